"""What the magnetometer, light sensors and gyro should read, given the filter's state.

Each function gives rows of slopes by the state, and residuals, both scaled so that their noise is 1.
"""

import math

import numpy as np

from astro.rotations import Quat, to_matrix, unrotate
from astro.vectors import Array, Vec3, add, cross, dot, norm, skew, vec3
from flight.estimate import filter_state as at
from flight.estimate.light import Faces, Normals

MEAN_ALBEDO = 0.3
_MEAN_FALLOFF = 0.5
_EYE = np.eye(3)
_EARTHSHINE_NOISE_SUNS = 0.008
_DIMMEST_USEFUL_SUNS = 0.03  # Below this, the sensor's floor at zero biases the reading.
_FACE_GATE_SIGMAS = 5.0

Rows = tuple[Array, Array]


class FieldModel:
    """Bias, matrix, drift and panel field are each linear in something known, so they share one block of slopes."""

    _ERRORS = slice(at.BIAS.start, at.FACE_FIELD.stop)

    def __init__(self, size: int) -> None:
        self._rows = np.zeros((3, size))
        self._errors = self._rows[:, self._ERRORS].reshape(3, -1, 3)

    def rows(
        self,
        state: Array,
        attitude: Quat,
        model_eci_T: Vec3,
        change_T_s: Vec3,
        light: Faces,
        warmth: float,
        field_T: Vec3,
        sigma_T: float,
        doubt_rad: float,
    ) -> Rows:
        rows, field = self._rows, unrotate(attitude, add(model_eci_T, vec3(state[at.FIELD_ERROR])))
        rows[:, at.ATTITUDE], rows[:, at.FIELD_ERROR].T[:] = skew(field), to_matrix(attitude)
        rows[:, at.TIMING].T[:] = unrotate(attitude, change_T_s)  # The model is already taken that far ahead.
        self._errors[(0, 1, 2), :, (0, 1, 2)] = (1.0, *field, warmth, *light)
        residuals = np.subtract(field_T, field) - np.dot(rows[:, self._ERRORS], state[self._ERRORS])
        # The models are linear only for small turns. What a large uncertainty adds counts as noise.
        weight = 1 / math.hypot(sigma_T, norm(field) * min(doubt_rad**2 / 4, 0.05 * doubt_rad))
        return rows * weight, residuals * weight


def gyro_rows(state: Array, rate_rad_s: Vec3, sigma_rad_s: float) -> Rows:
    rows = np.zeros((3, len(state)))
    rows[:, at.RATE] = rows[:, at.GYRO_BIAS] = _EYE / sigma_rad_s
    return rows, (rate_rad_s - state[at.RATE] - state[at.GYRO_BIAS]) / sigma_rad_s


def direct_light(cosine: float, falloff: list[float]) -> tuple[float, float, tuple[float, float]]:
    """A sensor's response to the Sun, with its slopes by the cosine and by the two falloff states."""
    if cosine <= 0:
        return 0.0, 0.0, (0.0, 0.0)
    glance = max(0.0, 1 - 2 * cosine)
    squared, linear = _MEAN_FALLOFF + falloff[0], falloff[1]
    kept = 1 - squared * glance**2 - linear * glance
    slope = kept + (cosine * (4 * squared * glance + 2 * linear) if glance else 0.0)
    return cosine * kept, slope, (-cosine * glance**2, -cosine * glance)


def light_rows(
    state: Array, sun: Vec3, normals: Normals, shine: Faces, faces: Faces, noise_suns: float, doubt_rad: float
) -> Rows:
    """`shine` is each face's earthshine for an albedo of 1."""
    values, own = state.tolist(), at.light_states(len(normals))
    albedo, earth_lit = MEAN_ALBEDO + values[at.ALBEDO.start], any(shine)
    sigma = math.hypot(noise_suns, _EARTHSHINE_NOISE_SUNS * earth_lit, doubt_rad**2 / 2)
    rows = np.zeros((len(faces), len(state)))
    residuals: list[float] = []
    for face, reading in enumerate(faces):
        tilt = own.tilts.start + 3 * face
        normal, gain = (
            add(normals[face], cross(values[tilt : tilt + 3], normals[face])),
            1 + values[own.gains.start + face],
        )
        cosine = dot(normal, sun)
        direct, slope, by_falloff = direct_light(cosine, values[at.FALLOFF])
        light = direct + albedo * shine[face]
        residual = reading - gain * light - values[own.shine_error.start + face]
        edge_on = abs(cosine) < doubt_rad  # It cannot be told whether the Sun is on this face.
        wild = not abs(residual) < _FACE_GATE_SIGMAS * math.hypot(sigma, doubt_rad, 0.04 * light, 0.015)
        dead = reading < _DIMMEST_USEFUL_SUNS < light / 2
        if light < _DIMMEST_USEFUL_SUNS or dead or edge_on or wild:
            continue
        row = rows[len(residuals)]
        if direct:
            x, y, z = cross(normal, sun)
            row[at.ATTITUDE] = row[tilt : tilt + 3] = (x * slope, y * slope, z * slope)
            row[at.FALLOFF] = by_falloff
        row[own.gains.start + face], row[at.ALBEDO.start], row[own.shine_error.start + face] = (
            light,
            shine[face],
            1.0,
        )
        residuals.append(residual / sigma)
    return rows[: len(residuals)] / sigma, np.array(residuals)
