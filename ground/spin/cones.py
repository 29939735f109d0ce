"""The spin axis from nadir angles alone, two at a time."""

import numpy as np

from astro.vectors import Array

__all__ = ["best_intersection", "intersect_cones"]

_PAIRS = 200
_JUDGES = 200
_LEAST_SINE = 0.15  # Cones about nearly the same line cross anywhere.


def intersect_cones(first: Array, first_rad: Array, second: Array, second_rad: Array) -> tuple[Array, Array]:
    """The two lines on both of each pair of cones, about (n, 3) unit vectors.

    Cones that miss each other give a line in the plane of their axes, twice.
    """
    cosine = np.sum(first * second, axis=1, keepdims=True)
    a, b = np.cos(first_rad)[:, None], np.cos(second_rad)[:, None]
    in_plane = ((a - b * cosine) * first + (b - a * cosine) * second) / (1 - cosine**2)
    length = np.linalg.norm(in_plane, axis=1, keepdims=True)
    out = np.cross(first, second) * np.sqrt(np.maximum(1 - length**2, 0) / (1 - cosine**2))
    in_plane /= np.maximum(length, 1)
    return in_plane + out, in_plane - out


def best_intersection(nadir: Array, angles_rad: Array) -> tuple[Array, Array] | None:
    """The intersection that most other cones agree with, and its mirror. None if no two are far enough apart.

    `angles_rad` is (n, 2), as `nadir_angles_rad` gives it.
    """
    rows, columns = np.nonzero(np.isfinite(angles_rad))
    if not len(rows):
        return None
    random = np.random.default_rng(0)  # The same file must always give the same answer.
    axes, angles = nadir[rows], angles_rad[rows, columns]
    i, j = random.integers(len(rows), size=(2, _PAIRS))
    apart = np.linalg.norm(np.cross(axes[i], axes[j]), axis=1) > _LEAST_SINE
    if not apart.any():
        return None
    i, j = i[apart], j[apart]
    ones, others = intersect_cones(axes[i], angles[i], axes[j], angles[j])
    judges = random.choice(rows, _JUDGES)
    predicted = np.arccos(np.clip(ones @ nadir[judges].T, -1, 1))
    misses = np.nanmin(np.abs(predicted[:, :, None] - angles_rad[judges]), axis=2)
    best = np.quantile(misses, 0.7, axis=1).argmin()
    return ones[best], others[best]
