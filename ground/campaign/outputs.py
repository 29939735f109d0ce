"""A campaign's tables, and its report."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import msgspec
import numpy as np

from flight.supervise.modes import aim_of
from ground import report
from ground.campaign.case import Case, Result
from ground.campaign.charts import envelope, groups_of, histogram
from ground.campaign.judging import Cause, Verdict, causes_in, judge, values_of
from ground.logs.csv_files import write_csv
from ground.logs.json_files import write_json
from ground.report import Page, Table, write_page
from ground.simulation.metrics import ALIGNED_DEG
from ground.simulation.verdict import limits_of
from ground.simulation.wording import TITLES, facts
from mission.aim import DETUMBLED_DEG_S
from userfiles.figures import amount
from userfiles.text import joined_command

FIGURES = (
    *("hold_error_deg", "hold_power_mw", "knowledge_error_deg", "aligned_orbits"),
    *("detumble_orbits", "detumble_flips", "spinup_hours"),
)
_SUN_FIGURES = ("sun_error_deg", "sun_acquired_orbits", "sun_power_share")
VERDICT_COLUMNS = ("Requirement", "Met", "95 % interval", "Median", "Worst", "Verdict")
_WORST_RUNS = 10
_MOST_CAUSES = 4


@dataclass(frozen=True)
class Campaign:
    cases: Sequence[Case]
    results: Sequence[Result]
    sim_words: Sequence[str]  # What follows `acds sim` to repeat a run, but for its seed and swept settings.

    @cached_property
    def verdicts(self) -> list[Verdict]:
        return judge(self.cases, self.results)

    @property
    def failed_runs(self) -> int:
        return sum(result.error is not None for result in self.results)

    @property
    def passed(self) -> bool:
        return not self.failed_runs and all(verdict.passed for verdict in self.verdicts)

    @cached_property
    def causes(self) -> list[Cause]:
        """Of the runs that crashed, and those at the points of the sweep that fail."""
        failing = {verdict.point for verdict in self.verdicts if not verdict.passed}
        pairs = zip(self.cases, self.results, strict=True)
        return causes_in([result for case, result in pairs if result.error or case.point in failing])

    def outcome(self) -> report.Verdict:
        sentences = [
            f"{TITLES[v.figure].words}{''.join(f', with {s}' for s in v.point)}: {v.met} of {v.runs} runs are within "
            f"{v.limit:g} {TITLES[v.figure].unit}, and {v.share_required:.0%} must be."
            for v in self.verdicts
            if v.passed == self.passed
        ]
        if self.passed:
            return report.Verdict(True, "Pass: it meets its requirements.", sentences[:_MOST_CAUSES])
        headline = " ".join(["FAIL:", *(sentences[:2] or ["not every run flew."])])
        reasons = [
            f"{name}, in {runs} of {len(self.results)} runs: {advice}" for name, runs, advice in self.causes
        ]
        return report.Verdict(False, headline, reasons[:_MOST_CAUSES])

    @property
    def title(self) -> str:
        seeds = [case.scenario.seed for case in self.cases]
        return f"{self.cases[0].scenario.profile.name}: {len(seeds)} runs, seeds {min(seeds)} to {max(seeds)}"

    def repeat(self, case: Case) -> str:
        swept = (word for setting in case.point for word in ("--set", setting))
        return joined_command(["acds", "sim", *self.sim_words, *swept, "--seed", str(case.scenario.seed)])

    def as_json(self) -> dict[str, Any]:
        runs = [
            msgspec.to_builtins(result.summary or {})
            | {
                "seed": case.scenario.seed,
                "sweep": case.point,
                "error": result.error,
                "repeat": self.repeat(case),
            }
            for case, result in zip(self.cases, self.results, strict=True)
        ]
        return {
            "format": 1,
            "verdict": "pass" if self.passed else "fail",
            "causes": [cause.name for cause in self.causes],
            "passed": self.passed,
            "requirements": msgspec.to_builtins(self.verdicts),
            "runs": runs,
        }

    def verdict_rows(self) -> list[tuple[str, ...]]:
        return [
            (
                f"{TITLES[v.figure].words}: at most {amount(v.limit, TITLES[v.figure].unit, 6)}"
                + f", in {v.share_required:.0%}"
                + "".join(f", {s}" for s in v.point),
                f"{v.met} of {v.runs}",
                "{:.0%} to {:.0%}".format(*v.interval_95),
                _number(v.median, TITLES[v.figure].unit),
                _number(v.worst, TITLES[v.figure].unit),
                "pass" if v.passed else "FAIL",
            )
            for v in self.verdicts
        ]

    def worst(self) -> list[tuple[Case, Result]]:
        """Failed runs first, then by how far each is past its limits."""

        def badness(pair: tuple[Case, Result]) -> tuple[bool, float]:
            limits = limits_of(pair[0].scenario.profile)
            shares = [values_of([pair[1]], name)[0] / limit for name, limit in limits.items()]
            return pair[1].error is not None, max(shares, default=0.0)

        return sorted(zip(self.cases, self.results, strict=True), key=badness, reverse=True)[:_WORST_RUNS]


def write_campaign(folder: Path, campaign: Campaign) -> None:
    cases, results = campaign.cases, campaign.results
    write_json(folder / "summary.json", campaign.as_json())
    profiles = [case.scenario.profile.flight for case in cases]
    shown = FIGURES + _SUN_FIGURES * any(profile.names_a_fallback for profile in profiles)
    if any(aim_of(profile).at_sun for profile in profiles):
        shown = (*_SUN_FIGURES, "hold_power_mw", "hold_error_deg")
    reached = [name for name in shown if min(values_of(results, name)) < math.inf]
    write_csv(
        folder / "runs.csv",
        {
            "seed": np.array([case.scenario.seed for case in cases]),
            "sweep": np.array([" ".join(case.point) for case in cases], dtype=object),
            **{name: np.array([result.figure(name) for result in results], dtype=float) for name in FIGURES},
            "error": np.array([result.error or "" for result in results], dtype=object),
            "causes": np.array([" ".join(_causes(result)) for result in results], dtype=object),
            **{name: np.array([result.figure(name) for result in results], float) for name in _SUN_FIGURES},
        },
    )
    worst = [
        (
            *(_number(result.figure(name), TITLES[name].unit) for name in reached[:4]),
            result.error or ", ".join(_causes(result)[:2]),
            campaign.repeat(case),
        )
        for case, result in campaign.worst()
    ]
    warnings = dict.fromkeys(text for result in results if result.summary for text in result.summary.warnings)
    groups, limits = groups_of(cases, results), limits_of(cases[0].scenario.profile)
    medians = {name: f"{TITLES[name].words}, median" for name in reached[:3]}
    limit_deg = limits.get("hold_error_deg", limits.get("sun_error_deg", ALIGNED_DEG))
    points = not all(aim_of(profile).anywhere for profile in profiles)
    page = Page(
        title=campaign.title,
        subtitle=joined_command(campaign.sim_words),
        facts=_shared_facts(cases),
        met={
            label: all(v.passed for v in campaign.verdicts if v.figure == name)
            for name, label in medians.items()
            if name in limits
        },
        figures=[
            *(
                (label, _number(float(np.median(values_of(results, name))), TITLES[name].unit))
                for name, label in medians.items()
            ),
            ("Runs that failed to fly", str(campaign.failed_runs)),
        ],
        warnings=list(warnings)[:10],
        verdict=campaign.outcome(),
        sections=[
            Table(
                "Requirements",
                VERDICT_COLUMNS,
                campaign.verdict_rows(),
                "The interval is where the share that meets it would lie, given endless runs.",
            ),
            *([envelope(groups, "Pointing error", "error_deg", "deg", limit_deg)] if points else []),
            envelope(groups, "Rate", "rate_deg_s", "deg/s", DETUMBLED_DEG_S),
            *(histogram(groups, name, limits.get(name)) for name in reached),
            Table(
                "Worst runs",
                (
                    *(TITLES[name].label or TITLES[name].words for name in reached[:4]),
                    "Cause",
                    "To repeat it",
                ),
                worst,
            ),
        ],
    )
    write_page(folder / "report.html", page)


def _causes(result: Result) -> list[str]:
    return result.summary.causes if result.summary else []


def _shared_facts(cases: Sequence[Case]) -> list[tuple[str, str]]:
    first, *others = (facts(case.scenario) for case in {case.point: case for case in cases}.values())
    return [
        (label, text if all((label, text) in other for other in others) else "swept") for label, text in first
    ]


def _number(value: float | None, unit: str = "") -> str:
    return "not reached" if value is None or math.isinf(value) else amount(value, unit)
