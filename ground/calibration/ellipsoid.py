"""The fit: |matrix x (reading - offset - states x fields)| = strength, with a symmetric matrix.

It minimises each reading's distance from the ellipsoid, to first order (Sampson 1982). Minimising the
error of the corrected strength instead rewards a huge offset and a tiny matrix, which shrink the noise.
A flat cloud fits several ellipsoids, so its fit starts from several places, and their disagreement is doubt.
"""

from dataclasses import dataclass
from itertools import compress
from typing import NamedTuple

import numpy as np
from scipy.optimize import least_squares

from astro.vectors import Array

__all__ = ["OUTLIER_SIGMAS", "Ellipsoid", "Samples", "cloud_shape", "fit_ellipsoid"]

OUTLIER_SIGMAS = 6.0

_ROWS, _COLUMNS = np.triu_indices(3)
_NOISE_FLOOR = 1e-3  # Of the field. No magnetometer is more linear than this.
_MOST_INDEPENDENT_ROWS = 400  # Drift and non-linearity do not average away, however long the log.
_MOST_LEVERAGE = 10.0  # Times the mean.
_SPHERE_TRIALS = 200
_FLAT = 0.6  # A cloud's thickness over its width.
_DEPTHS = (-1.0, -0.4, 0.0, 0.4, 1.0)  # The centres to try across a flat cloud, in widths.
_AS_GOOD = 1.03  # A rival fit whose misses are within this of the best's cannot be ruled out.
_DIAGONAL = _ROWS == _COLUMNS
# Of real magnetometers' gains, and of the coupling between axes.
_PRIOR_SIGMAS = np.where(_DIAGONAL, 0.1, 0.05)
_ELEMENTS = ("x gain", "xy coupling", "xz coupling", "y gain", "yz coupling", "z gain")


class Samples(NamedTuple):
    readings: Array  # (n, 3)
    strength: Array  # (n,), in any unit
    states: Array  # (n, k), with independent columns of zero mean

    def at(self, rows: np.ndarray) -> "Samples":
        return Samples(self.readings[rows], self.strength[rows], self.states[rows])


@dataclass(frozen=True)
class Ellipsoid:
    """Lengths are in the readings' unit. An uncertainty is 1 sigma, and huge if nothing bounds it."""

    offset: Array
    matrix: Array  # From the readings' unit to the strength's.
    fields: Array  # (k, 3)
    radius: float  # At the mean strength.
    noise: float
    offset_sigma: float  # In the worst direction.
    shape_sigma: float  # Of the matrix's worst combination of elements, as a fraction.
    fields_covariance: Array  # (k, k), summed over the three axes.
    held: tuple[str, ...] = ()  # The matrix's elements that come more from the prior than from the log.

    def corrected(self, samples: Samples) -> Array:
        return (samples.readings - self.offset - samples.states @ self.fields) @ self.matrix


def fit_ellipsoid(samples: Samples, first_fields: Array, prior_gain: float | None = None) -> Ellipsoid:
    """Always returns something: its uncertainties say whether that is worth having.

    With `prior_gain`, what the log does not show of the matrix stays near that times the identity, or with 0
    near any multiple of it.
    """
    mean_strength = float(samples.strength.mean())
    strength = samples.strength / mean_strength
    centre, size = _median_sphere(samples.readings - samples.states @ first_fields, strength)
    scaled = Samples((samples.readings - centre) / size, strength, samples.states)
    x = np.concatenate([np.eye(3)[_ROWS, _COLUMNS], np.zeros(3), first_fields.ravel() / size])
    prior = _prior(None if prior_gain is None else prior_gain * size / mean_strength, len(x), len(strength))
    x, *rivals = _best_fits(x, scaled, prior)
    distances = _distances(x, scaled)
    inliers = scaled.at(np.abs(distances) <= OUTLIER_SIGMAS * _robust_sigma(distances))
    for _ in range(2):
        # Where coverage is thin, a wild row can pull the ellipsoid onto itself and pass for an inlier.
        leverage = _leverage(x, inliers)
        inliers = inliers.at(leverage < _MOST_LEVERAGE * leverage.mean())
        x = _refined(x, inliers, "linear", prior)

    matrix, offset, fields = _unpacked(x)
    gains, axes = np.linalg.eigh(matrix)
    gains = np.maximum(np.abs(gains), 1e-12)  # A mirror image fits as well, and is never meant.
    radius = float(gains.prod() ** (-1 / 3))
    count = len(inliers.strength)
    noise = max(
        float(np.linalg.norm(_distances(x, inliers)) / np.sqrt(max(count - len(x), 1))), _NOISE_FLOOR * radius
    )
    independent, believed = min(count, _MOST_INDEPENDENT_ROWS), prior.rows * radius
    information = _information(x, inliers, noise) * independent / noise**2 + believed.T @ believed
    values, vectors = np.linalg.eigh(information)
    cautious = (vectors / np.maximum(values, 1e-12)) @ vectors.T
    covariance = cautious * independent
    apart = max((float(np.linalg.norm((rival - x)[6:9])) / 2 for rival in rivals), default=0.0)
    is_held = np.sqrt(np.diag(cautious)[:6]) * radius > _PRIOR_SIGMAS / 2
    by_axis = covariance[9:, 9:].reshape(len(fields), 3, len(fields), 3)
    return Ellipsoid(
        offset=centre + size * offset,
        matrix=(axes * gains) @ axes.T * (mean_strength / size),
        fields=size * fields,
        radius=size * radius,
        noise=size * noise,
        offset_sigma=size * max(float(np.linalg.norm(cautious[6:9, 6:9], 2)) ** 0.5, apart),
        shape_sigma=float(np.linalg.norm(cautious[:6, :6], 2) ** 0.5 / gains.min()),
        fields_covariance=np.trace(by_axis, axis1=1, axis2=3) * size**2 / count,
        held=() if prior_gain is None else tuple(compress(_ELEMENTS, is_held)),
    )


class _Prior(NamedTuple):
    """`rows` x parameters should be `wanted`, to within the mean gain."""

    rows: Array
    wanted: Array
    repeats: float  # How many of the log's rows count as one.


def _prior(gain: float | None, parameters: int, rows: int) -> _Prior:
    shape = np.eye(6) - (0.0 if gain else np.outer(_DIAGONAL, _DIAGONAL) / 3)
    weighted = np.pad(shape / _PRIOR_SIGMAS[:, None], ((0, 0), (0, parameters - 6))) * (gain is not None)
    return _Prior(
        weighted, (gain or 0.0) * _DIAGONAL / _PRIOR_SIGMAS, max(1.0, rows / _MOST_INDEPENDENT_ROWS)
    )


def cloud_shape(points: Array) -> tuple[Array, Array, Array]:
    """The median, and the variances and axes from the thinnest up, with far points left out."""
    middle = np.median(points, axis=0)
    distance = np.linalg.norm(points - middle, axis=1)
    variances, axes = np.linalg.eigh(np.cov(points[distance <= 3 * np.quantile(distance, 0.75)].T))
    return middle, variances, axes


def _best_fits(x: Array, samples: Samples, prior: _Prior) -> list[Array]:
    """The best, then any rivals that fit as well."""
    points = samples.readings - samples.states @ _unpacked(x)[2]
    middle, variances, axes = cloud_shape(points)
    starts = [x]
    for depth in _DEPTHS if 0 <= variances[0] < _FLAT**2 * variances[2] else ():
        centre = middle + depth * (2 * variances[2]) ** 0.5 * axes[:, 0]
        gain = np.median(samples.strength / (np.linalg.norm(points - centre, axis=1) + 1e-9))
        starts.append(np.concatenate([gain * _DIAGONAL, centre, x[9:]]))
    some = samples.at(np.arange(0, len(points), 1 + len(points) // 2000)) if starts[1:] else samples
    for _ in range(3):
        starts = [
            _refined(start, some, "cauchy", prior._replace(repeats=min(prior.repeats, 5))) for start in starts
        ]
    misses = np.array(
        [
            np.mean(np.sort(np.abs(_distances(start, some)))[: -1 - len(some.strength) // 4])
            for start in starts
        ]
    )
    return [starts[at] for at in np.argsort(misses) if misses[at] <= _AS_GOOD * misses.min()]


def _median_sphere(points: Array, strength: Array) -> tuple[Array, float]:
    """Of spheres through a few rows each, the one whose median miss is least (Rousseeuw 1984)."""
    generator = np.random.default_rng(0)
    some = generator.permutation(len(points))[:1000]
    middle = np.median(points, axis=0)
    spread = float(np.linalg.norm(points - middle, axis=1).mean()) or 1.0
    points, strength = (points[some] - middle) / spread, strength[some]
    picks = generator.integers(len(points), size=(_SPHERE_TRIALS, 6))
    terms = np.column_stack([2 * points, np.ones(len(points)), strength**2])
    centres = (np.linalg.pinv(terms[picks]) @ (points**2).sum(axis=1)[picks, None])[:, :3, 0]
    ranges = np.linalg.norm(points - centres[:, None], axis=2)
    radii = np.median(ranges / strength, axis=1)
    best = np.median(np.abs(ranges - radii[:, None] * strength), axis=1).argmin()
    return middle + spread * centres[best], spread * max(float(radii[best]), 1e-6)


def _refined(x: Array, samples: Samples, loss: str, prior: _Prior) -> Array:
    sigma = _robust_sigma(_distances(x, samples))
    weight = sigma * prior.repeats**0.5 / max(abs(x[:6] @ _DIAGONAL) / 3, 1e-9)
    result = least_squares(
        lambda x: np.append(_distances(x, samples), weight * (prior.rows @ x - prior.wanted)),
        x,
        lambda x: np.vstack([_jacobian(x, samples), weight * prior.rows]),
        loss=loss,
        f_scale=2.4 * sigma,
        max_nfev=25,
    )
    return np.asarray(result.x)


def _robust_sigma(distances: Array) -> float:
    return max(1.4826 * float(np.median(np.abs(distances))), _NOISE_FLOOR)


def _unpacked(x: Array) -> tuple[Array, Array, Array]:
    matrix = np.empty((3, 3))
    matrix[_ROWS, _COLUMNS] = matrix[_COLUMNS, _ROWS] = x[:6]
    return matrix, x[6:9], x[9:].reshape(-1, 3)


def _lengths(vectors: Array) -> Array:
    return np.asarray(np.sqrt(np.einsum("ij,ij->i", vectors, vectors) + 1e-30))[:, None]


def _distances(x: Array, samples: Samples) -> Array:
    matrix, offset, fields = _unpacked(x)
    corrected = (samples.readings - offset - samples.states @ fields) @ matrix
    length = _lengths(corrected)
    return np.ravel((length - samples.strength[:, None]) * length / _lengths(corrected @ matrix))


def _jacobian(x: Array, samples: Samples) -> Array:
    matrix, offset, fields = _unpacked(x)
    centred = samples.readings - offset - samples.states @ fields
    corrected = centred @ matrix
    normal = corrected @ matrix
    length, slope, strength = _lengths(corrected), _lengths(normal), samples.strength[:, None]
    by_normal = (strength - length) * length / slope**3 * normal
    by_corrected = (2 - strength / length) / slope * corrected + by_normal @ matrix
    by_element = by_corrected[:, :, None] * centred[:, None] + by_normal[:, :, None] * corrected[:, None]
    by_matrix = by_element[:, _ROWS, _COLUMNS] + by_element[:, _COLUMNS, _ROWS] * (_ROWS != _COLUMNS)
    by_offset = -by_corrected @ matrix
    by_fields = (samples.states[:, :, None] * by_offset[:, None]).reshape(len(centred), -1)
    return np.hstack([by_matrix, by_offset, by_fields])


def _leverage(x: Array, samples: Samples) -> Array:
    return np.asarray((np.linalg.qr(_jacobian(x, samples)[:, :9])[0] ** 2).sum(axis=1))


def _information(x: Array, samples: Samples, noise: float) -> Array:
    """For one row of unit noise. Noise thickens a flat log and passes for coverage, so its part is removed."""
    # Nor is it coverage if a few wild rows happen to lie on the ellipsoid: the most influential are left out.
    leverage = _leverage(x, samples)
    samples = samples.at(np.argsort(-leverage)[max(len(leverage) // 50, min(len(leverage) // 10, 8)) :])
    jacobian = _jacobian(x, samples)
    information = jacobian.T @ jacobian
    for step in noise * np.eye(3):
        ahead, behind = (_jacobian(x, samples._replace(readings=samples.readings + s)) for s in (step, -step))
        information -= (ahead - behind).T @ (ahead - behind) / 4
    values, vectors = np.linalg.eigh(information / len(jacobian))
    return np.asarray((vectors * np.maximum(values, 0.0)) @ vectors.T)
