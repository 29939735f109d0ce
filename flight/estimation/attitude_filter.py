"""A multiplicative extended Kalman filter that needs no gyro: it propagates Euler's equations instead."""

import math
from collections.abc import Sequence

import numpy as np

from astro.dipole import along_axis
from astro.rotations import Quat, from_rotation_vector, multiply, normalised, to_matrix, unrotate
from astro.vectors import Array, Vec3, add, add_scaled, cross, dot, norm, scale, skew, times, unit, vec3
from flight.actuation.demand import Stretch
from flight.estimation.ephemeris import OrbitFix
from flight.estimation.light import Faces, earthshine
from flight.estimation.rigid_body import Loads, RigidBody, sun_push
from mission.flight_profile import FlightProfile

# The state. Its attitude part is a small turn of the body, folded into the quaternion after each update.
ATTITUDE, RATE, DIPOLE, TORQUE, SUN_LEVER, STRENGTH = (slice(first, first + 3) for first in range(0, 18, 3))
BIAS, FIELD_ERROR, GAINS, ALBEDO, GYRO_BIAS = slice(18, 21), slice(21, 24), slice(24, 30), 30, slice(31, 34)
_MOVING, _SIZE = 18, 34

_EYE = np.eye(3)
_MEAN_ALBEDO, _ALBEDO_SIGMA, _ALBEDO_TIME_S = 0.3, 0.08, 300.0
_EARTHSHINE_MODEL_SUNS = 0.015
_DIMMEST_USEFUL_SUNS = 0.03  # Below this, the sensor's floor at zero biases the reading.
_FACE_GATE_SIGMAS = 5.0
_UNSTEADY_STRENGTH = 0.015  # The part of an actuator's error that no constant explains.
_SLOW_DRIFT_S = 1e6  # The time in which a "constant" may wander by its whole initial uncertainty.


class AttitudeFilter:
    def __init__(
        self,
        profile: FlightProfile,
        time_s: float,
        fix: OrbitFix,
        attitude: Quat,
        rate_rad_s: Vec3,
        spread: Array,
    ) -> None:
        """`spread` is the initial covariance of attitude and rate."""
        self._profile, self._body = profile, RigidBody(profile.spacecraft)
        self.time_s, self._fix, self.attitude = time_s, fix, attitude
        self.state = np.zeros(_SIZE)
        self.state[RATE] = rate_rad_s
        tuning = profile.filter
        sigma = np.zeros(_SIZE)
        sigma[DIPOLE], sigma[TORQUE], sigma[SUN_LEVER] = (
            tuning.dipole_Am2,
            tuning.torque_Nm,
            tuning.sun_torque_Nm,
        )
        sigma[BIAS], sigma[FIELD_ERROR] = tuning.bias_nT / 1e9, self._field_error_T()
        sigma[GAINS], sigma[ALBEDO] = tuning.light_gain_percent / 100, _ALBEDO_SIGMA
        sigma[STRENGTH] = tuning.actuator_percent / 100
        sigma[GYRO_BIAS] = math.radians(profile.sensors.gyro_bias_deg_s)
        self.covariance = np.diag(sigma**2)
        self.covariance[:6, :6] = spread
        self._drift_per_s = sigma**2 / _SLOW_DRIFT_S
        self._has_cores, self._last_command_Am2 = not profile.has_rods, 0.0
        self._slope = np.zeros((_MOVING, _MOVING))
        self._slope[ATTITUDE, RATE], self._slope[RATE, TORQUE] = _EYE, self._body.inverse
        self._transition, self._identity = np.eye(_SIZE), np.eye(_MOVING)

    @property
    def attitude_sigma_rad(self) -> Vec3:
        return vec3(np.sqrt(self.covariance.diagonal()[ATTITUDE]))

    @property
    def albedo(self) -> float:
        return _MEAN_ALBEDO + float(self.state[ALBEDO])

    def predict(self, time_s: float, fix: OrbitFix, stretches: Sequence[Stretch]) -> None:
        """`stretches` are the commanded dipoles since the last update, in order."""
        before, elapsed_s = self._fix, time_s - self.time_s
        self._notice_other_cores(stretches[-1].dipole_Am2)
        state = self.state.tolist()
        attitude, rate = self.attitude, vec3(state[RATE])
        residual, strength = vec3(state[DIPOLE]), vec3(state[STRENGTH])
        push = sun_push(unrotate(attitude, before.sun_eci), (before.sunlit + fix.sunlit) / 2)
        torque = add(vec3(state[TORQUE]), cross(vec3(state[SUN_LEVER]), push))
        done_s, mean_command = 0.0, (0.0, 0.0, 0.0)
        for duration_s, command in stretches:
            share = (done_s + duration_s / 2) / elapsed_s
            loads = Loads(
                add_scaled(scale(before.field_eci_T, 1 - share), fix.field_eci_T, share),
                unit(add_scaled(scale(before.position_eci_m, 1 - share), fix.position_eci_m, share)),
                fix.orbit_rate_rad_s,
                add(add(command, times(command, strength)), residual),
                torque,
            )
            attitude, rate = self._body.advanced(attitude, rate, loads, duration_s)
            done_s += duration_s
            mean_command = add_scaled(mean_command, command, duration_s / elapsed_s)
        self.time_s, self._fix, self.attitude = time_s, fix, attitude
        self.state[RATE] = rate
        self._spread(elapsed_s, rate, mean_command, residual, push)

    def update(
        self, field_T: Vec3, field_sigma_T: float, faces: Faces | None, gyro_rad_s: Vec3 | None
    ) -> float:
        """Returns the field's squared innovation over its expected value, which is about 1 when all is well."""
        rows, residuals = np.zeros((12, _SIZE)), [0.0] * 12
        state = self.state.tolist()
        # The models are linear only for small turns. What a large uncertainty adds counts as noise.
        doubt_rad = math.sqrt(self.covariance[:3, :3].trace())
        field = unrotate(self.attitude, add(self._fix.field_eci_T, vec3(state[FIELD_ERROR])))
        weight = 1 / math.hypot(field_sigma_T, norm(field) * min(doubt_rad**2 / 4, doubt_rad / 20))
        rows[:3, ATTITUDE], rows[:3, BIAS] = skew(field), _EYE
        rows[:3, FIELD_ERROR].T[:] = to_matrix(self.attitude)
        rows[:3] *= weight
        residuals[:3] = [weight * (z - b - c) for z, b, c in zip(field_T, field, state[BIAS], strict=True)]
        used = 3
        if gyro_rad_s:
            weight = 1 / math.radians(self._profile.sensors.gyro_noise_deg_s)
            rows[3:6, RATE] = rows[3:6, GYRO_BIAS] = weight * _EYE
            residuals[3:6] = (weight * (gyro_rad_s - self.state[RATE] - self.state[GYRO_BIAS])).tolist()
            used = 6
        if faces and self._fix.in_full_sun:
            used = self._add_faces(rows, residuals, used, faces, state, doubt_rad)
        return self._correct(rows[:used], np.array(residuals[:used]))

    def expected_faces(self) -> tuple[Vec3, Vec3, Faces]:
        """The Sun and the zenith in body axes, and each face's earthshine for an albedo of 1."""
        sun = unrotate(self.attitude, self._fix.sun_eci)
        zenith = unit(unrotate(self.attitude, self._fix.position_eci_m))
        return sun, zenith, earthshine(zenith, sun, norm(self._fix.position_eci_m))

    def _notice_other_cores(self, command_Am2: Vec3) -> None:
        """What was learnt of the verniers' strength says nothing of the large cores', nor the reverse."""
        size_Am2 = norm(command_Am2)
        if size_Am2 < 1e-9 or not self._has_cores:
            return
        if not 0.1 < self._last_command_Am2 / size_Am2 < 10:
            self.state[STRENGTH] = self.covariance[STRENGTH] = self.covariance[:, STRENGTH] = 0
            self.covariance[STRENGTH, STRENGTH] = (self._profile.filter.actuator_percent / 100) ** 2 * _EYE
        self._last_command_Am2 = size_Am2

    def _add_faces(
        self,
        rows: Array,
        residuals: list[float],
        used: int,
        faces: Faces,
        state: list[float],
        doubt_rad: float,
    ) -> int:
        sun, zenith, shine = self.expected_faces()
        albedo = self.albedo
        model_suns = _EARTHSHINE_MODEL_SUNS if dot(sun, zenith) > -0.3 else 0.0
        sigma = math.hypot(self._profile.sensors.light_noise_suns, model_suns, doubt_rad**2 / 2)
        for face, reading in enumerate(faces):
            normal = along_axis(face // 2, -1.0 if face % 2 else 1.0)
            cosine, gain = dot(normal, sun), 1 + state[GAINS.start + face]
            light = max(cosine, 0.0) + albedo * shine[face]
            residual = reading - gain * light
            edge_on = abs(cosine) < doubt_rad  # It cannot be told whether the Sun is on this face.
            wild = not abs(residual) < _FACE_GATE_SIGMAS * math.hypot(sigma, doubt_rad, 0.04 * light)
            if light < _DIMMEST_USEFUL_SUNS or edge_on or wild:
                continue
            row = rows[used]
            if cosine > 0:
                row[ATTITUDE] = scale(cross(normal, sun), gain / sigma)
            row[GAINS.start + face], row[ALBEDO] = light / sigma, gain * shine[face] / sigma
            residuals[used] = residual / sigma
            used += 1
        return used

    def _correct(self, rows: Array, residuals: Array) -> float:
        """Rows and residuals are scaled so that the measurement noise is 1."""
        projected = np.dot(rows, self.covariance)
        innovation = np.dot(projected, rows.T)
        innovation.flat[:: len(rows) + 1] += 1
        inverse = np.linalg.inv(innovation)
        gain = np.dot(projected.T, inverse)
        self.state += np.dot(gain, residuals)
        covariance = self.covariance - np.dot(gain, projected)
        turn = from_rotation_vector(vec3(self.state[ATTITUDE]))
        self.attitude = normalised(multiply(self.attitude, turn))
        # The uncertainty about the field stays with the field. Left in the old axes, it would seem observable.
        new_axes = np.array(to_matrix(turn))
        covariance[ATTITUDE] = np.dot(new_axes.T, covariance[ATTITUDE])
        covariance[:, ATTITUDE] = np.dot(covariance[:, ATTITUDE], new_axes)
        self.covariance = (covariance + covariance.T) / 2
        self.state[ATTITUDE] = 0
        return float(np.dot(residuals[:3], np.dot(inverse[:3, :3], residuals[:3]))) / 3

    def _spread(
        self, elapsed_s: float, rate: Vec3, command_Am2: Vec3, residual_Am2: Vec3, push: Vec3
    ) -> None:
        tuning, body, fix, slope = self._profile.filter, self._body, self._fix, self._slope
        field = unrotate(self.attitude, fix.field_eci_T)
        zenith = unit(unrotate(self.attitude, fix.position_eci_m))
        across_field = np.array(skew(field))
        stiffness = np.dot(skew(add(command_Am2, residual_Am2)), across_field)
        stiffness += body.gravity_stiffness(zenith, fix.orbit_rate_rad_s)
        slope[ATTITUDE, ATTITUDE] = skew(scale(rate, -1))
        slope[RATE, :9] = np.dot(
            body.inverse, np.concatenate((stiffness, -body.coupling(rate), -across_field), 1)
        )
        slope[RATE, SUN_LEVER] = np.dot(body.inverse, skew(scale(push, -1)))
        slope[RATE, STRENGTH] = slope[RATE, DIPOLE] * command_Am2
        step = slope * elapsed_s
        transition = self._transition
        transition[:_MOVING, :_MOVING] = self._identity + step + np.dot(step, step) / 2

        field_memory = math.exp(-elapsed_s / tuning.field_error_time_s)
        albedo_memory = math.exp(-elapsed_s / _ALBEDO_TIME_S)
        transition[FIELD_ERROR, FIELD_ERROR], transition[ALBEDO, ALBEDO] = field_memory * _EYE, albedo_memory
        self.state[FIELD_ERROR] *= field_memory
        self.state[ALBEDO] *= albedo_memory

        x, y, z = zenith
        gravity_s2 = 3 * fix.orbit_rate_rad_s**2 * math.hypot(x * y, y * z, z * x)
        inertia = sum(self._profile.spacecraft.inertia_kg_m2) / 3
        unknown_Nm = math.hypot(
            tuning.torque_noise_Nm,
            _UNSTEADY_STRENGTH * norm(command_Am2) * norm(field),
            tuning.inertia_percent / 100 * inertia * (dot(rate, rate) + gravity_s2),
        )
        noise = self._drift_per_s * elapsed_s
        # Such errors last, so they are taken to be steady for some time rather than new at each step.
        noise[RATE] = (unknown_Nm / inertia) ** 2 * elapsed_s * tuning.torque_time_s
        noise[DIPOLE] = tuning.dipole_drift_Am2**2 * elapsed_s / 3600
        noise[TORQUE] = tuning.torque_drift_Nm**2 * elapsed_s / 3600
        noise[FIELD_ERROR] = self._field_error_T() ** 2 * (1 - field_memory**2)
        noise[ALBEDO] = _ALBEDO_SIGMA**2 * (1 - albedo_memory**2)
        self.covariance = np.dot(np.dot(transition, self.covariance), transition.T)
        self.covariance.flat[:: _SIZE + 1] += noise

    def _field_error_T(self) -> float:
        return math.hypot(self._profile.filter.field_error_nT / 1e9, self._fix.path.field_error_T)
