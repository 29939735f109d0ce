"""Flies the campaigns that the claims rest on, and words their figures."""

import math
from collections import Counter
from pathlib import Path

import numpy as np

from acds.console_io import progress_bar
from ground.campaign import workers
from ground.campaign.case import Case, Pilot, Result
from ground.campaign.journal import Journal
from ground.campaign.judging import values_of
from ground.campaign.runner import run_cases
from ground.simulation.run import Scenario
from mission.profile import load_profile
from userfiles.figures import rounded

FIRST_SEED = 15000  # Nothing was tuned on these.


class Runs:
    def __init__(self, results: list[Result]) -> None:
        self.results = results

    def __getitem__(self, figure: str) -> np.ndarray:
        return np.array(values_of(self.results, figure), dtype=float)

    def median(self, figure: str) -> float:
        return float(np.median(self[figure]))

    def spread(self, figure: str, unit: str = "") -> str:
        return f"{number(self.median(figure))} / {number(self[figure].max())} {unit}".strip()

    def within(self, figure: str, limit: float) -> str:
        return f"{(self[figure] <= limit).sum()} of {len(self.results)}"

    def modes(self) -> str:
        seconds = sum((Counter(r.summary.mode_seconds) for r in self.results if r.summary), Counter())
        return ", ".join(f"{mode} {time_s / seconds.total():.0%}" for mode, time_s in seconds.items())


def number(value: float) -> str:
    if math.isinf(value):
        return "never"
    return f"{value:,.0f}" if value >= 100 else rounded(value, 2) if value < 1 else f"{value:.1f}"


def held(runs: Runs) -> str:
    return f"{runs.spread('hold_error_deg', 'deg')}, {number(runs.median('hold_power_mw'))} mW"


def holds_5_degrees(name: str, runs: Runs, paper: str = ""):
    """For runs flown by `watching_events`."""
    error, inside = runs["hold_error_deg"], runs["knowledge_within_3_sigma"]
    yield (
        f"{name}, {len(error)} seeds of 12 orbits: 5° in 90 %, none beyond 10°",
        paper,
        f"{runs.within('hold_error_deg', 5)}; {held(runs)}",
        (error <= 5).mean() >= 0.9 and error.max() <= 10,
    )
    known = f"known to {runs.spread('knowledge_error_deg', 'deg')}"
    ours = f"{inside.mean():.1%}, worst run {inside.min():.1%}; {known}"
    yield "... truth inside 3-sigma 95 % of the time", "", ours, inside.mean() >= 0.95
    alarms = f"{runs['fault'].sum():.0f} in {runs['orbits'].sum():,.0f} orbits"
    yield "... no false alarm", "", alarms, not runs["fault"].any()


class Evidence:
    def __init__(self, folder: Path) -> None:
        folder.mkdir(parents=True, exist_ok=True)
        self._journal = Journal(folder / "journal.jsonl")

    def fly(
        self,
        profile: str,
        *settings: str,
        seeds: int,
        pilot: Pilot | None = None,
        diagnose: bool = True,
        **options,
    ) -> Runs:
        loaded = load_profile(profile, settings)
        cases = [
            Case(Scenario(profile=loaded, seed=FIRST_SEED + n, **options), settings, pilot, diagnose)
            for n in range(seeds)
        ]
        return self.fly_cases(" ".join([profile, *settings]), cases)

    def fly_cases(self, title: str, cases: list[Case]) -> Runs:
        with progress_bar(title) as advance:
            results = run_cases(cases, workers.local(workers.usable_cores()), self._journal, advance)
        for case, result in zip(cases, results, strict=True):
            if result.error:
                print(f"{title} seed {case.scenario.seed}: {result.error}")
        return Runs(results)
