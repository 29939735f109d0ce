"""Asks the motion whether rods are reversed, where their fields at the magnetometer are only worked out.

A rod's work is its torque times the rate. If it is reversed, the energy of rotation changes by the opposite.
"""

import math
from collections import deque
from itertools import combinations
from statistics import median

import numpy as np

from astro.vectors import Vec3, dot, times

_WINDOWS = 15  # The energy is the median of so many.
# The suspects' work, over the energy at the start. Spin about the field is poorly seen, and can hide a loss
# of energy for a while, so a conviction waits until they should have taken out all that there was.
_SHARE_TO_ACQUIT, _SHARE_TO_CONVICT = 0.4, 2.5
_LEAST_RAD_S = math.radians(1.0)  # Any slower, and disturbances do as much work as the rods.
_ACQUITTALS_TO_CLOSE = 3  # In a row, since any one verdict may be wrong.
_STALE_CYCLES = 500  # Over more, even the disturbances do telling work.
_LEDGER_CYCLES = 1000
# Where the rods' work nearly cancels, one reversed rod looks much like the other two, and is far likelier.
_DOUBT_PER_ROD = 10.0
_INNOCENT_BELOW, _GUILTY_ABOVE = 0.25, 0.7  # Of the surprise that a reversal would give.


class Trial:
    def __init__(self, suspects: set[int], inertia_kg_m2: Vec3) -> None:
        self.suspects, self._inertia_kg_m2 = suspects, inertia_kg_m2
        self._acquittals, self._convicted = 0, False
        self._most_j = 0.0  # The most energy that was seen, less all that the suspects could have added.
        self._begin()

    @property
    def closed(self) -> bool:
        return self._acquittals >= _ACQUITTALS_TO_CLOSE

    def _begin(self) -> None:
        self._work_j = self._suspect_work_j = 0.0
        self._cycles = 0
        self._by_rod_j = np.zeros(3)
        self._ledger: deque[tuple[float, ...]] = deque(
            maxlen=_LEDGER_CYCLES
        )  # The energy, then each rod's work.
        self._recent: deque[tuple[float, float, float]] = deque(maxlen=_WINDOWS)
        self._first: tuple[float, float, float] | None = None

    def verdict(self, work_j: Vec3, rate_rad_s: Vec3) -> bool | None:
        """Takes each rod's believed work in a cycle. Whether the suspects are reversed; None until that is clear."""
        self._work_j += sum(work_j)
        self._suspect_work_j += sum(work_j[axis] for axis in self.suspects)
        energy_j = dot(rate_rad_s, times(self._inertia_kg_m2, rate_rad_s)) / 2
        self._by_rod_j += work_j
        self._ledger.append((energy_j, *self._by_rod_j))
        self._recent.append((energy_j, energy_j - self._work_j, self._suspect_work_j))
        if len(self._recent) < _WINDOWS:
            return None
        energy_j, unexplained_j, suspect_j = map(median, zip(*self._recent, strict=True))
        self._first = first = self._first or (energy_j, unexplained_j, suspect_j)
        suspect_j -= first[2]
        least_j = max(self._inertia_kg_m2) * _LEAST_RAD_S**2 / 2
        self._most_j = max(self._most_j, energy_j - abs(suspect_j))
        self._cycles += 1
        if self._cycles > _STALE_CYCLES and abs(suspect_j) < least_j:
            self._begin()
        if abs(suspect_j) < _SHARE_TO_ACQUIT * first[0] + least_j:
            return None
        surprise = (unexplained_j - first[1]) / (-2 * suspect_j)
        # Undoing a conviction takes less than making one.
        telling_j = first[0] if self._convicted else _SHARE_TO_CONVICT * self._most_j
        guilty = surprise > _GUILTY_ABOVE and abs(suspect_j) > telling_j + least_j
        # Far below zero, it is the measurement that has changed.
        if not (guilty or -1 < surprise < _INNOCENT_BELOW):
            return None
        self._acquittals = 0 if guilty else self._acquittals + 1
        self._convicted ^= guilty
        if guilty:
            self.suspects = self._culprits()
        self._begin()
        return bool(guilty)

    def _culprits(self) -> set[int]:
        """The rods whose reversal best explains the energy. Fields that mislead may also point at the wrong ones."""
        ledger = np.array(self._ledger)
        others = [set(axes) for count in (1, 2, 3) for axes in combinations(range(3), count)]

        def misfit(axes: set[int]) -> float:
            signs = [-1.0 if axis in axes else 1.0 for axis in range(3)]
            return float(np.var(ledger[:, 0] - ledger[:, 1:] @ signs)) * _DOUBT_PER_ROD ** len(axes)

        return min([self.suspects, *others], key=misfit)
