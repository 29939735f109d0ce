"""The charts of a campaign's report."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ground.campaign.case import ENVELOPE_POINTS, Case, Result
from ground.campaign.judging import by_point, values_of
from ground.report import Chart
from ground.report.scales import log_axis
from ground.report.traces import PALETTE, level
from ground.simulation.wording import TITLES

Groups = list[tuple[str, list[Result], str]]


def groups_of(cases: Sequence[Case], results: Sequence[Result]) -> Groups:
    """The first few sweep points, as a name, results and a colour. More would be unreadable."""
    return [
        (" ".join(point), [result for _, result in group], colour)
        for (point, group), colour in zip(by_point(cases, results).items(), PALETTE, strict=False)
    ]


def envelope(groups: Groups, title: str, series: str, unit: str, limit: float) -> Chart:
    traces: list[dict[str, Any]] = []
    orbits = np.array([0.0, 1.0])
    for name, results, colour in groups:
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
    return Chart(
        title, [*traces, level(f"limit, {limit:g} {unit}", orbits, limit)], layout, note, 300, "orbits"
    )


def histogram(groups: Groups, figure: str, limit: float | None) -> Chart:
    everything, (title, unit, _) = (
        np.concatenate([values_of(results, figure) for _, results, _ in groups]),
        TITLES[figure],
    )
    edges = np.histogram_bin_edges(
        everything[np.isfinite(everything)], bins=min(30, 4 + len(everything) // 4)
    )
    traces: list[dict[str, Any]] = [
        {
            "type": "bar",
            "name": name or "runs",
            "x": (edges[1:] + edges[:-1]) / 2,
            "y": np.histogram(values_of(results, figure), edges)[0].astype(float),
            "marker": {"color": colour},
        }
        for name, results, colour in groups
    ]
    missing = int(np.isinf(everything).sum())
    if limit:
        tallest = max(np.max(trace["y"]) for trace in traces)
        traces.append(level(f"limit, {limit:g} {unit}", edges, 0) | {"x": [limit, limit], "y": [0, tallest]})
    layout = {
        "xaxis": {"title": {"text": unit}, "rangemode": "tozero"},
        "yaxis": {"title": {"text": "Runs"}},
        "bargap": 0.08,
    }
    return Chart(title, traces, layout, f"{missing} runs did not reach it." if missing else "", 220)
