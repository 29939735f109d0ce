"""Results against requirements."""

import math
import statistics
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import msgspec
from scipy.special import betaincinv

from ground.campaign.case import Case, Result
from ground.simulation.verdict import limits_of

_TAIL = 0.025


class Verdict(msgspec.Struct, kw_only=True):
    point: tuple[str, ...]
    figure: str
    limit: float
    runs: int
    met: int
    share_required: float
    interval_95: tuple[float, float]  # Of the share that would meet it in endless runs.
    median: float | None
    worst: float | None  # None if some run never reached the figure.
    passed: bool


def share_interval(met: int, runs: int) -> tuple[float, float]:
    """Clopper and Pearson's exact interval."""
    low = float(betaincinv(met, runs - met + 1, _TAIL)) if met else 0.0
    high = float(betaincinv(met + 1, runs - met, 1 - _TAIL)) if met < runs else 1.0
    return low, high


def values_of(results: Sequence[Result], figure: str) -> list[float]:
    """A run that failed, or never got there, counts as infinitely bad."""
    return [math.inf if (value := result.figure(figure)) is None else value for result in results]


def by_point(
    cases: Sequence[Case], results: Sequence[Result]
) -> dict[tuple[str, ...], list[tuple[Case, Result]]]:
    groups: dict[tuple[str, ...], list[tuple[Case, Result]]] = {}
    for case, result in zip(cases, results, strict=True):
        groups.setdefault(case.point, []).append((case, result))
    return groups


def judge(cases: Sequence[Case], results: Sequence[Result]) -> list[Verdict]:
    verdicts = []
    for point, group in by_point(cases, results).items():
        profile = group[0][0].scenario.profile
        share = profile.requirements.share
        for figure, limit in limits_of(profile).items():
            values = values_of([result for _, result in group], figure)
            met = sum(value <= limit for value in values)
            median, worst = (
                v if math.isfinite(v) else None for v in (statistics.median(values), max(values))
            )
            verdicts.append(
                Verdict(
                    point=point,
                    figure=figure,
                    limit=limit,
                    runs=len(values),
                    met=met,
                    share_required=share,
                    interval_95=share_interval(met, len(values)),
                    median=median,
                    worst=worst,
                    passed=met >= share * len(values) - 1e-9,
                )
            )
    return verdicts


class Cause(NamedTuple):
    name: str
    runs: int
    advice: str


def causes_in(results: Sequence[Result]) -> list[Cause]:
    """Those that lead in the most runs come first, then those that occur in the most."""
    summaries = [result.summary for result in results if result.summary]
    advice = {name: text for each in summaries for name, text in zip(each.causes, each.advice, strict=True)}
    leading = Counter(name for each in summaries for name in each.causes[:1])
    runs = Counter(name for each in summaries for name in each.causes)
    if unflown := len(results) - len(summaries):
        leading["crash"] += unflown
        runs["crash"] += unflown
        advice["crash"] = "Repeat the worst run to see the error."
    ranked = sorted(runs, key=lambda name: (-leading[name], -runs[name]))
    return [Cause(name, runs[name], advice[name]) for name in ranked]
