"""Choosing which samples of a long series to draw."""

import numpy as np
from numpy.typing import NDArray

__all__ = ["MAX_POINTS", "extremes", "staircase"]

# 25 orbits at one row in 10 s fit whole.
MAX_POINTS = 15_000


def extremes(values: NDArray[np.float64], max_points: int = MAX_POINTS) -> NDArray[np.intp]:
    """Sorted indices of both ends and of each stretch's lowest, highest and first missing value."""
    count = len(values)
    if count <= max_points:
        return np.arange(count)
    width = -(-count // ((max_points - 2) // 3))
    intervals = np.pad(values, (0, -count % width), mode="edge").reshape(-1, width)
    missing = ~np.isfinite(intervals)
    starts = width * np.arange(len(intervals))
    lowest = starts + np.where(missing, np.inf, intervals).argmin(axis=1)
    highest = starts + np.where(missing, -np.inf, intervals).argmax(axis=1)
    gaps = (starts + missing.argmax(axis=1))[missing.any(axis=1)]
    return np.unique(np.concatenate([[0, count - 1], lowest, highest, gaps]))


def staircase(values: NDArray[np.float64], max_points: int = MAX_POINTS) -> NDArray[np.intp]:
    """Indices of both ends and of every new value, which lose nothing; `extremes` if they are too many."""
    keep = np.ones(len(values), dtype=bool)
    keep[1:-1] = values[1:-1] != values[:-2]
    return np.flatnonzero(keep) if keep.sum() <= max_points else extremes(values, max_points)
