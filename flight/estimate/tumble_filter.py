"""An extended Kalman filter that follows a tumble by the magnetometer alone.

The field is nearly fixed in space, so in body axes it turns against the rate, and the rate follows Euler's equations.
"""

import math
from collections.abc import Sequence

import numpy as np

from astro.rotations import IDENTITY, to_matrix
from astro.vectors import ZERO, Array, Vec3, add, add_scaled, cross, norm, scale, skew, skews, times, vec3
from flight.estimate.ephemeris import planned_rate_rad_s
from flight.estimate.filter_state import dipole_excess, inertia_sigma_kg_m2
from flight.estimate.kalman import EYE, StateLayout
from flight.estimate.rigid_body import Loads, RigidBody, inertia_jacobian
from flight.protocol.values import Interval
from mission.flight_profile import FlightProfile

_take = StateLayout().take
RATE = _take(3)
DIPOLE = _take(3)
STRENGTH = _take(3)  # Of each axis's actuators, less 1.
INERTIA = _take(6)
BIAS = _take(3)
FIELD = _take(3)
FIELD_CHANGE = _take(3)  # As it would be if the body did not turn.

_FIELD_TURNS = 3.0  # The field's second derivative, in squared orbital rates.
_FIELD_WANDER_T2_S3 = 10.0 * 1e-18  # What that leaves out. Less smooths more, and lags over the poles.
_TORQUE_TIME_S = 300.0  # How long drag and gravity push one way.
_MEMORY_S = 1e5  # In this time, a constant may wander by its whole prior.


class TumbleFilter:
    """A subclass adds its states at the end, starting with any other vectors that are fixed in space."""

    size = FIELD_CHANGE.stop
    turning = slice(FIELD.start, FIELD_CHANGE.stop)

    def __init__(self, profile: FlightProfile, time_s: float, field_T: Vec3, rate_rad_s: Vec3) -> None:
        self._profile, self.time_s = profile, time_s
        self._body, self._orbit_rate_rad_s = RigidBody(profile.spacecraft), planned_rate_rad_s(profile.orbit)
        self.state, self.covariance = np.zeros(self.size), np.zeros((self.size, self.size))
        self._drift_per_s, tuning = np.zeros(self.size), profile.filter
        self.state[FIELD], self.state[RATE] = field_T, rate_rad_s
        moments = np.array(profile.spacecraft.inertia_kg_m2)
        gravity_Nm = 0.5 * self._orbit_rate_rad_s**2 * np.ptp(moments)
        unknown_Nm = math.hypot(0.5 * tuning.torque_Nm, tuning.sun_torque_Nm, gravity_Nm)
        self.set_prior(RATE, 0.02, (unknown_Nm / moments) ** 2 * _TORQUE_TIME_S)
        self.set_prior(DIPOLE, tuning.search_dipole_Am2)
        self.set_prior(STRENGTH, tuning.actuator_percent / 100)
        self.set_prior(INERTIA, inertia_sigma_kg_m2(profile))
        self.set_prior(BIAS, 2e-9 * tuning.bias_nT, (tuning.drift_nT / 1e9) ** 2 / 1000)
        self.set_prior(FIELD, 2e-6, 0.0)
        self.set_prior(FIELD_CHANGE, 5e-8, _FIELD_WANDER_T2_S3)

    def set_prior(self, part: slice, sigma: float | Array, drift_per_s: float | Array | None = None) -> None:
        """Sets how little is known of a part at the start, and how fast its variance grows."""
        np.fill_diagonal(self.covariance[part, part], np.square(sigma))
        self._drift_per_s[part] = np.square(sigma) / _MEMORY_S if drift_per_s is None else drift_per_s

    def own_dipole_Am2(self) -> Vec3:
        return vec3(self.state[DIPOLE])

    def predict(self, time_s: float, intervals: Sequence[Interval]) -> None:
        state, elapsed_s, before = self.state, time_s - self.time_s, self.state.copy()
        excess = dipole_excess(self._profile, norm(vec3(state[DIPOLE])))
        self._drift_per_s[DIPOLE] = (self._profile.filter.dipole_drift_Am2 * excess) ** 2 / 100
        self._body = RigidBody(self._profile.spacecraft, tuple(state[INERTIA]))
        own_Am2, strength = self.own_dipole_Am2(), vec3(1 + state[STRENGTH])
        turn, rate, done_s, command = IDENTITY, vec3(state[RATE]), 0.0, ZERO
        for duration_s, dipole_Am2 in intervals:
            field_T = vec3(state[FIELD] + (done_s + duration_s / 2) * state[FIELD_CHANGE])
            loads = Loads(field_T, ZERO, 0.0, add(times(dipole_Am2, strength), own_Am2), ZERO)
            turn, rate = self._body.advanced(turn, rate, loads, duration_s)
            done_s, command = done_s + duration_s, add_scaled(command, dipole_Am2, duration_s / elapsed_s)
        state[FIELD] += elapsed_s * state[FIELD_CHANGE]
        state[FIELD_CHANGE] -= elapsed_s * _FIELD_TURNS * self._orbit_rate_rad_s**2 * state[FIELD]
        state[self.turning] = np.dot(state[self.turning].reshape(-1, 3), to_matrix(turn)).ravel()
        self.time_s, state[RATE] = time_s, rate

        middle = (before + state) / 2
        step = self._jacobian(middle, command, add(times(command, strength), own_Am2)) * elapsed_s / 2
        squared = np.dot(step, step)
        half = np.eye(self.size) + step + squared / 2 + np.dot(squared, step / 6 + squared / 24)
        transition = np.dot(half, half)
        covariance = transition @ (self.covariance + np.diag(self._drift_per_s * elapsed_s)) @ transition.T
        unsteady = self._body.inverse @ skew(scale(vec3(middle[FIELD]), 0.02 * norm(command) * elapsed_s))
        covariance[RATE, RATE] += np.dot(unsteady, unsteady.T)
        self.covariance = (covariance + covariance.T) / 2

    def _jacobian(self, state: Array, command_Am2: Vec3, net_Am2: Vec3) -> Array:
        body, rate, field_T = self._body, vec3(state[RATE]), vec3(state[FIELD])
        jacobian, by_dipole = np.zeros((self.size, self.size)), np.array(skew(scale(field_T, -1)))
        against_rate = np.array(skew(scale(rate, -1)))
        for first in range(self.turning.start, self.turning.stop, 3):
            jacobian[first : first + 3, first : first + 3] = against_rate
        jacobian[self.turning, RATE] = skews(state[self.turning].reshape(-1, 3)).reshape(-1, 3)
        jacobian[FIELD, FIELD_CHANGE] = EYE
        jacobian[FIELD_CHANGE, FIELD] = -_FIELD_TURNS * self._orbit_rate_rad_s**2 * EYE
        torque = jacobian[RATE]
        torque[:, FIELD], torque[:, RATE] = skew(net_Am2), -body.coupling(rate)
        torque[:, DIPOLE], torque[:, STRENGTH] = by_dipole, by_dipole * command_Am2
        spin_Nm = cross(rate, vec3(np.dot(body.inertia, rate)))
        acceleration = np.dot(body.inverse, add_scaled(cross(net_Am2, field_T), spin_Nm, -1))
        torque[:, INERTIA] = inertia_jacobian(ZERO, rate, 0.0, vec3(acceleration))
        jacobian[RATE] = np.dot(body.inverse, torque)
        return jacobian
