"""What a campaign is expected to find, from the limits of its first few seeds."""

import math
import os
import statistics
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TypeVar

from ground.feasibility.budget import obstacles
from ground.feasibility.expectation import expected_deg
from ground.feasibility.limit import Trial
from mission.profile import Profile

SEEDS = 10
_Item = TypeVar("_Item")
_Result = TypeVar("_Result")


def side_by_side(solve: Callable[[_Item], _Result], items: Iterable[_Item]) -> list[_Result]:
    """Threads are enough to use every core, since the solver lets go of the interpreter's lock."""
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        return list(pool.map(solve, items))


@dataclass(frozen=True)
class Forecast:
    """For an aim that is fixed in the orbit frame. `first` is the trial of seed 0."""

    first: Trial

    @cached_property
    def ranked(self) -> list[tuple[Trial, float]]:
        """Each seed with its working limit, worst first."""
        trials = [replace(self.first, seed=seed) for seed in range(SEEDS)]
        limits_deg = side_by_side(Trial.working_limit_deg, trials)
        return sorted(zip(trials, limits_deg, strict=True), key=lambda pair: -pair[1])

    @property
    def spare_runs(self) -> int:
        """How many may miss the requirement."""
        return SEEDS - max(1, math.ceil(self.first.profile.requirements.share * SEEDS - 1e-9))

    @property
    def deciding(self) -> tuple[Trial, float]:
        """The worst of those that must meet it."""
        return self.ranked[self.spare_runs]

    @cached_property
    def limit_deg(self) -> float:
        """The median physical limit."""
        return statistics.median(side_by_side(Trial.limit_deg, (trial for trial, _ in self.ranked)))

    @property
    def working_limit_deg(self) -> float:
        return statistics.median(limit_deg for _, limit_deg in self.ranked)

    @property
    def expected_median_deg(self) -> float:
        return expected_deg(self.first.profile, self.working_limit_deg)

    @property
    def expected_deg(self) -> float:
        """What the required share of runs stays within."""
        return expected_deg(self.first.profile, self.deciding[1])

    @property
    def passes(self) -> bool:
        return meets(self.first.profile, self.deciding[1])


def meets(profile: Profile, limit_deg: float) -> bool:
    """Whether a run with this working limit is expected to meet the requirement."""
    required_deg = profile.requirements.hold_error_deg
    return not required_deg or (expected_deg(profile, limit_deg) <= required_deg and not obstacles(profile))
