"""Results against requirements."""

import math
import statistics
from collections.abc import Sequence

import msgspec
from scipy.special import betaincinv

from ground.campaign.case import Case, Result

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
        limits = msgspec.structs.asdict(group[0][0].scenario.profile.requirements)
        share = limits.pop("share")
        for figure, limit in limits.items():
            if not limit:
                continue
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
