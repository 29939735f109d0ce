"""An extended Kalman filter for the Sun's direction and the body's rate, which needs no gyro, orbit or clock.

The Sun, the field and the earthshine are each nearly fixed in space, so in body axes all three turn against the
rate, and the rate follows Euler's equations. Earthshine is a state because it is most of the error: the faces that
the Sun does not reach measure it.
"""

import math
from collections.abc import Sequence

import numpy as np

from astro.constants import EARTH_RADIUS_M
from astro.rotations import IDENTITY, to_matrix
from astro.vectors import (
    ZERO,
    Array,
    Vec3,
    add,
    add_scaled,
    cross,
    dot,
    mat3,
    norm,
    scale,
    skew,
    skews,
    times,
    unit,
    vec3,
)
from flight.actuation.demand import Stretch
from flight.estimation.ephemeris import OrbitFix, planned_rate_rad_s
from flight.estimation.estimate import SunTrack
from flight.estimation.filter_sensors import direct_light
from flight.estimation.filter_state import inertia_sigma_kg_m2, surprise_of
from flight.estimation.kalman import StateLayout, correct
from flight.estimation.light import NORMALS, Faces, edge_on_view
from flight.estimation.rigid_body import Loads, RigidBody, inertia_slopes
from flight.sensing.window import Observation
from mission.flight_profile import FlightProfile

_take = StateLayout().take
FIELD = _take(3)
FIELD_CHANGE = _take(3)  # As it would be if the body did not turn.
SUN = _take(3)
EARTH = _take(3)  # Towards the Earth; its length is the light on the ground times the albedo.
RATE = _take(3)
DIPOLE = _take(3)
LIT_DIPOLE = _take(3)  # What the solar cells add in sunlight.
STRENGTH = _take(3)
INERTIA = _take(6)
BIAS = _take(3)
GYRO_BIAS = _take(3)
FALLOFF = _take(2)
GAINS = _take(6)
_TURNING, _SIZE, _EYE = slice(0, EARTH.stop), GAINS.stop, np.eye(3)

_DAYLIGHT_SUNS, _DARK_SUNS = 0.06, 0.04
_FIELD_TURNS = 3.0  # The field's second derivative, in squared orbital rates.
_FIELD_WANDER_T2_S3, _EARTH_WANDER_PER_S = 10.0 * 1e-18, 5e-6
_FIELD_NOISE_T, _LIGHT_NOISE_SUNS = 150.0 * 1e-9, 0.025  # What the models leave out.
_HALF_ALBEDO, _EARTH_DOUBT = 0.15, 0.15
_GATE_SIGMAS = 4.0
_TORQUE_TIME_S = 300.0


class SunFilter:
    def __init__(
        self, profile: FlightProfile, time_s: float, field_T: Vec3, sun: Vec3, rate_rad_s: Vec3
    ) -> None:
        self._profile, self.time_s, self.in_sunlight = profile, time_s, True
        self._body, self._orbit_rate_rad_s = RigidBody(profile.spacecraft), planned_rate_rad_s(profile.orbit)
        self._rim = EARTH_RADIUS_M / (EARTH_RADIUS_M + 1e3 * profile.orbit.altitude_km)
        self.state = state = np.zeros(_SIZE)
        state[FIELD], state[SUN], state[EARTH], state[RATE] = field_T, sun, scale(sun, -0.1), rate_rad_s
        tuning, sigma = profile.filter, np.zeros(_SIZE)
        sigma[FIELD], sigma[FIELD_CHANGE], sigma[SUN], sigma[EARTH], sigma[RATE] = (
            2e-6,
            5e-8,
            0.25,
            0.15,
            0.02,
        )
        sigma[DIPOLE], sigma[LIT_DIPOLE] = tuning.search_dipole_Am2, 1.5 * tuning.panel_dipole_Am2
        sigma[STRENGTH], sigma[INERTIA] = tuning.actuator_percent / 100, inertia_sigma_kg_m2(profile)
        sigma[BIAS], sigma[GYRO_BIAS] = 2e-9 * tuning.bias_nT, math.radians(profile.sensors.gyro_bias_deg_s)
        sigma[FALLOFF], sigma[GAINS] = (0.5, 0.15), tuning.light_gain_percent / 100
        self.covariance, self._drift_per_s = np.diag(sigma**2), sigma**2 / 1e5
        self._drift_per_s[: RATE.stop], self._drift_per_s[BIAS] = 0.0, (tuning.drift_nT / 1e9) ** 2 / 1000
        self._drift_per_s[FIELD_CHANGE], self._drift_per_s[EARTH] = _FIELD_WANDER_T2_S3, _EARTH_WANDER_PER_S
        self._drift_per_s[SUN] = 1e-9
        moments = np.array(profile.spacecraft.inertia_kg_m2)
        gravity_Nm = 0.5 * self._orbit_rate_rad_s**2 * np.ptp(moments)
        unknown_Nm = math.hypot(0.5 * tuning.torque_Nm, tuning.sun_torque_Nm, gravity_Nm)
        self._drift_per_s[RATE] = (unknown_Nm / moments) ** 2 * _TORQUE_TIME_S

    def track(self) -> SunTrack:
        state = self.state
        return SunTrack(
            vec3(state[SUN]),
            math.sqrt(self.covariance[SUN, SUN].trace()),
            vec3(state[RATE]),
            vec3(state[FIELD]),
            vec3(state[DIPOLE] + self.in_sunlight * state[LIT_DIPOLE]),
            math.sqrt(self.covariance.diagonal()[DIPOLE].max()),
            mat3(self._body.inertia),
            self.in_sunlight,
        )

    def predict(self, time_s: float, stretches: Sequence[Stretch]) -> None:
        state, elapsed_s, before = self.state, time_s - self.time_s, self.state.copy()
        surprise = surprise_of(self._profile, norm(vec3(state[DIPOLE])))
        self._drift_per_s[DIPOLE] = (self._profile.filter.dipole_drift_Am2 * surprise) ** 2 / 100
        self._body = RigidBody(self._profile.spacecraft, tuple(state[INERTIA]))
        own_Am2, strength = (
            vec3(state[DIPOLE] + self.in_sunlight * state[LIT_DIPOLE]),
            vec3(1 + state[STRENGTH]),
        )
        turn, rate, done_s, command = IDENTITY, vec3(state[RATE]), 0.0, ZERO
        for duration_s, dipole_Am2 in stretches:
            field_T = vec3(state[FIELD] + (done_s + duration_s / 2) * state[FIELD_CHANGE])
            loads = Loads(field_T, ZERO, 0.0, add(times(dipole_Am2, strength), own_Am2), ZERO)
            turn, rate = self._body.advanced(turn, rate, loads, duration_s)
            done_s, command = done_s + duration_s, add_scaled(command, dipole_Am2, duration_s / elapsed_s)
        state[FIELD] += elapsed_s * state[FIELD_CHANGE]
        state[FIELD_CHANGE] -= elapsed_s * _FIELD_TURNS * self._orbit_rate_rad_s**2 * state[FIELD]
        state[_TURNING] = np.dot(state[_TURNING].reshape(-1, 3), to_matrix(turn)).ravel()
        self.time_s, state[RATE] = time_s, rate

        middle = (before + state) / 2
        step = self._slope(middle, command, add(times(command, strength), own_Am2)) * elapsed_s / 2
        squared = np.dot(step, step)
        half = np.eye(_SIZE) + step + squared / 2 + np.dot(squared, step / 6 + squared / 24)
        transition = np.dot(half, half)
        covariance = np.dot(
            np.dot(transition, self.covariance + np.diag(self._drift_per_s * elapsed_s)), transition.T
        )
        unsteady = np.dot(
            self._body.inverse, skew(scale(vec3(middle[FIELD]), 0.02 * norm(command) * elapsed_s))
        )
        covariance[RATE, RATE] += np.dot(unsteady, unsteady.T)
        self.covariance = (covariance + covariance.T) / 2

    def update(self, seen: Observation, field_T: Vec3, fix: OrbitFix | None) -> float:
        """Returns how badly the readings fit: about 1 when all is well."""
        state, sensors = self.state, self._profile.sensors
        rows, residuals = np.zeros((14, _SIZE)), np.zeros(14)
        weight = 1 / math.hypot(seen.field_sigma_T, _FIELD_NOISE_T)
        rows[:3, FIELD] = rows[:3, BIAS] = weight * _EYE
        residuals[:3] = weight * (field_T - state[FIELD] - state[BIAS])
        if seen.gyro_rad_s:
            weight = 1 / math.radians(sensors.gyro_noise_deg_s)
            rows[3:6, RATE] = rows[3:6, GYRO_BIAS] = weight * _EYE
            residuals[3:6] = weight * (seen.gyro_rad_s - state[RATE] - state[GYRO_BIAS])
        if fix and fix.path.knows_sun:  # The angle between the field and the Sun is known, even in eclipse.
            weight = 1 / (0.05 * norm(fix.field_eci_T))
            rows[6, FIELD], rows[6, SUN] = weight * state[SUN], weight * state[FIELD]
            residuals[6] = weight * (dot(fix.field_eci_T, fix.sun_eci) - np.dot(state[FIELD], state[SUN]))
        # The ground is lit by the cosine of the Sun's height, so the earthshine lies near a sphere opposite the Sun.
        radius = state[EARTH] + _HALF_ALBEDO * state[SUN]
        length = math.hypot(*radius, 1e-6)
        faces = seen.light_suns or ()
        # With a face dead, earthshine that is free to grow can explain away the Sun on the others.
        doubt = _EARTH_DOUBT if all(map(math.isfinite, faces)) else _EARTH_DOUBT / 5
        rows[7, EARTH], residuals[7] = radius / (length * doubt), (_HALF_ALBEDO - length) / doubt
        was_in_sunlight, self.in_sunlight = (
            self.in_sunlight,
            any(reading > _DAYLIGHT_SUNS for reading in faces),
        )
        if self.in_sunlight and not was_in_sunlight:
            self._at_sunrise()
        misfits = self._add_faces(faces, rows[8:], residuals[8:]) if self.in_sunlight else 0
        surprise = correct(state, self.covariance, rows, residuals)
        state[SUN] = sun = unit(vec3(state[SUN]))
        state[FALLOFF.start] = min(max(state[FALLOFF.start], -0.5), 0.45)
        across = _EYE - np.outer(sun, sun)
        self.covariance[SUN] = np.dot(across, self.covariance[SUN])
        self.covariance[:, SUN] = np.dot(self.covariance[:, SUN], across)
        return float(np.dot(surprise[:3], surprise[:3])) / 3 + 10 * misfits

    def _at_sunrise(self) -> None:
        """The ground below is still dark, so light on an unexpected face means that the body has drifted."""
        self.state[EARTH] = self.covariance[EARTH] = self.covariance[:, EARTH] = 0
        self.covariance[EARTH, EARTH] = 0.02**2 * _EYE
        self.covariance[SUN, SUN] += 0.1**2 * _EYE

    def _slope(self, state: Array, command_Am2: Vec3, net_Am2: Vec3) -> Array:
        body, rate, field_T = self._body, vec3(state[RATE]), vec3(state[FIELD])
        slope, by_dipole = np.zeros((_SIZE, _SIZE)), np.array(skew(scale(field_T, -1)))
        slope[FIELD, FIELD] = slope[FIELD_CHANGE, FIELD_CHANGE] = slope[SUN, SUN] = slope[EARTH, EARTH] = (
            skew(scale(rate, -1))
        )
        slope[_TURNING, RATE] = skews(state[_TURNING].reshape(-1, 3)).reshape(-1, 3)
        slope[FIELD, FIELD_CHANGE], slope[FIELD_CHANGE, FIELD] = (
            _EYE,
            -_FIELD_TURNS * self._orbit_rate_rad_s**2 * _EYE,
        )
        torque = slope[RATE]
        torque[:, FIELD], torque[:, RATE], torque[:, STRENGTH] = (
            skew(net_Am2),
            -body.coupling(rate),
            by_dipole * command_Am2,
        )
        torque[:, DIPOLE], torque[:, LIT_DIPOLE] = by_dipole, by_dipole * self.in_sunlight
        acceleration = np.dot(
            body.inverse, cross(net_Am2, field_T) - np.cross(rate, np.dot(body.inertia, rate))
        )
        torque[:, INERTIA] = inertia_slopes(ZERO, rate, 0.0, vec3(acceleration))
        slope[RATE] = np.dot(body.inverse, torque)
        return slope

    def _add_faces(self, faces: Faces, rows: Array, residuals: Array) -> int:
        """Returns how many are brighter than they can be. One that is too dark may just be dead."""
        values, misfits = self.state.tolist(), 0
        sun, earth = vec3(values[SUN]), vec3(values[EARTH])
        glow = math.hypot(norm(earth), 0.02)
        # A face's view of the Earth, as a parabola in the cosine.
        edge_on, facing = edge_on_view(self._rim), self._rim**2 / 2
        doubt = math.sqrt(self.covariance[SUN, SUN].trace())
        self.expected_light = []
        for face, (normal, reading) in enumerate(zip(NORMALS, faces, strict=True)):
            cosine, towards = dot(normal, sun), dot(normal, earth) / glow
            direct, by_cosine, by_falloff = direct_light(cosine, values[FALLOFF])
            shine = glow * max(0.0, edge_on + facing * towards + (facing - edge_on) * towards**2)
            self.expected_light.append(direct + shine)
            residual = reading - (1 + values[GAINS.start + face]) * (direct + shine)
            sigma = math.hypot(self._profile.sensors.light_noise_suns, _LIGHT_NOISE_SUNS, doubt**2)
            if not abs(residual) < _GATE_SIGMAS * math.hypot(sigma, doubt, 0.06) or (
                reading < _DARK_SUNS < direct / 5
            ):
                misfits += 0 < residual < math.inf
                continue
            row = rows[face]
            row[SUN], row[FALLOFF], row[GAINS.start + face] = scale(normal, by_cosine), by_falloff, direct
            if shine:
                row[EARTH] = add_scaled(
                    scale(normal, facing + 2 * (facing - edge_on) * towards),
                    earth,
                    (edge_on - (facing - edge_on) * towards**2) / glow,
                )
            row /= sigma
            residuals[face] = residual / sigma
        return misfits
