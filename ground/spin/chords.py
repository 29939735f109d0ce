"""From crossing times to the spin period and the chords that the sensors cut across the Earth."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from astro.vectors import Array
from ground.logs.horizon import Crossing
from userfiles import InputError

__all__ = ["Chords", "find_chords", "lag_rad", "nadir_angles_rad"]

FEWEST_CHORDS = 20
_NARROWEST_TURNS = 20 / 360  # Anything narrower is the Sun, the Moon or a graze of the limb.
_PERIOD_SPREAD = 0.1  # Nutation moves a chord's middle by this share of a turn at most.
_ALIKE_WIDTHS = 0.4
_LONGEST_LAG_TURNS = 0.25


class Chords(NamedTuple):
    utc_s: Array  # Of the middle.
    sensor: NDArray[np.int64]
    half_width_rad: Array
    period_s: float  # From one passage of the Earth's centre to the next.
    discarded: int


def find_chords(crossings: Sequence[Crossing]) -> Chords:
    """Crossings may come in any order, twice, and with gaps. Raises InputError if too few make chords."""
    rows = np.unique(np.array([(c.sensor, c.utc_s, c.entering) for c in crossings]).reshape(-1, 3), axis=0)
    sensor, utc_s, entering = rows.T
    first = np.flatnonzero((np.diff(entering) < 0) & (np.diff(sensor) == 0))
    sensor, width_s = sensor[first].astype(np.int64), utc_s[first + 1] - utc_s[first]
    middle_s = utc_s[first] + width_s / 2

    rough_s = _rough_period_s(middle_s, width_s, sensor)
    earth = np.abs(width_s / rough_s - 0.5) < 0.5 - _NARROWEST_TURNS
    middle_s, width_s, sensor = middle_s[earth], width_s[earth], sensor[earth]
    turns_s = np.diff(middle_s)[np.diff(sensor) == 0]
    turns_s = turns_s[np.abs(turns_s / rough_s - 1) < _PERIOD_SPREAD]
    _require(len(turns_s))
    period_s = float(turns_s.mean())
    return Chords(middle_s, sensor, math.pi * width_s / period_s, period_s, int((~earth).sum()))


def lag_rad(chords: Chords) -> float | None:
    """How much of a turn sensor 1's chords come after sensor 0's. None if they seldom share a turn."""
    order = np.argsort(chords.utc_s)
    lags = np.diff(chords.utc_s[order]) / chords.period_s
    change = np.diff(chords.sensor[order])
    lags = (lags * change)[(change != 0) & (lags < _LONGEST_LAG_TURNS)]
    return math.tau * float(np.median(lags)) if len(lags) >= FEWEST_CHORDS else None


def nadir_angles_rad(half_width_rad: Array, cone_rad: Array, earth_rad: Array) -> Array:
    """(n, 2): the angles from +x to nadir that give each chord. One that does not exist is NaN.

    There are two only if the Earth's angular radius is less than the cone's angle from the nearer pole.
    """
    along, across = np.cos(cone_rad), np.sin(cone_rad) * np.cos(half_width_rad)
    with np.errstate(invalid="ignore", divide="ignore"):
        spread = np.arccos(np.cos(earth_rad) / np.hypot(along, across))
        angles = (np.arctan2(across, along)[:, None] + spread[:, None] * (-1, 1)) % math.tau
    return np.sort(np.where(angles <= math.pi, angles, np.nan), axis=1)


def _rough_period_s(middle_s: Array, width_s: Array, sensor: NDArray[np.int64]) -> float:
    """The usual wait for a chord of like width. A Sun pulse in every turn makes that the next but one."""
    wait_s = np.full(len(middle_s), np.nan)
    for lag in (2, 1):
        alike = np.abs(width_s[lag:] - width_s[:-lag]) < _ALIKE_WIDTHS * width_s[lag:]
        alike &= sensor[lag:] == sensor[:-lag]
        wait_s[:-lag][alike] = (middle_s[lag:] - middle_s[:-lag])[alike]
    _require(int((wait_s > 0).sum()))
    return float(np.median(wait_s[wait_s > 0]))


def _require(turns: int) -> None:
    if turns < FEWEST_CHORDS:
        raise InputError(
            f"the crossings show {turns} whole turns across the Earth, and {FEWEST_CHORDS} are needed."
        )
