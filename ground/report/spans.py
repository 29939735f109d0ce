"""Modes and bias windows, drawn as a strip and as bands behind other charts."""

from collections.abc import Sequence
from itertools import cycle
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ground.report.run_view import Span

__all__ = ["SpanGroup", "bands", "group_spans", "strip"]

# Modes take Okabe and Ito's colours; windows differ in lightness alone, so neither is read as the other.
_COLOURS = {
    "off": "#a3abb8",
    "detumble": "#d55e00",
    "bias": "#e69f00",
    "polar": "#0072b2",
    "point": "#009e73",
    "passive": "#56b4e9",
    "spinup": "#cc79a7",
    "sun": "#d9b800",
    "north pole": "#1c2536",
    "equator northbound": "#6d7a90",
    "equator southbound": "#bcc4d1",
}
_SPARE_COLOURS = ("#332288", "#999933", "#882255", "#44aa99", "#ddcc77", "#663300")


class SpanGroup(NamedTuple):
    """All the spans with one label, in time order."""

    label: str
    colour: str
    start_s: NDArray[np.float64]
    end_s: NDArray[np.float64]

    def covers(self, t_s: NDArray[np.float64]) -> NDArray[np.bool_]:
        begun = np.searchsorted(self.start_s, t_s, side="right")
        ended = np.searchsorted(np.sort(self.end_s), t_s, side="left")
        return np.asarray(begun > ended)


def group_spans(spans: Sequence[Span]) -> list[SpanGroup]:
    """One group for each label, in order of first appearance."""
    times_s: dict[str, list[tuple[float, float]]] = {}
    for start_s, end_s, label in sorted(spans):
        times_s.setdefault(label, []).append((start_s, end_s))
    spare = cycle(_SPARE_COLOURS)
    return [
        SpanGroup(label, _COLOURS.get(label) or next(spare), *np.array(pairs, dtype=float).T)
        for label, pairs in times_s.items()
    ]


def strip(group: SpanGroup, row: int, period_s: float) -> dict[str, Any]:
    """The group as bars along one row, against time in orbits."""
    return {
        "type": "bar",
        "orientation": "h",
        "name": group.label,
        "base": group.start_s / period_s,
        "x": (group.end_s - group.start_s) / period_s,
        "y": np.full(len(group.start_s), row),
        "width": 0.8,
        "marker": {"color": group.colour, "line": {"width": 0}},
        "hovertemplate": "%{fullData.name}<br>orbit %{base:.3f} to %{x:.3f}<extra></extra>",
    }


def bands(group: SpanGroup, period_s: float) -> dict[str, Any]:
    """The group as a faint background. One path draws far faster than a shape for each span."""
    edges = zip(group.start_s / period_s, group.end_s / period_s, strict=True)
    return {
        "type": "path",
        "path": "".join(f"M{start:.5f},0H{end:.5f}V1H{start:.5f}Z" for start, end in edges),
        "xref": "x",
        "yref": "paper",
        "layer": "below",
        "fillcolor": group.colour,
        "opacity": 0.09,
        "line": {"width": 0},
    }
