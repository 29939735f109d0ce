"""A campaign's tables, and its report."""

import math
import shlex
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import msgspec
import numpy as np

from flight.modes.table import aim_of
from ground import report
from ground.campaign.case import ENVELOPE_POINTS, Case, Result
from ground.campaign.judging import Cause, Verdict, by_point, causes_in, judge, values_of
from ground.logs.csv_files import write_csv
from ground.logs.json_files import write_json
from ground.report import Chart, Page, Table, write_page
from ground.report.scales import log_axis
from ground.report.traces import level
from ground.simulation.metrics import ALIGNED_DEG, DETUMBLED_DEG_S
from ground.simulation.verdict import limits_of

FIGURES = (
    *("hold_error_deg", "hold_power_mw", "knowledge_error_deg", "aligned_orbits"),
    *("detumble_orbits", "detumble_flips", "spinup_hours"),
)
_SUN_FIGURES = ("sun_error_deg", "sun_acquired_orbits", "sun_power_share")
VERDICT_COLUMNS = ("Requirement", "Met", "95 % interval", "Median", "Worst", "Verdict")
_WORST_RUNS = 10
_MOST_CAUSES = 4
_MOST_ENVELOPES = 6
_COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9")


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
        if self.passed:
            return report.Verdict(True, "Pass: it meets its requirements.")
        missed = [*dict.fromkeys(verdict.figure for verdict in self.verdicts if not verdict.passed)]
        headline = f"FAIL: too few runs meet {', '.join(missed)}." if missed else "FAIL: not every run flew."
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
        return shlex.join(["acds", "sim", *self.sim_words, *swept, "--seed", str(case.scenario.seed)])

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
                f"{v.figure} <= {v.limit:g} in {v.share_required:.0%}" + "".join(f", {s}" for s in v.point),
                f"{v.met} of {v.runs}",
                "{:.0%} to {:.0%}".format(*v.interval_95),
                _number(v.median),
                _number(v.worst),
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
    shown = FIGURES + _SUN_FIGURES * any(profile.modes.fallback != "none" for profile in profiles)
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
            *(_number(result.figure(name)) for name in reached[:4]),
            result.error or ", ".join(_causes(result)[:2]),
            campaign.repeat(case),
        )
        for case, result in campaign.worst()
    ]
    warnings = dict.fromkeys(text for result in results if result.summary for text in result.summary.warnings)
    page = Page(
        title=campaign.title,
        subtitle=shlex.join(campaign.sim_words),
        figures=[
            ("Runs that failed to fly", str(campaign.failed_runs)),
            *(
                (f"Median {name}", _number(float(np.median(values_of(results, name)))))
                for name in reached[:3]
            ),
        ],
        warnings=list(warnings)[:10],
        verdict=campaign.outcome(),
        sections=[
            Table(
                "Requirements",
                VERDICT_COLUMNS,
                campaign.verdict_rows(),
                "The interval is of the share that meets it.",
            ),
            _envelope(campaign, "Pointing error", "error_deg", "deg", ALIGNED_DEG),
            _envelope(campaign, "Rate", "rate_deg_s", "deg/s", DETUMBLED_DEG_S),
            *(_histogram(campaign, name) for name in reached),
            Table("Worst runs", (*reached[:4], "Cause", "To repeat it"), worst),
        ],
    )
    write_page(folder / "report.html", page)


def _causes(result: Result) -> list[str]:
    return result.summary.causes if result.summary else []


def _number(value: float | None) -> str:
    return "not reached" if value is None or math.isinf(value) else f"{value:.3g}"


def _groups(campaign: Campaign) -> list[tuple[str, list[Result], str]]:
    """The first few sweep points, as a name, results and a colour. More would be unreadable."""
    groups = list(by_point(campaign.cases, campaign.results).items())[:_MOST_ENVELOPES]
    return [
        (" ".join(point), [result for _, result in group], colour)
        for (point, group), colour in zip(groups, _COLOURS, strict=False)
    ]


def _envelope(campaign: Campaign, title: str, series: str, unit: str, limit: float) -> Chart:
    traces: list[dict[str, Any]] = []
    orbits = np.array([0.0, 1.0])
    for name, results, colour in _groups(campaign):
        flown = [(result.summary.orbits, getattr(result, series)) for result in results if result.summary]
        if not flown:
            continue
        orbits = (np.arange(ENVELOPE_POINTS) + 0.5) * flown[0][0] / ENVELOPE_POINTS
        best, median, worst = np.percentile([values for _, values in flown], (0, 50, 100), axis=0)
        edge = {"x": orbits, "mode": "lines", "line": {"width": 0.5, "color": colour}, "showlegend": False}
        traces += [
            edge | {"y": best, "name": f"best {name}"},
            edge | {"y": worst, "name": f"worst {name}", "fill": "tonexty", "fillcolor": f"{colour}26"},
            {"x": orbits, "y": median, "name": f"median {name}", "mode": "lines", "line": {"color": colour}},
        ]
    shown = np.concatenate([[limit], *(trace["y"] for trace in traces)])
    layout = {
        "xaxis": {"title": {"text": "Orbits"}},
        "yaxis": log_axis(shown, include=limit) | {"title": {"text": unit}},
    }
    note = "The band runs from the best run to the worst."
    return Chart(title, [*traces, level(f"{limit:g} {unit}", orbits, limit)], layout, note, 300, "orbits")


def _histogram(campaign: Campaign, figure: str) -> Chart:
    everything = np.array(values_of(campaign.results, figure))
    edges = np.histogram_bin_edges(
        everything[np.isfinite(everything)], bins=min(30, 4 + len(everything) // 4)
    )
    traces = [
        {
            "type": "bar",
            "name": name or figure,
            "x": (edges[1:] + edges[:-1]) / 2,
            "y": np.histogram(values_of(results, figure), edges)[0].astype(float),
            "marker": {"color": colour},
        }
        for name, results, colour in _groups(campaign)
    ]
    missing = int(np.isinf(everything).sum())
    layout = {"xaxis": {"title": {"text": figure}}, "yaxis": {"title": {"text": "Runs"}}, "bargap": 0.08}
    return Chart(figure, traces, layout, f"{missing} runs did not reach it." if missing else "", 220)
