"""The spin axis by weighted least squares, from every chord and field reading at once."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from astro.vectors import Array
from ground.spin.tilt import axis_in_body, sensor_geometry_rad

__all__ = ["Fit", "Measurements", "fit_axis"]

_HORIZON_BIAS_RAD = math.radians(0.3)  # About 12 km of horizon height, seen from 350 km.
_FIELD_BIAS_T = 1e-6
_FIELD_SCALE = 0.03
_TILT_RAD = math.radians(10)
_BIASES = 5  # The three above, and the tilt towards y and z.
_LAG_SIGMA_RAD = math.radians(0.5)
_LEAST_LIMB_SIGMA_RAD = math.radians(0.2)
_LEAST_FIELD_SIGMA_T = 5e-7
_CORRELATED_S = 600.0  # The horizon's height and the field's error change slowly, and do not average out.
_OUTLIER_SIGMAS = 4.0
_SIGMAS_PER_MEDIAN = 1.4826
_PASSES = 3
_STEPS = 6
_NUDGE = 1e-6


class Measurements(NamedTuple):
    chord_utc_s: Array
    nadir: Array
    earth_rad: Array
    sensor: NDArray[np.int64]
    half_width_rad: Array
    mounted_rad: Array  # Each sensor's angle from +x.
    lead_rad: float | None  # Of sensor 0 over sensor 1, right-handed about the spin axis.
    field_utc_s: Array
    model_field_T: Array  # IGRF, in TEME.
    field_T: Array  # As measured, in body axes.


class Fit(NamedTuple):
    axis: Array
    sigma_rad: float  # In the worst direction.
    tilt_rad: Array  # Of the spin axis in the body, from +x towards +y and +z.
    limb_sigma_rad: float
    outliers: int
    misses: tuple[Array, Array]  # Of the limb and of the field.

    def excess_chi_square(self, better: "Fit", data: Measurements) -> float:
        """How much worse this fit is than another, by the other's scatter."""
        excess = 0.0
        for ours, theirs, (utc_s, least) in zip(self.misses, better.misses, _kinds(data), strict=True):
            sigma = _sigma(theirs, least)
            squares = np.minimum((np.array([ours, theirs]) / sigma) ** 2, _OUTLIER_SIGMAS**2)
            excess += float((squares[0] - squares[1]) @ _shares(utc_s))
        return excess


def fit_axis(data: Measurements, guess: Array) -> Fit:
    """Gauss-Newton from `guess`, for the axis, its tilt, the horizon's height, and the field's errors."""
    axis, biases = guess, np.zeros(_BIASES)  # Each bias is in its own prior sigmas.
    identity = np.eye(2 + _BIASES)
    for _ in range(_PASSES):
        misses = _misses(data, axis, biases)
        weights = np.concatenate(
            [_weights(miss, *kind) for miss, kind in zip(misses, _kinds(data), strict=True)]
            + [np.array([_LAG_SIGMA_RAD**-2])]
        )
        for _ in range(_STEPS):
            tangents = np.linalg.svd(axis[None])[2][1:]
            here = _all_misses(data, axis, biases)
            nudged = [_all_misses(data, *_moved(axis, biases, tangents, step)) for step in _NUDGE * identity]
            jacobian = (np.array(nudged) - here) / _NUDGE
            information = (jacobian * weights) @ jacobian.T + identity  # The axis's prior is a radian.
            step = -np.linalg.solve(information, jacobian @ (weights * here) + np.r_[0, 0, biases])
            axis, biases = _moved(axis, biases, tangents, step / max(1, 10 * math.hypot(*step[:2])))
    misses = _misses(data, axis, biases)
    limb_sigma_rad = _sigma(misses[0], _LEAST_LIMB_SIGMA_RAD)
    outliers = int((np.abs(misses[0]) > _OUTLIER_SIGMAS * limb_sigma_rad).sum())
    sigma_rad = math.sqrt(np.linalg.eigvalsh(np.linalg.inv(information)[:2, :2])[-1])
    return Fit(axis, sigma_rad, biases[3:] * _TILT_RAD, limb_sigma_rad, outliers, misses)


def _moved(axis: Array, biases: Array, tangents: Array, step: Array) -> tuple[Array, Array]:
    moved = axis + step[:2] @ tangents
    return moved / np.linalg.norm(moved), biases + step[2:]


def _all_misses(data: Measurements, axis: Array, biases: Array) -> Array:
    lead_rad = sensor_geometry_rad(data.mounted_rad, biases[3:] * _TILT_RAD)[1]
    lead_miss_rad = 0.0 if data.lead_rad is None else lead_rad - data.lead_rad
    return np.concatenate([*_misses(data, axis, biases), [lead_miss_rad]])


def _misses(data: Measurements, axis: Array, biases: Array) -> tuple[Array, Array]:
    """How far each chord's ends are from the limb, and each reading from the model's field along the axis."""
    tilt_rad = biases[3:] * _TILT_RAD
    cone_rad = sensor_geometry_rad(data.mounted_rad, tilt_rad)[0][data.sensor]
    cosine = np.clip(data.nadir @ axis, -1, 1)
    across = np.sin(cone_rad) * np.sqrt(1 - cosine**2) * np.cos(data.half_width_rad)
    from_nadir_rad = np.arccos(np.clip(np.cos(cone_rad) * cosine + across, -1, 1))
    field_T = data.model_field_T @ axis * (1 + biases[2] * _FIELD_SCALE) + biases[1] * _FIELD_BIAS_T
    measured_T = data.field_T @ axis_in_body(tilt_rad)
    return from_nadir_rad - data.earth_rad - biases[0] * _HORIZON_BIAS_RAD, field_T - measured_T


def _kinds(data: Measurements) -> tuple[tuple[Array, float], ...]:
    return (data.chord_utc_s, _LEAST_LIMB_SIGMA_RAD), (data.field_utc_s, _LEAST_FIELD_SIGMA_T)


def _sigma(misses: Array, least: float) -> float:
    return max(least, _SIGMAS_PER_MEDIAN * float(np.median(np.abs(misses)))) if len(misses) else least


def _shares(utc_s: Array) -> Array:
    """All the readings within one correlation time count as one."""
    _, block, counts = np.unique(utc_s // _CORRELATED_S, return_inverse=True, return_counts=True)
    return np.asarray(1 / np.maximum(counts[block], counts.mean() if len(counts) else 1))


def _weights(misses: Array, utc_s: Array, least: float) -> Array:
    sigma = _sigma(misses, least)
    return np.asarray((np.abs(misses) <= _OUTLIER_SIGMAS * sigma) * _shares(utc_s) / sigma**2)
