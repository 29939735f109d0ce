"""Which rows of a log are readings at all, and which of those a fit should look at."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from astro.vectors import Array

__all__ = ["even_samples", "overflowed"]

_OVERFLOW_CODES = (-4096, -32768, 32767, 65535)
_MOST_ROWS = 20_000
_CELLS_PER_SPREAD = 4
_MOST_SHARE_PER_CELL = 0.01
_SPREAD_QUANTILES = (0.6, 0.9, 0.97, 0.99, 0.997, 0.999, 0.9997, 0.9999, 1.0)


def overflowed(readings: Array) -> NDArray[np.bool_]:
    """Rows that are all zero, or have an axis at an overflow code or piled up at the end of its range."""
    bad: NDArray[np.bool_] = np.count_nonzero(readings, axis=1) == 0
    for column in readings.T:
        values, counts = np.unique(column, return_counts=True)
        for end, inside in ((0, counts[1:6]), (-1, counts[-6:-1])):
            pinned = column == values[end]
            piled_up = len(values) > 20 and counts[end] > 10 * inside.max()
            # A sensor at rest piles up too, but its other axes do not wander meanwhile.
            if values[end] in _OVERFLOW_CODES or (piled_up and _wanders(readings[pinned], readings)):
                bad |= pinned
    return bad


def _wanders(some: Array, readings: Array) -> bool:
    return bool((some.std(axis=0) > 0.1 * readings.std(axis=0)).sum() == 2)


def even_samples(readings: Array) -> Iterator[NDArray[np.intp]]:
    """Rows in which no pose dominates, from ever wider neighbourhoods of the median reading.

    The narrowest leaves out wild readings. If the sensor mostly lay still it holds only noise, and a wider
    one holds the turns.
    """
    shuffled = np.random.default_rng(0).permutation(len(readings))
    centred = readings[shuffled] - np.median(readings, axis=0)
    distance = np.linalg.norm(centred, axis=1)
    last_spread = 0.0
    for spread in np.quantile(distance, _SPREAD_QUANTILES):
        if spread > 1.5 * last_spread:
            last_spread, near = spread, distance <= 4 * spread
            cells = np.floor(centred[near] * (_CELLS_PER_SPREAD / spread)) @ (1.0, 64.0, 4096.0)
            yield np.sort(shuffled[near][_without_crowds(cells.astype(np.int64))][:_MOST_ROWS])


def _without_crowds(cells: NDArray[np.int64]) -> NDArray[np.bool_]:
    """Keeps each cell's first rows, up to a small share of all that are kept."""
    order = np.argsort(cells, kind="stable")
    _, starts, counts = np.unique(cells[order], return_index=True, return_counts=True)
    floor, most = max(10, np.median(counts)), counts.max()
    while most > floor and most > _MOST_SHARE_PER_CELL * np.minimum(counts, most).sum():
        most *= 0.8
    kept = np.empty(len(cells), dtype=bool)
    kept[order] = np.arange(len(cells)) - np.repeat(starts, counts) < most
    return kept
