"""The attitude filter's measurement models: what the magnetometer and the light sensors should read."""

import math

import numpy as np

from astro.rotations import Quat, to_matrix, unrotate
from astro.vectors import Array, Vec3, add, cross, dot, norm, skew, vec3
from flight.estimate import filter_state as at
from flight.estimate.kalman import FIELD_SENSOR, LIGHT_SENSOR, Measurement
from flight.estimate.light import Normals
from flight.protocol.values import Faces

MEAN_ALBEDO = 0.3
_MEAN_FALLOFF = 0.5  # Midway between a true cosine and a sensor that goes dark at a glancing angle.
_EARTHSHINE_NOISE_SUNS = 0.008  # What the earthshine model misses, from one reading to the next.
_DIMMEST_USEFUL_SUNS = 0.03  # Below this, the sensor's floor at zero biases the reading.
_FACE_GATE_SIGMAS = (
    5.0  # A narrower gate drops more glints, and more of the evidence that the filter is wrong.
)


class FieldModel:
    """Bias, matrix, drift and panel field are each linear in something known, so they share a block of columns."""

    _ERRORS = slice(at.BIAS.start, at.FACE_FIELD.stop)

    def __init__(self, size: int) -> None:
        self._jacobian = np.zeros((3, size))
        self._errors = self._jacobian[:, self._ERRORS].reshape(3, -1, 3)

    def measurement(
        self,
        state: Array,
        attitude: Quat,
        model_eci_T: Vec3,
        change_T_s: Vec3,
        light: Faces,
        warmth: float,
        field_T: Vec3,
        sigma_T: float,
        sigma_rad: float,
    ) -> Measurement:
        jacobian, field = self._jacobian, unrotate(attitude, add(model_eci_T, vec3(state[at.FIELD_ERROR])))
        jacobian[:, at.ATTITUDE], jacobian[:, at.FIELD_ERROR].T[:] = skew(field), to_matrix(attitude)
        jacobian[:, at.TIMING].T[:] = unrotate(
            attitude, change_T_s
        )  # The model is already taken that far ahead.
        self._errors[(0, 1, 2), :, (0, 1, 2)] = (1.0, *field, warmth, *light)
        innovation = np.subtract(field_T, field) - jacobian[:, self._ERRORS].dot(state[self._ERRORS])
        # The models are linear only for small turns. What a large uncertainty adds counts as noise.
        sigma_T = math.hypot(sigma_T, norm(field) * min(sigma_rad**2 / 4, 0.05 * sigma_rad))
        return Measurement(FIELD_SENSOR, jacobian, innovation, sigma_T)


def direct_light(cosine: float, falloff: list[float]) -> tuple[float, float, tuple[float, float]]:
    """A sensor's response to the Sun, with its derivatives by the cosine and by the two falloff states."""
    if cosine <= 0:
        return 0.0, 0.0, (0.0, 0.0)
    glance = max(0.0, 1 - 2 * cosine)
    squared, linear = _MEAN_FALLOFF + falloff[0], falloff[1]
    kept = 1 - squared * glance**2 - linear * glance
    by_cosine = kept + (cosine * (4 * squared * glance + 2 * linear) if glance else 0.0)
    return cosine * kept, by_cosine, (-cosine * glance**2, -cosine * glance)


def light_measurement(
    state: Array, sun: Vec3, normals: Normals, shine: Faces, faces: Faces, noise_suns: float, sigma_rad: float
) -> Measurement:
    """`shine` is each face's earthshine for an albedo of 1."""
    values, own = state.tolist(), at.light_states(len(normals))
    albedo, earth_lit = MEAN_ALBEDO + values[at.ALBEDO.start], any(shine)
    sigma = math.hypot(noise_suns, _EARTHSHINE_NOISE_SUNS * earth_lit, sigma_rad**2 / 2)
    jacobian = np.zeros((len(faces), len(state)))
    innovations: dict[int, float] = {}
    for face, reading in enumerate(faces):
        tilt = own.tilts.start + 3 * face
        normal = add(normals[face], cross(values[tilt : tilt + 3], normals[face]))
        gain = 1 + values[own.gains.start + face]
        cosine = dot(normal, sun)
        direct, by_cosine, by_falloff = direct_light(cosine, values[at.FALLOFF])
        light = direct + albedo * shine[face]
        innovation = reading - gain * light - values[own.shine_error.start + face]
        edge_on = abs(cosine) < sigma_rad  # It cannot be told whether the Sun is on this face.
        wild = not abs(innovation) < _FACE_GATE_SIGMAS * math.hypot(sigma, sigma_rad, 0.04 * light, 0.015)
        dead = reading < _DIMMEST_USEFUL_SUNS < light / 2
        if light < _DIMMEST_USEFUL_SUNS or dead or edge_on or wild:
            continue
        row = jacobian[len(innovations)]
        if direct:
            x, y, z = cross(normal, sun)
            row[at.ATTITUDE] = row[tilt : tilt + 3] = (x * by_cosine, y * by_cosine, z * by_cosine)
            row[at.FALLOFF] = by_falloff
        row[own.gains.start + face], row[at.ALBEDO.start] = light, shine[face]
        row[own.shine_error.start + face], innovations[face] = 1.0, innovation
    used = [*innovations]
    return Measurement(LIGHT_SENSOR, jacobian[: len(used)], np.array([*innovations.values()]), sigma, used)
