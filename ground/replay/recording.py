"""A log's samples on one rising time axis."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from scipy.interpolate import CubicSpline

from astro.vectors import Array

FEWEST_SAMPLES = 4
_WIDEST_BRIDGE_PERIODS = 1.75
_ON_TIME_PERIODS = 0.01
_BREAK_PERIODS = 5.0


@dataclass(frozen=True)
class Recording:
    name: str
    time_s: Array  # Strictly rising, from zero.
    field_T: Array  # Raw. Without `has_units`, its scale is arbitrary.
    tesla_per_unit: float = 1e-9
    units: str = "nT"
    has_units: bool = True
    start_utc_s: float | None = None
    dipole_Am2: Array | None = None
    light_suns: Array | None = None
    gyro_deg_s: Array | None = None  # For comparison: no estimator sees it.
    notes: tuple[str, ...] = ()
    time_doubt: str | None = None  # Why the times may not be in seconds.
    within_bursts: tuple[float, float] | None = (
        None  # How far the field moves, in T, and in how many seconds.
    )

    @cached_property
    def period_s(self) -> float:
        """The mean of the usual steps, which rounded stamps do not bias as they do the median."""
        steps_s = np.diff(self.time_s)
        usual_s = np.quantile(steps_s, 0.5, method="lower")
        return float(steps_s[steps_s < _WIDEST_BRIDGE_PERIODS * usual_s].mean())

    @property
    def middle_utc_s(self) -> float | None:
        return None if self.start_utc_s is None else self.start_utc_s + float(self.time_s[-1]) / 2

    def intervals(self) -> list[tuple[float, float]]:
        """The first and last time of each run of samples between long gaps."""
        breaks = np.flatnonzero(np.diff(self.time_s) > _BREAK_PERIODS * self.period_s)
        firsts, lasts = np.append(0, breaks + 1), np.append(breaks, -1)
        return list(zip(self.time_s[firsts].tolist(), self.time_s[lasts].tolist(), strict=True))

    def nearest_rows(self, time_s: Array) -> NDArray[np.intp]:
        after = np.searchsorted(self.time_s, time_s).clip(1, len(self.time_s) - 1)
        return np.where(time_s - self.time_s[after - 1] < self.time_s[after] - time_s, after - 1, after)

    def field_at(self, time_s: Array) -> Array:
        """Interpolated across jitter, and NaN in a gap. The times rise."""
        rows = self.nearest_rows(time_s)
        late = np.abs(self.time_s[rows] - time_s) > _ON_TIME_PERIODS * self.period_s
        field_T = self.field_T[rows]
        if late.any():
            near = slice(max(rows[0] - 2, 0), rows[-1] + 3)
            known_s = self.time_s[near]
            spans_s = np.diff(known_s, prepend=-np.inf, append=np.inf)[np.searchsorted(known_s, time_s)]
            field_T[late] = CubicSpline(known_s, self.field_T[near])(time_s[late])
            field_T[late & (spans_s > _WIDEST_BRIDGE_PERIODS * self.period_s)] = np.nan
        return field_T


def burst_starts(time_s: Array) -> NDArray[np.intp] | None:
    """The first of each burst, if the samples come in regular bursts that are too short to fit."""
    if len(steps_s := np.diff(time_s)) < 2 * FEWEST_SAMPLES:
        return None
    firsts = np.append(0, 1 + np.flatnonzero(steps_s > _WIDEST_BRIDGE_PERIODS * np.quantile(steps_s, 0.25)))
    if len(firsts) < FEWEST_SAMPLES or not 1 < np.median(np.diff(firsts)) < FEWEST_SAMPLES:
        return None
    short_s, long_s = np.quantile(np.diff(time_s[firsts]), (0.25, 0.75))
    return firsts if long_s < 1.2 * short_s else None


def rising_times(stamps_s: Array) -> tuple[NDArray[np.intp], Array, list[str]]:
    """Which rows to use, in order; their times; and what was done to get them."""
    rows = np.argsort(stamps_s, kind="stable")
    distinct_s, firsts, counts = np.unique(stamps_s[rows], return_index=True, return_counts=True)
    repeats = len(rows) - len(distinct_s)
    if not repeats:
        return rows, distinct_s, []
    if len(distinct_s) < 3 or repeats < len(distinct_s) / 5:
        return rows[firsts], distinct_s, [f"{repeats:,} rows repeat an earlier time, and are left out."]
    # The clock is coarser than the sampling. The log may start and end part-way through a tick.
    tick_s = float(np.quantile(np.diff(distinct_s), 0.5, method="lower"))
    slots = counts.copy()
    slots[[0, -1]] = np.maximum(counts[[0, -1]], np.median(counts[1:-1]))
    places = np.arange(len(rows)) - np.repeat(firsts, counts)
    places[: counts[0]] += slots[0] - counts[0]
    ticks_s = np.minimum(np.diff(distinct_s, append=np.inf), tick_s)
    time_s = stamps_s[rows] + places * np.repeat(ticks_s / slots, counts)
    return rows, time_s, [f"Rows that share a time are spread evenly over its {tick_s:.3g} s, in file order."]
