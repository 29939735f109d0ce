"""An extended Kalman filter in body axes, for detumbling and Sun pointing. It needs no gyro, orbit or clock.

The field, the Sun and the earthshine are nearly fixed in space, so in body axes they turn against the rate, and the
rate follows Euler's equations. Earthshine is a state because it is most of the error in the Sun's direction.
firmware/src has it again in C, and a test holds the two together.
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
from flight.estimate.ephemeris import planned_rate_rad_s
from flight.estimate.filter_sensors import direct_light
from flight.estimate.filter_state import dipole_excess, inertia_sigma_kg_m2
from flight.estimate.kalman import (
    EYE,
    FIELD_SENSOR,
    GYRO_SENSOR,
    LIGHT_SENSOR,
    Innovation,
    Measurement,
    StateLayout,
    biased_vector,
    update,
)
from flight.estimate.light import edge_on_view, unit_normals
from flight.estimate.rigid_body import Loads, RigidBody, inertia_jacobian
from flight.protocol.estimate import BodyMotion, OrbitFix
from flight.protocol.values import Faces, FieldMotion, Interval, Observation
from mission.flight_profile import FlightProfile

_take = StateLayout().take
RATE = _take(3)
DIPOLE = _take(3)
STRENGTH = _take(3)  # Of each axis's actuators, as a share of the profile's. A reversed one's is near -1.
INERTIA = _take(6)
BIAS = _take(3)
GYRO_BIAS = _take(3)
FIELD = _take(3)
FIELD_CHANGE = _take(3)  # As it would be if the body did not turn.
SUN = _take(3)  # Zero until it has been seen.
EARTH = _take(3)  # Towards the Earth; its length is the light on the ground times the albedo.
LIT_DIPOLE = _take(3)  # What the solar cells add in sunlight.
FALLOFF = _take(2)
LIGHT_GAIN = slice(FALLOFF.stop, None)  # One for each light sensor.
_TURNING = slice(FIELD.start, EARTH.stop)

_FIELD_TURNS = 3.0  # The field's second derivative, in squared orbital rates.
_FIELD_WANDER_T2_S3 = 10.0 * 1e-18  # What that leaves out. Less smooths more, and lags over the poles.
_TORQUE_TIME_S = 300.0  # How long drag and gravity push one way.
_MEMORY_S = 1e5  # In this time, a constant may wander by its whole prior.
_HIDDEN_SPIN_RAD_S = 0.1  # An ordinary tip-off.
_ROD_SIGMA, _INERTIA_MARGIN = 0.7, 5.0  # Wide enough to learn a reversed rod, or an inertia that is 20 % out.
# Noise that keeps it from being too sure while it learns those. More locks on sooner, and points less well.
_UNSTEADY, _UNMODELLED, _SLIP_T = 0.02, 0.02, 1e-7
_PROVEN_SIGMAS, _STRAYED = 3.0, 0.2  # Less would settle on a strength, or doubt it, by chance.
_STEP_RAD = 1.0  # The most that the covariance's series can follow.
_GYRO_UPDATES = 10  # Fewer would learn the gyro's noise sooner, and less surely.
_DAYLIGHT_SUNS, _DARK_SUNS = 0.06, 0.04  # Just above a dark sensor's noise, and within it.
_EARTH_WANDER_PER_S = 5e-6  # Of the variance: the Earth moves round the sky once an orbit.
_FIELD_NOISE_T, _LIGHT_NOISE_SUNS = 150.0 * 1e-9, 0.025  # What the models leave out.
_HALF_ALBEDO, _EARTH_SIGMA = 0.15, 0.15  # A looser hold on the earthshine lets it pass for the Sun.
_GATE_SIGMAS = 4.0  # A narrower gate drops more glints, and more of the evidence that the filter is wrong.


def unknown_torque_Nm(profile: FlightProfile) -> float:
    """Drag, sunlight and gravity, none of which can be modelled without an attitude."""
    gravity_Nm = 0.5 * planned_rate_rad_s(profile.orbit) ** 2 * np.ptp(profile.spacecraft.inertia_kg_m2)
    return math.hypot(0.5 * profile.filter.torque_Nm, profile.filter.sun_torque_Nm, gravity_Nm)


class BodyFilter:
    def __init__(self, profile: FlightProfile, seen: Observation, motion: FieldMotion) -> None:
        self._profile, self.time_s, tuning = profile, seen.time_s, profile.filter
        self._body, self._orbit_rate_rad_s = RigidBody(profile.spacecraft), planned_rate_rad_s(profile.orbit)
        self._normals = unit_normals(profile.sensors.light_normals)
        self.size = size = LIGHT_GAIN.start + len(self._normals)
        self._rim = EARTH_RADIUS_M / (EARTH_RADIUS_M + 1e3 * profile.orbit.altitude_km)
        self.state, self.covariance = np.zeros(size), np.zeros((size, size))
        self._drift_per_s, self._identity = np.zeros(size), np.eye(size)
        self.knows_sun = self.in_sunlight = False
        self.too_bright, self._gyro_inflation = 0, 1.0
        self._proven: set[int] = set()
        self.expected_light: list[float] = []

        moments = np.array(profile.spacecraft.inertia_kg_m2)
        self._set_prior(RATE, 0.0, (unknown_torque_Nm(profile) / moments) ** 2 * _TORQUE_TIME_S)
        self._set_prior(DIPOLE, tuning.search_dipole_Am2)
        # A rod may be reversed or dead. Cores show that in their own field.
        strength_sigma = tuning.actuator_percent / 100
        self._set_prior(
            STRENGTH, _ROD_SIGMA if profile.has_rods else strength_sigma, strength_sigma**2 / _MEMORY_S
        )
        inertia_sigma = inertia_sigma_kg_m2(profile)
        self._set_prior(INERTIA, _INERTIA_MARGIN * inertia_sigma, inertia_sigma**2 / _MEMORY_S)
        self._set_prior(BIAS, 2e-9 * tuning.bias_nT, (tuning.drift_nT / 1e9) ** 2 / 1000)
        self._set_prior(GYRO_BIAS, math.radians(profile.sensors.gyro_bias_deg_s))
        self._set_prior(FIELD, math.hypot(2e-6, seen.field_sigma_T), 0.0)
        self._set_prior(FIELD_CHANGE, 5e-8, _FIELD_WANDER_T2_S3)
        self._set_prior(LIT_DIPOLE, 1.5 * tuning.panel_dipole_Am2)
        self._set_prior(FALLOFF, np.array((0.5, 0.15)))
        self._set_prior(LIGHT_GAIN, tuning.light_gain_percent / 100)
        self.state[FIELD], self.state[STRENGTH] = motion.field_body_T, 1.0
        self._start_rate(seen, motion)

    def _set_prior(self, part: slice, sigma: float | Array, drift_per_s: float | Array | None = None) -> None:
        """Sets how little is known of a part at the start, and how fast its variance grows."""
        np.fill_diagonal(self.covariance[part, part], np.square(sigma))
        self._drift_per_s[part] = np.square(sigma) / _MEMORY_S if drift_per_s is None else drift_per_s

    def _start_rate(self, seen: Observation, motion: FieldMotion) -> None:
        """Spin about the field is unknown, but for what a long window or a gyro shows of it."""
        along, across_rad_s = unit(motion.field_body_T), norm(motion.rate_across_rad_s)
        hidden = max(min(_HIDDEN_SPIN_RAD_S, 1 / seen.cycle.period_s), 0.7 * across_rad_s) ** 2
        seen_share = motion.sees_spin_about_field * hidden / (hidden + min(motion.spin_sigma_rad_s, 1e3) ** 2)
        spin_rad_s = seen_share * dot(motion.rate_rad_s, along)
        self.state[RATE] = add_scaled(motion.rate_across_rad_s, along, spin_rad_s)
        across = _rate_noise_rad_s(seen, motion) ** 2 * EYE
        self.covariance[RATE, RATE] = across + (1 - 0.9 * seen_share) * hidden * np.outer(along, along)
        if seen.gyro_rad_s:
            update(self.state, self.covariance, [self._gyro(seen.gyro_rad_s)])

    def start_sun(self, sun: Vec3) -> None:
        self.knows_sun = self.in_sunlight = True
        self.state[SUN], self.state[EARTH] = sun, scale(sun, -0.1)
        self._set_prior(SUN, 0.25, 1e-9)
        self._set_prior(EARTH, 0.15, _EARTH_WANDER_PER_S)

    @property
    def rate_sigma_rad_s(self) -> float:
        return math.sqrt(sum(self.covariance.diagonal()[RATE].tolist()))

    def _own_dipole_Am2(self) -> Vec3:
        return vec3(self.state[DIPOLE] + self.in_sunlight * self.state[LIT_DIPOLE])

    def motion(self, sees_sun: bool, trusted: bool) -> BodyMotion:
        state, variances = self.state.tolist(), self.covariance.diagonal().tolist()
        return BodyMotion(
            trusted=trusted,
            rate_rad_s=vec3(state[RATE]),
            rate_sigma_rad_s=math.sqrt(sum(variances[RATE])),
            field_T=vec3(state[FIELD]),
            field_change_T_s=vec3(state[FIELD_CHANGE]),
            inertia_kg_m2=mat3(self._body.inertia),
            residual_dipole_Am2=self._own_dipole_Am2(),
            dipole_sigma_Am2=math.sqrt(max(variances[DIPOLE])),
            strengths=vec3(state[STRENGTH]),
            strength_variances=vec3(variances[STRENGTH]),
            sun=vec3(state[SUN]) if sees_sun else ZERO,
            sigma_rad=math.sqrt(sum(variances[SUN])),
            in_sunlight=self.in_sunlight,
        )

    def predict(self, time_s: float, intervals: Sequence[Interval]) -> None:
        """In equal steps, each with its share of the intervals."""
        steps = 1 + int(norm(vec3(self.state[RATE])) * (time_s - self.time_s) / _STEP_RAD)
        step_s, self.time_s = (time_s - self.time_s) / steps, time_s
        for step in range(steps):
            share, start_s = [], -step * step_s
            for duration_s, dipole_Am2 in intervals:
                if (within_s := min(start_s + duration_s, step_s) - max(start_s, 0.0)) > 0:
                    share.append(Interval(within_s, dipole_Am2))
                start_s += duration_s
            self._step(step_s, share)

    def _step(self, elapsed_s: float, intervals: Sequence[Interval]) -> None:
        state, before = self.state, self.state.copy()
        excess = dipole_excess(self._profile, norm(vec3(state[DIPOLE])))
        self._drift_per_s[DIPOLE] = (self._profile.filter.dipole_drift_Am2 * excess) ** 2 / 100
        self._body = RigidBody(self._profile.spacecraft, tuple(state[INERTIA].tolist()))
        own_Am2, strength = self._own_dipole_Am2(), vec3(state[STRENGTH])
        turn, rate, done_s, command = IDENTITY, vec3(state[RATE]), 0.0, ZERO
        start_T, change_T_s = vec3(state[FIELD]), vec3(state[FIELD_CHANGE])
        for duration_s, dipole_Am2 in intervals:
            field_T = add_scaled(start_T, change_T_s, done_s + duration_s / 2)
            loads = Loads(field_T, ZERO, 0.0, add(times(dipole_Am2, strength), own_Am2), ZERO)
            turn, rate = self._body.advanced(turn, rate, loads, duration_s)
            done_s, command = done_s + duration_s, add_scaled(command, dipole_Am2, duration_s / elapsed_s)
        state[FIELD] += elapsed_s * state[FIELD_CHANGE]
        state[FIELD_CHANGE] -= elapsed_s * _FIELD_TURNS * self._orbit_rate_rad_s**2 * state[FIELD]
        state[_TURNING] = state[_TURNING].reshape(-1, 3).dot(to_matrix(turn)).ravel()
        state[RATE] = rate

        middle = (before + state) / 2
        step = self._jacobian(middle, command, add(times(command, strength), own_Am2)) * (elapsed_s / 2)
        squared = step.dot(step)
        half = self._identity + step + squared / 2 + squared.dot(step / 6 + squared / 24)
        transition = half.dot(half)
        self.covariance.flat[:: self.size + 1] += self._drift_per_s * elapsed_s
        covariance, speed = transition.dot(self.covariance).dot(transition.T), norm(rate)
        unsteady = self._body.inverse.dot(
            skew(scale(vec3(middle[FIELD]), _UNSTEADY * norm(command) * elapsed_s))
        )
        unmodelled = (_UNMODELLED * min(speed, 0.5) ** 2 * speed) ** 2 * elapsed_s
        covariance[RATE, RATE] += unsteady.dot(unsteady.T) + EYE * unmodelled
        covariance[FIELD, FIELD] += EYE * ((_SLIP_T * speed) ** 2 * elapsed_s)
        self.covariance = (covariance + covariance.T) / 2

    def _jacobian(self, state: Array, command_Am2: Vec3, net_Am2: Vec3) -> Array:
        body, rate, field_T = self._body, vec3(state[RATE]), vec3(state[FIELD])
        jacobian, by_dipole = np.zeros((self.size, self.size)), np.array(skew(scale(field_T, -1)))
        against_rate = np.array(skew(scale(rate, -1)))
        for first in range(_TURNING.start, _TURNING.stop, 3):
            jacobian[first : first + 3, first : first + 3] = against_rate
        jacobian[_TURNING, RATE] = skews(state[_TURNING].reshape(-1, 3)).reshape(-1, 3)
        jacobian[FIELD, FIELD_CHANGE] = EYE
        jacobian[FIELD_CHANGE, FIELD] = -_FIELD_TURNS * self._orbit_rate_rad_s**2 * EYE
        torque = jacobian[RATE]
        torque[:, FIELD], torque[:, RATE] = skew(net_Am2), -body.coupling(rate)
        torque[:, DIPOLE], torque[:, STRENGTH] = by_dipole, by_dipole * command_Am2
        torque[:, LIT_DIPOLE] = self.in_sunlight * by_dipole
        spin_Nm = cross(rate, vec3(body.inertia.dot(rate)))
        acceleration = body.inverse.dot(add_scaled(cross(net_Am2, field_T), spin_Nm, -1))
        torque[:, INERTIA] = inertia_jacobian(ZERO, rate, 0.0, vec3(acceleration))
        jacobian[RATE] = body.inverse.dot(torque)
        return jacobian

    def update(
        self, seen: Observation, motion: FieldMotion, fix: OrbitFix | None, settling: bool
    ) -> dict[str, Innovation]:
        state, faces = self.state, seen.light_suns or ()
        noise = math.hypot(seen.field_sigma_T, _FIELD_NOISE_T)
        measurements = [biased_vector(FIELD_SENSOR, state, FIELD, BIAS, motion.field_body_T, noise)]
        if seen.gyro_rad_s:
            measurements.append(self._gyro(seen.gyro_rad_s))
        if settling and seen.cycle.samples > 1:
            measurements.append(self._rate_in_window(seen, motion))
        measurements += self._of_the_strengths()
        if self.knows_sun:
            measurements += self._of_the_sun(faces, fix)
        innovations = update(state, self.covariance, measurements)
        if gyro := innovations.get(GYRO_SENSOR):
            change = 1 + (min(gyro.test_ratio, 30.0) - 1.5) / _GYRO_UPDATES
            self._gyro_inflation = max(1.0, self._gyro_inflation * change)
        if self.knows_sun:
            state[SUN] = unit(vec3(state[SUN]))
            state[FALLOFF.start] = min(max(state[FALLOFF.start], -0.5), 0.45)
            across = EYE - state[SUN, None] * state[SUN]
            self.covariance[SUN] = across.dot(self.covariance[SUN])
            self.covariance[:, SUN] = self.covariance[:, SUN].dot(across)
        return innovations

    def _gyro(self, reading_rad_s: Vec3) -> Measurement:
        """Its noise is raised until it fits, so a gyro that has failed soon counts for nothing."""
        noise = math.radians(self._profile.sensors.gyro_noise_deg_s) * math.sqrt(self._gyro_inflation)
        return biased_vector(GYRO_SENSOR, self.state, RATE, GYRO_BIAS, reading_rad_s, noise)

    def _rate_in_window(self, seen: Observation, motion: FieldMotion) -> Measurement:
        """It keeps a new filter from miscounting the turns between windows."""
        along, jacobian = unit(motion.field_body_T), np.zeros((3, self.size))
        jacobian[:, RATE] = EYE - np.outer(along, along)
        innovation = jacobian[:, RATE].dot(motion.rate_across_rad_s - self.state[RATE])
        return Measurement("rate", jacobian, innovation, _rate_noise_rad_s(seen, motion))

    def _of_the_strengths(self) -> list[Measurement]:
        """A rod that is clearly neither reversed nor dead is as strong as the profile says, until it strays."""
        for place in range(STRENGTH.start, STRENGTH.stop) if self._profile.has_rods else ():
            strength, margin = self.state[place], _PROVEN_SIGMAS * math.sqrt(self.covariance[place, place])
            if place in self._proven and abs(strength - 1) > _STRAYED:
                self._proven.remove(place)
                self.covariance[place, place] += _ROD_SIGMA**2
            elif place not in self._proven and strength > margin > abs(strength - 1):
                self._proven.add(place)
                jacobian, spread = np.eye(1, self.size, place), self._profile.filter.actuator_percent / 100
                return [Measurement("strength", jacobian, np.array([1 - strength]), spread + 1e-3)]
        return []

    def _of_the_sun(self, faces: Faces, fix: OrbitFix | None) -> list[Measurement]:
        measurements = [self._field_to_sun(fix)] if fix and fix.path.knows_sun else []
        measurements.append(self._earthshine_bound(faces))
        was_lit, self.in_sunlight = self.in_sunlight, any(reading > _DAYLIGHT_SUNS for reading in faces)
        self.too_bright = 0  # Faces that are brighter than they can be. One that is too dark may be dead.
        if self.in_sunlight:
            if not was_lit:
                self._at_sunrise()
            measurements.append(self._light(faces))
        return measurements

    def _field_to_sun(self, fix: OrbitFix) -> Measurement:
        """The angle between the field and the Sun is known, even in eclipse."""
        state, jacobian = self.state, np.zeros((1, self.size))
        jacobian[0, FIELD], jacobian[0, SUN] = state[SUN], state[FIELD]
        innovation = dot(fix.field_eci_T, fix.sun_eci) - state[FIELD].dot(state[SUN])
        return Measurement("field to Sun", jacobian, np.array([innovation]), 0.05 * norm(fix.field_eci_T))

    def _earthshine_bound(self, faces: Faces) -> Measurement:
        """The ground is lit by the cosine of the Sun's height, so earthshine lies near a sphere opposite the Sun."""
        radius, jacobian = self.state[EARTH] + _HALF_ALBEDO * self.state[SUN], np.zeros((1, self.size))
        jacobian[0, EARTH] = radius / (length := math.hypot(*radius, 1e-6))
        # With a face dead, earthshine that is free to grow can explain away the Sun on the others.
        sigma = _EARTH_SIGMA if all(map(math.isfinite, faces)) else _EARTH_SIGMA / 5
        return Measurement("earthshine", jacobian, np.array([_HALF_ALBEDO - length]), sigma)

    def _at_sunrise(self) -> None:
        """The ground below is still dark, so light on an unexpected face means that the body has drifted."""
        self.state[EARTH] = self.covariance[EARTH] = self.covariance[:, EARTH] = 0
        self.covariance[EARTH, EARTH] = 0.02**2 * EYE
        self.covariance[SUN, SUN] += 0.1**2 * EYE

    def _light(self, faces: Faces) -> Measurement:
        values, jacobian, innovations = self.state.tolist(), np.zeros((len(faces), self.size)), {}
        sun, earth = vec3(values[SUN]), vec3(values[EARTH])
        glow = math.hypot(norm(earth), 0.02)
        # A face's view of the Earth, as a parabola in the cosine.
        edge_on, facing = edge_on_view(self._rim), self._rim**2 / 2
        sigma_rad = math.sqrt(sum(self.covariance.diagonal()[SUN].tolist()))
        sigma = math.hypot(self._profile.sensors.light_noise_suns, _LIGHT_NOISE_SUNS, sigma_rad**2)
        gate, self.expected_light = _GATE_SIGMAS * math.hypot(sigma, sigma_rad, 0.06), []
        for face, (normal, reading) in enumerate(zip(self._normals, faces, strict=True)):
            towards, row, gain = dot(normal, earth) / glow, jacobian[face], LIGHT_GAIN.start + face
            direct, by_cosine, row[FALLOFF] = direct_light(dot(normal, sun), values[FALLOFF])
            shine = glow * max(0.0, edge_on + facing * towards + (facing - edge_on) * towards**2)
            self.expected_light.append(direct + shine)
            innovation = reading - (1 + values[gain]) * (direct + shine)
            if not abs(innovation) < gate or reading < _DARK_SUNS < direct / 5:
                self.too_bright += 0 < innovation < math.inf
                continue
            row[SUN], row[gain], innovations[face] = scale(normal, by_cosine), direct, innovation
            if shine:
                sideways = scale(normal, facing + 2 * (facing - edge_on) * towards)
                row[EARTH] = add_scaled(sideways, earth, (edge_on - (facing - edge_on) * towards**2) / glow)
        used = [*innovations]
        return Measurement(LIGHT_SENSOR, jacobian[used], np.array([*innovations.values()]), sigma, used)


def _rate_noise_rad_s(seen: Observation, motion: FieldMotion) -> float:
    """That of a slope, and a share for the nutation meanwhile. A single sample's slope is from the one before."""
    cycle, rate_rad_s = seen.cycle, norm(motion.rate_across_rad_s)
    span_s = cycle.window_s if cycle.samples > 1 else 2 * cycle.period_s
    slope_T_s = math.hypot(seen.field_sigma_T, _FIELD_NOISE_T / 2) * math.sqrt(12) / span_s
    return slope_T_s / norm(motion.field_body_T) + (0.03 if cycle.samples > 1 else 0.3) * rate_rad_s + 0.002
