"""An extended Kalman filter for the Sun's direction and the body's rate, which needs no gyro, orbit or clock.

The Sun and the earthshine are nearly fixed in space, as the field is. Earthshine is a state because it is most of
the error: the faces that the Sun does not reach measure it.
"""

import math

import numpy as np

from astro.constants import EARTH_RADIUS_M
from astro.vectors import Array, Vec3, add_scaled, dot, mat3, norm, scale, unit, vec3
from flight.estimate.ephemeris import OrbitFix
from flight.estimate.filter_sensors import direct_light
from flight.estimate.kalman import StateLayout, correct
from flight.estimate.light import Faces, edge_on_view, unit_normals
from flight.estimate.tumble_filter import BIAS, DIPOLE, EYE, FIELD, RATE, TumbleFilter
from flight.protocol.estimate import SunTrack
from flight.sensors.window import Observation
from mission.flight_profile import FlightProfile

_take = StateLayout(after=TumbleFilter.size).take
SUN = _take(3)
EARTH = _take(3)  # Towards the Earth; its length is the light on the ground times the albedo.
LIT_DIPOLE = _take(3)  # What the solar cells add in sunlight.
GYRO_BIAS = _take(3)
FALLOFF = _take(2)

_DAYLIGHT_SUNS, _DARK_SUNS = 0.06, 0.04
_EARTH_WANDER_PER_S = 5e-6
_FIELD_NOISE_T, _LIGHT_NOISE_SUNS = 150.0 * 1e-9, 0.025  # What the models leave out.
_HALF_ALBEDO, _EARTH_DOUBT = 0.15, 0.15
_GATE_SIGMAS = 4.0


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
        self.doubt(SUN, 0.25, 1e-9)
        self.doubt(EARTH, 0.15, _EARTH_WANDER_PER_S)
        self.doubt(LIT_DIPOLE, 1.5 * profile.filter.panel_dipole_Am2)
        self.doubt(GYRO_BIAS, math.radians(profile.sensors.gyro_bias_deg_s))
        self.doubt(FALLOFF, np.array((0.5, 0.15)))
        self.doubt(self._gains, profile.filter.light_gain_percent / 100)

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

    def update(self, seen: Observation, field_T: Vec3, fix: OrbitFix | None) -> float:
        """Returns how badly the readings fit: about 1 when all is well."""
        state, sensors = self.state, self._profile.sensors
        rows, residuals = np.zeros((8 + len(self._normals), self.size)), np.zeros(8 + len(self._normals))
        weight = 1 / math.hypot(seen.field_sigma_T, _FIELD_NOISE_T)
        rows[:3, FIELD] = rows[:3, BIAS] = weight * EYE
        residuals[:3] = weight * (field_T - state[FIELD] - state[BIAS])
        if seen.gyro_rad_s:
            weight = 1 / math.radians(sensors.gyro_noise_deg_s)
            rows[3:6, RATE] = rows[3:6, GYRO_BIAS] = weight * EYE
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
        across = EYE - np.outer(sun, sun)
        self.covariance[SUN] = np.dot(across, self.covariance[SUN])
        self.covariance[:, SUN] = np.dot(self.covariance[:, SUN], across)
        return float(np.dot(surprise[:3], surprise[:3])) / 3 + 10 * misfits

    def _at_sunrise(self) -> None:
        """The ground below is still dark, so light on an unexpected face means that the body has drifted."""
        self.state[EARTH] = self.covariance[EARTH] = self.covariance[:, EARTH] = 0
        self.covariance[EARTH, EARTH] = 0.02**2 * EYE
        self.covariance[SUN, SUN] += 0.1**2 * EYE

    def _slope(self, state: Array, command_Am2: Vec3, net_Am2: Vec3) -> Array:
        slope = super()._slope(state, command_Am2, net_Am2)
        slope[RATE, LIT_DIPOLE] = self.in_sunlight * slope[RATE, DIPOLE]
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
        for face, (normal, reading) in enumerate(zip(self._normals, faces, strict=True)):
            cosine, towards = dot(normal, sun), dot(normal, earth) / glow
            direct, by_cosine, by_falloff = direct_light(cosine, values[FALLOFF])
            shine = glow * max(0.0, edge_on + facing * towards + (facing - edge_on) * towards**2)
            self.expected_light.append(direct + shine)
            residual = reading - (1 + values[self._gains.start + face]) * (direct + shine)
            sigma = math.hypot(self._profile.sensors.light_noise_suns, _LIGHT_NOISE_SUNS, doubt**2)
            if not abs(residual) < _GATE_SIGMAS * math.hypot(sigma, doubt, 0.06) or (
                reading < _DARK_SUNS < direct / 5
            ):
                misfits += 0 < residual < math.inf
                continue
            row = rows[face]
            row[SUN], row[FALLOFF], row[self._gains.start + face] = (
                scale(normal, by_cosine),
                by_falloff,
                direct,
            )
            if shine:
                row[EARTH] = add_scaled(
                    scale(normal, facing + 2 * (facing - edge_on) * towards),
                    earth,
                    (edge_on - (facing - edge_on) * towards**2) / glow,
                )
            row /= sigma
            residuals[face] = residual / sigma
        return misfits
