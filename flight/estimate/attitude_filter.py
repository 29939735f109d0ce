"""A multiplicative extended Kalman filter that needs no gyro: it propagates Euler's equations instead."""

import math
from collections.abc import Sequence

import numpy as np

from astro.rotations import Quat, from_rotation_vector, multiply, normalised, rotate, to_matrix, unrotate
from astro.vectors import ZERO, Array, Vec3, dot, norm, scale, skew, sub, unit, vec3
from flight.estimate import filter_state as at
from flight.estimate.filter_motion import MotionModel, UnseenSun
from flight.estimate.filter_sensors import MEAN_ALBEDO, FieldModel, direct_light, light_measurement
from flight.estimate.kalman import FIELD_SENSOR, GYRO_SENSOR, Innovation, biased_vector, update
from flight.estimate.light import Normals, earthshine, on_the_faces, unit_normals
from flight.protocol.estimate import OrbitFix
from flight.protocol.values import Faces, Interval, Observation
from mission.flight_profile import FlightProfile
from mission.spacecraft import FACE_NORMALS

_WARMING_S, _MEAN_SUNLIT = 1200.0, 0.6  # The magnetometer's thermal lag, and the lit share of a low orbit.
_FRESH_SIGMA_RAD, _FRESH_SIGMA_RAD_S = 0.035, 2e-4  # Small enough to be linear, and large enough to recover.
_SURE_RAD = 0.1  # Within this, the model gives the panels' light better than the sensors do.
_FACES = np.array(FACE_NORMALS)
_MEAN_UPDATES = 20  # Of the running test ratio. More rides out glitches, and restarts later.
_WORST_RATIO = 30.0  # One wild reading must not count for more.
_SUNLIT_SUNS = 0.5  # In sunlight, some face has at least this.


class AttitudeFilter:
    _prior: at.Prior

    def __init__(
        self,
        profile: FlightProfile,
        time_s: float,
        fix: OrbitFix,
        attitude: Quat,
        rate_rad_s: Vec3,
        spread: Array,
        dipole_Am2: Vec3 = ZERO,
        dipole_sigma_Am2: float = 0.0,
    ) -> None:
        """`spread` is the initial covariance of attitude and rate. The dipole is what is known of the residual."""
        self._profile, self.time_s, self._fix, self.attitude = profile, time_s, fix, attitude
        self.normals = unit_normals(profile.sensors.light_normals)
        size = at.light_states(len(self.normals)).size
        self.motion, self._field = MotionModel(profile), FieldModel(size)
        self._set_prior(norm(dipole_Am2))
        self.state, self.covariance = np.zeros(size), self._prior.covariance.copy()
        self.state[at.RATE], self.covariance[:6, :6] = rate_rad_s, spread
        self.state[at.DIPOLE] = dipole_Am2
        self.covariance[at.DIPOLE, at.DIPOLE] += dipole_sigma_Am2**2 * np.eye(3)
        self.light: Faces = (0.0,) * 6  # On the solar cells.
        self.innovations: dict[str, Innovation] = {}
        self.mean_ratio, self.misfit = 1.0, 0.0  # The field's test ratio: its running mean, and its sum.
        self._change_T_s = ZERO
        self._warmth = self._elapsed_s = 0.0
        self._memory, self._fading = np.ones(size), np.ones_like(self.covariance)

    @property
    def attitude_sigma_rad(self) -> Vec3:
        """In the orbit frame, which is itself as uncertain as the place in the orbit."""
        fix, covariance, ahead = self._fix, self.covariance, at.TIMING
        frame_rate = rotate(fix.orbit_to_eci, (0.0, 0.0, fix.orbit_rate_rad_s))
        turning, joint = np.array(unrotate(self.attitude, frame_rate)), covariance[at.ATTITUDE, ahead]
        shared = turning * (turning * covariance[ahead, ahead].sum() - 2 * joint.sum(axis=1))
        return vec3(np.sqrt(covariance.diagonal()[at.ATTITUDE] + shared))

    @property
    def albedo(self) -> float:
        return MEAN_ALBEDO + float(self.state[at.ALBEDO.start])

    def reset_constants(self) -> None:
        """What it learnt of the constants while its attitude was far out is wrong, and held too firmly.

        The motion and the dipole are kept, as a good place to linearise about, but are no longer trusted much.
        """
        spread = 4 * self.covariance[:6, :6] + np.diag(
            np.repeat((_FRESH_SIGMA_RAD, _FRESH_SIGMA_RAD_S), 3) ** 2
        )
        dipole_spread = 4 * self.covariance[at.DIPOLE, at.DIPOLE]
        self.state[at.DIPOLE.stop :] = 0
        self._set_prior(norm(vec3(self.state[at.DIPOLE])) - math.sqrt(dipole_spread.trace()))
        self.covariance = self._prior.covariance.copy()
        self.covariance[:6, :6] = spread
        self.covariance[at.DIPOLE, at.DIPOLE] = self.covariance[at.DIPOLE, at.DIPOLE] / 4 + dipole_spread

    def predict(self, time_s: float, fix: OrbitFix, intervals: Sequence[Interval]) -> None:
        """`intervals` are the commanded dipoles since the last update, in order."""
        elapsed_s, state, covariance = time_s - self.time_s, self.state, self.covariance
        if fix.path is not self._fix.path:
            self._prior = at.prior_of(self._profile, fix.path.field_error_T, self._dipole_Am2)
        step = self.motion.step(state, self.attitude, self._fix, fix, self.light, intervals, elapsed_s)
        if fix.path is self._fix.path:
            self._change_T_s = scale(sub(fix.field_eci_T, self._fix.field_eci_T), 1 / elapsed_s)
        self.time_s, self._fix, self.attitude, state[at.RATE] = time_s, fix, step.attitude, step.rate_rad_s
        moved = step.transition.dot(covariance[: at.MOVING])
        covariance[:6], covariance[:, :6] = moved, moved.T
        corner = moved[:, : at.MOVING].dot(step.transition.T)
        covariance[:6, :6] = (corner + corner.T) / 2
        covariance[at.RATE, at.RATE] += step.rate_noise
        if abs(elapsed_s - self._elapsed_s) > 1e-3:
            self._elapsed_s, self._memory = elapsed_s, np.exp(-elapsed_s / self._prior.memory_s)
            self._fading = np.outer(self._memory, self._memory)
        state *= self._memory
        covariance *= self._fading
        covariance.flat[:: len(state) + 1] += self._prior.drift_per_s * elapsed_s

    def update(self, seen: Observation, field_T: Vec3) -> None:
        state, covariance, fix, sensors = self.state, self.covariance, self._fix, self._profile.sensors
        sigma_rad = math.sqrt(covariance[:3, :3].trace())
        self.sun = unrotate(self.attitude, fix.sun_eci)
        self.shine = self._shine_on(self.normals)
        self._follow_light(seen.light_suns, sigma_rad)
        model = (self.attitude, fix.field_eci_T, self._change_T_s, self.light, self._warmth)
        measurements = [self._field.measurement(state, *model, field_T, seen.field_sigma_T, sigma_rad)]
        if seen.gyro_rad_s:
            noise = math.radians(sensors.gyro_noise_deg_s)
            measurements.append(
                biased_vector(GYRO_SENSOR, state, at.RATE, at.GYRO_BIAS, seen.gyro_rad_s, noise)
            )
        if seen.light_suns and fix.in_full_sun:
            light = (self.sun, self.normals, self.shine, seen.light_suns, sensors.light_noise_suns)
            measurements.append(light_measurement(state, *light, sigma_rad))
        self.innovations = update(state, covariance, measurements)
        ratio = min(self.innovations[FIELD_SENSOR].test_ratio, _WORST_RATIO)
        self.mean_ratio += (ratio - self.mean_ratio) / _MEAN_UPDATES
        self.misfit += ratio
        turn = from_rotation_vector(vec3(state[at.ATTITUDE]))
        self.attitude, state[at.ATTITUDE] = normalised(multiply(self.attitude, turn)), 0
        # The uncertainty about the field stays with the field. Left in the old axes, it would seem observable.
        new_axes = np.array(to_matrix(turn))
        covariance[at.ATTITUDE] = new_axes.T.dot(covariance[at.ATTITUDE])
        covariance[:, at.ATTITUDE] = covariance[:, at.ATTITUDE].dot(new_axes)

    def expected_light(self) -> Faces:
        """What each light sensor should have read at the last update, in full Sun."""
        falloff, albedo = self.state[at.FALLOFF].tolist(), self.albedo
        return [
            direct_light(dot(normal, self.sun), falloff)[0] + albedo * earth
            for normal, earth in zip(self.normals, self.shine, strict=True)
        ]

    def _set_prior(self, dipole_Am2: float) -> None:
        self._dipole_Am2 = dipole_Am2
        self._prior = at.prior_of(self._profile, self._fix.path.field_error_T, dipole_Am2)
        self.motion.face_dipole_Am2 = math.sqrt(self._prior.covariance[at.FACE_DIPOLE, at.FACE_DIPOLE][0, 0])

    def _shine_on(self, normals: Normals) -> Faces:
        """For an albedo of 1."""
        position = self._fix.position_eci_m
        return earthshine(unit(unrotate(self.attitude, position)), self.sun, norm(position), normals)

    def _follow_light(self, faces: Faces | None, sigma_rad: float) -> None:
        """The model's light has no noise, so the sensors stand in only while it cannot be trusted."""
        shine = self.shine if self.normals == FACE_NORMALS else self._shine_on(FACE_NORMALS)
        sunlit, albedo = self._fix.sunlit, self.albedo
        direct = (max(0.0, sign * part) for part in self.sun for sign in (1, -1))
        self.light = [sunlit * sun + albedo * earth for sun, earth in zip(direct, shine, strict=True)]
        self.motion.unseen_sun = None
        if sunlit and not faces:
            lit = _FACES * (_FACES.dot(self.sun) > 0)[:, None]
            self.motion.unseen_sun = UnseenSun(sunlit * lit.dot(skew(self.sun)), sunlit * min(sigma_rad, 1.0))
        if faces and (sigma_rad > _SURE_RAD or not self._fix.path.knows_sun):
            self.light = [
                read if math.isfinite(read) else model
                for read, model in zip(on_the_faces(faces, self.normals), self.light, strict=True)
            ]
            sunlit = max(self.light) > _SUNLIT_SUNS
        heating = sunlit - _MEAN_SUNLIT - self._warmth
        self._warmth += heating * self._elapsed_s / (_WARMING_S + self._elapsed_s)
