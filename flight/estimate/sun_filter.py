"""An extended Kalman filter for the Sun's direction and the body's rate, which needs no gyro, orbit or clock.

The Sun and the earthshine are nearly fixed in space, as the field is. Earthshine is a state because it is most of
the error: the faces that the Sun does not reach measure it.
"""

import math

import numpy as np

from astro.constants import EARTH_RADIUS_M
from astro.vectors import Array, Vec3, add_scaled, dot, mat3, norm, scale, unit, vec3
from flight.estimate.filter_sensors import direct_light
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
from flight.estimate.tumble_filter import BIAS, DIPOLE, FIELD, RATE, TumbleFilter
from flight.protocol.estimate import OrbitFix, SunTrack
from flight.protocol.values import Faces, Observation
from mission.flight_profile import FlightProfile

_take = StateLayout(after=TumbleFilter.size).take
SUN = _take(3)
EARTH = _take(3)  # Towards the Earth; its length is the light on the ground times the albedo.
LIT_DIPOLE = _take(3)  # What the solar cells add in sunlight.
GYRO_BIAS = _take(3)
FALLOFF = _take(2)

_DAYLIGHT_SUNS, _DARK_SUNS = 0.06, 0.04  # Just above a dark sensor's noise, and within it.
_EARTH_WANDER_PER_S = 5e-6  # Of the variance: the Earth moves round the sky once an orbit.
_FIELD_NOISE_T, _LIGHT_NOISE_SUNS = 150.0 * 1e-9, 0.025  # What the models leave out.
_HALF_ALBEDO, _EARTH_SIGMA = 0.15, 0.15  # A looser hold on the earthshine lets it pass for the Sun.
_GATE_SIGMAS = 4.0  # A narrower gate drops more glints, and more of the evidence that the filter is wrong.


class SunFilter(TumbleFilter):
    turning = slice(FIELD.start, EARTH.stop)

    def __init__(
        self, profile: FlightProfile, time_s: float, field_T: Vec3, sun: Vec3, rate_rad_s: Vec3
    ) -> None:
        self._normals = unit_normals(profile.sensors.light_normals)
        self._gains = StateLayout(after=FALLOFF.stop).take(len(self._normals))
        self.size = self._gains.stop
        super().__init__(profile, time_s, field_T, rate_rad_s)
        self.in_sunlight = True
        self._rim = EARTH_RADIUS_M / (EARTH_RADIUS_M + 1e3 * profile.orbit.altitude_km)
        self.state[SUN], self.state[EARTH] = sun, scale(sun, -0.1)
        self.set_prior(SUN, 0.25, 1e-9)
        self.set_prior(EARTH, 0.15, _EARTH_WANDER_PER_S)
        self.set_prior(LIT_DIPOLE, 1.5 * profile.filter.panel_dipole_Am2)
        self.set_prior(GYRO_BIAS, math.radians(profile.sensors.gyro_bias_deg_s))
        self.set_prior(FALLOFF, np.array((0.5, 0.15)))
        self.set_prior(self._gains, profile.filter.light_gain_percent / 100)

    def own_dipole_Am2(self) -> Vec3:
        return vec3(self.state[DIPOLE] + self.in_sunlight * self.state[LIT_DIPOLE])

    def track(self) -> SunTrack:
        state = self.state
        return SunTrack(
            vec3(state[SUN]),
            math.sqrt(self.covariance[SUN, SUN].trace()),
            vec3(state[RATE]),
            vec3(state[FIELD]),
            self.own_dipole_Am2(),
            math.sqrt(self.covariance.diagonal()[DIPOLE].max()),
            mat3(self._body.inertia),
            self.in_sunlight,
        )

    def update(self, seen: Observation, field_T: Vec3, fix: OrbitFix | None) -> dict[str, Innovation]:
        state, faces = self.state, seen.light_suns or ()
        noise = math.hypot(seen.field_sigma_T, _FIELD_NOISE_T)
        measurements = [biased_vector(FIELD_SENSOR, state, FIELD, BIAS, field_T, noise)]
        if seen.gyro_rad_s:
            noise = math.radians(self._profile.sensors.gyro_noise_deg_s)
            measurements.append(biased_vector(GYRO_SENSOR, state, RATE, GYRO_BIAS, seen.gyro_rad_s, noise))
        if fix and fix.path.knows_sun:
            measurements.append(self._field_to_sun(fix))
        measurements.append(self._earthshine_bound(faces))
        was_lit, self.in_sunlight = self.in_sunlight, any(reading > _DAYLIGHT_SUNS for reading in faces)
        self.too_bright = (
            0  # Faces that are brighter than they can be. One that is too dark may just be dead.
        )
        if self.in_sunlight:
            if not was_lit:
                self._at_sunrise()
            measurements.append(self._light(faces))
        innovations = update(state, self.covariance, measurements)
        state[SUN] = sun = unit(vec3(state[SUN]))
        state[FALLOFF.start] = min(max(state[FALLOFF.start], -0.5), 0.45)
        across = EYE - np.outer(sun, sun)
        self.covariance[SUN] = np.dot(across, self.covariance[SUN])
        self.covariance[:, SUN] = np.dot(self.covariance[:, SUN], across)
        return innovations

    def _field_to_sun(self, fix: OrbitFix) -> Measurement:
        """The angle between the field and the Sun is known, even in eclipse."""
        state, jacobian = self.state, np.zeros((1, self.size))
        jacobian[0, FIELD], jacobian[0, SUN] = state[SUN], state[FIELD]
        innovation = dot(fix.field_eci_T, fix.sun_eci) - np.dot(state[FIELD], state[SUN])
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

    def _jacobian(self, state: Array, command_Am2: Vec3, net_Am2: Vec3) -> Array:
        jacobian = super()._jacobian(state, command_Am2, net_Am2)
        jacobian[RATE, LIT_DIPOLE] = self.in_sunlight * jacobian[RATE, DIPOLE]
        return jacobian

    def _light(self, faces: Faces) -> Measurement:
        values, jacobian, innovations = self.state.tolist(), np.zeros((len(faces), self.size)), {}
        sun, earth = vec3(values[SUN]), vec3(values[EARTH])
        glow = math.hypot(norm(earth), 0.02)
        # A face's view of the Earth, as a parabola in the cosine.
        edge_on, facing = edge_on_view(self._rim), self._rim**2 / 2
        sigma_rad = math.sqrt(self.covariance[SUN, SUN].trace())
        sigma = math.hypot(self._profile.sensors.light_noise_suns, _LIGHT_NOISE_SUNS, sigma_rad**2)
        gate, self.expected_light = _GATE_SIGMAS * math.hypot(sigma, sigma_rad, 0.06), []
        for face, (normal, reading) in enumerate(zip(self._normals, faces, strict=True)):
            towards, row, gain = dot(normal, earth) / glow, jacobian[face], self._gains.start + face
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
