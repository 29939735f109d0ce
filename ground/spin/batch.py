"""The spin axis by weighted least squares, from every chord and field reading at once."""

import math
from typing import NamedTuple

import numpy as np

from astro.vectors import Array

__all__ = ["Fit", "Measurements", "fit_axis"]

_HORIZON_BIAS_RAD = math.radians(0.3)  # About 12 km of horizon height, seen from 350 km.
_FIELD_BIAS_T = 1e-6
_FIELD_SCALE = 0.03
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
    cone_rad: Array
    half_width_rad: Array
    field_utc_s: Array
    model_field_T: Array  # IGRF, in TEME.
    field_x_T: Array


class Fit(NamedTuple):
    axis: Array
    sigma_rad: float  # In the worst direction.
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
    """Gauss-Newton from `guess`, for the axis, the horizon's height, and the magnetometer's bias and scale."""
    axis, biases = guess, np.zeros(3)  # Each bias is in its own prior sigmas.
    for _ in range(_PASSES):
        misses = _misses(data, axis, biases)
        weights = np.concatenate(
            [_weights(miss, *kind) for miss, kind in zip(misses, _kinds(data), strict=True)]
        )
        for _ in range(_STEPS):
            tangents = np.linalg.svd(axis[None])[2][1:]
            here = np.concatenate(_misses(data, axis, biases))
            nudged = [_misses(data, *_moved(axis, biases, tangents, step)) for step in _NUDGE * np.eye(5)]
            slopes = (np.array([np.concatenate(each) for each in nudged]) - here) / _NUDGE
            information = (slopes * weights) @ slopes.T + np.eye(5)  # The axis's prior is a radian.
            step = -np.linalg.solve(information, slopes @ (weights * here) + np.r_[0, 0, biases])
            axis, biases = _moved(axis, biases, tangents, step / max(1, 10 * math.hypot(*step[:2])))
    misses = _misses(data, axis, biases)
    limb_sigma_rad = _sigma(misses[0], _LEAST_LIMB_SIGMA_RAD)
    outliers = int((np.abs(misses[0]) > _OUTLIER_SIGMAS * limb_sigma_rad).sum())
    sigma_rad = math.sqrt(np.linalg.eigvalsh(np.linalg.inv(information)[:2, :2])[-1])
    return Fit(axis, sigma_rad, limb_sigma_rad, outliers, misses)


def _moved(axis: Array, biases: Array, tangents: Array, step: Array) -> tuple[Array, Array]:
    moved = axis + step[:2] @ tangents
    return moved / np.linalg.norm(moved), biases + step[2:]


def _misses(data: Measurements, axis: Array, biases: Array) -> tuple[Array, Array]:
    """How far each chord's ends are from the limb, and each reading from the model's field along x."""
    cosine = np.clip(data.nadir @ axis, -1, 1)
    across = np.sin(data.cone_rad) * np.sqrt(1 - cosine**2) * np.cos(data.half_width_rad)
    from_nadir_rad = np.arccos(np.clip(np.cos(data.cone_rad) * cosine + across, -1, 1))
    field_T = data.model_field_T @ axis * (1 + biases[2] * _FIELD_SCALE) + biases[1] * _FIELD_BIAS_T
    return from_nadir_rad - data.earth_rad - biases[0] * _HORIZON_BIAS_RAD, field_T - data.field_x_T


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
