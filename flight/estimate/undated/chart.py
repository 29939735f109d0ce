"""The field's magnitude by orbit phase and node longitude, and a coarse search of it."""

import itertools
import math
from collections.abc import Generator
from functools import reduce

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from astro.igrf import field_ecef
from astro.vectors import Array
from flight.estimate.undated.fit import Guess, Samples
from flight.estimate.undated.path import Plane

_SHAPE = (72, 36)  # Phases, longitudes.
_PHASE_CELL_RAD, _LONGITUDE_CELL_RAD = math.tau / _SHAPE[0], math.tau / _SHAPE[1]
_MOST_SAMPLES = 96  # More would make a step of the search too long for one cycle.
_WORST_MISS_T = 3000e-9  # A sample further off than this counts no more.
_CANDIDATES = 5  # Enough to hold the true orbit and its near mirror images.


class Chart:
    def __init__(self, plane: Plane, date_utc_s: float) -> None:
        self._plane = plane
        self._radius_m = plane.radius_m(plane.planned_period_s)
        rows, columns = np.indices(_SHAPE, dtype=np.float64).reshape(2, -1)
        position_m = self._radius_m * plane.direction(_PHASE_CELL_RAD * rows, _LONGITUDE_CELL_RAD * columns)
        field_T = field_ecef(position_m, date_utc_s)
        self._zonal_error_T = float(np.std(field_T - field_ecef(position_m, date_utc_s, zonal=True)))
        magnitude_T = np.linalg.norm(field_T, axis=1).reshape(_SHAPE).astype(np.float32)
        # Entry [i, j] is the whole chart, rolled to start at that cell. It is a view, so costs no memory.
        self._rolled_T = sliding_window_view(np.tile(magnitude_T, (2, 2)), _SHAPE)

    def zonal_error_T(self, period_s: float) -> float:
        """What the zonal field leaves out: per axis, RMS over the chart."""
        return self._zonal_error_T * self._strength(period_s)

    def timed_guesses(self, samples: Samples, phase_rad: float, period_s: float) -> list[Guess]:
        """The likeliest longitudes, best first."""
        misfit = self._misfit(samples, Guess(phase_rad, period_s, 0.0))[:1]
        return [Guess(phase_rad, period_s, _LONGITUDE_CELL_RAD * column) for _, column in _minima(misfit)]

    def guesses(self, samples: Samples, period_margin_s: float) -> Generator[None, None, list[Guess]]:
        """The likeliest orbits, best first. Tries one period a step."""
        planned_s = self._plane.planned_period_s
        # Enough periods that one of them keeps the first and last samples within half a cell.
        slip_rad = math.tau * samples.elapsed_s[-1] * period_margin_s / planned_s**2
        count = math.ceil(2 * slip_rad / _PHASE_CELL_RAD)
        periods_s = [planned_s + period_margin_s * ((2 * index + 1) / count - 1) for index in range(count)]
        least, best_s = np.full(_SHAPE, math.inf), np.zeros(_SHAPE)
        for period_s in periods_s:
            misfit = self._misfit(samples, Guess(0.0, period_s, 0.0))
            best_s[misfit < least] = period_s
            least = np.minimum(least, misfit)
            yield
        return [
            Guess(_PHASE_CELL_RAD * row, float(best_s[row, column]), _LONGITUDE_CELL_RAD * column)
            for row, column in _minima(least)
        ]

    def _misfit(self, samples: Samples, origin: Guess) -> Array:
        """For `origin` moved on by every whole number of cells."""
        used = slice(None, None, math.ceil(len(samples.elapsed_s) / _MOST_SAMPLES))
        phase, longitude = samples.angles_rad(origin)
        rows = np.rint(phase[used] / _PHASE_CELL_RAD).astype(int) % _SHAPE[0]
        columns = np.rint(longitude[used] / _LONGITUDE_CELL_RAD).astype(int) % _SHAPE[1]
        measured_T = samples.magnitude_T[used] / self._strength(origin.period_s)
        misfit = np.zeros(_SHAPE)
        for row, column, sample_T in zip(
            rows, columns, measured_T.tolist(), strict=True
        ):  # All at once takes 1 MB.
            misfit += np.minimum(np.abs(self._rolled_T[row, column] - sample_T), _WORST_MISS_T)
        return misfit

    def _strength(self, period_s: float) -> float:
        """The field at this period's altitude, relative to the chart's."""
        return (self._radius_m / self._plane.radius_m(period_s)) ** 3


def _minima(misfit: Array) -> list[tuple[int, int]]:
    """The deepest local minima of a grid that wraps both ways."""
    around = (np.roll(misfit, shift, axis=(0, 1)) for shift in itertools.product((-1, 0, 1), repeat=2))
    rows, columns = np.nonzero(misfit <= reduce(np.minimum, around))
    deepest = np.argsort(misfit[rows, columns], kind="stable")[:_CANDIDATES]
    return [(int(rows[index]), int(columns[index])) for index in deepest]
