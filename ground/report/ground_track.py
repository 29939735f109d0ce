"""The ground track, on plain axes: plotly's maps would fetch their coastlines from the network."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ground.report.page import Chart
from ground.report.run_view import RunView
from ground.report.spans import SpanGroup, group_spans
from ground.report.thinning import MAX_POINTS
from ground.report.traces import GREY

__all__ = ["ground_track"]

# About a day from each end of a long run. More would paint the map solid.
_ORBITS_AT_EACH_END = 15


def ground_track(view: RunView, modes: Sequence[SpanGroup]) -> Chart:
    from_an_end_s = np.minimum(view.t_s - view.t_s[0], view.t_s[-1] - view.t_s)
    shown = from_an_end_s <= _ORBITS_AT_EACH_END * view.period_s
    stride = 1 + int(shown.sum()) // (2 * MAX_POINTS)
    t_s, latitude_deg = view.t_s[::stride], view.latitude_deg[::stride]
    longitude_deg = (view.longitude_deg[::stride] + 180) % 360 - 180

    def track(name: str, legs: NDArray[np.bool_], colour: str, width: float) -> dict[str, Any]:
        x, y = _polyline(longitude_deg, latitude_deg, legs & shown[::stride][1:] & shown[::stride][:-1])
        return {"name": name, "x": x, "y": y, "mode": "lines", "line": {"color": colour, "width": width}}

    middle_s = (t_s[:-1] + t_s[1:]) / 2
    traces = []
    if view.windows:
        in_window = np.any([group.covers(middle_s) for group in group_spans(view.windows)], axis=0)
        traces.append(
            track("bias window", in_window, "#d3d9e3", 8) | {"hoverinfo": "skip", "legendrank": 1001}
        )
    no_mode = np.ones(len(middle_s), dtype=bool)
    for mode in modes:
        in_mode = mode.covers(middle_s)
        no_mode &= ~in_mode
        traces.append(track(mode.label, in_mode, mode.colour, 1.4))
    if no_mode.any():
        traces.append(track("track", no_mode, GREY, 1.4))
    start = {"name": "start", "x": longitude_deg[:1], "y": latitude_deg[:1], "mode": "markers"}
    traces.append(start | {"marker": {"color": "white", "size": 9, "line": {"width": 2}}, "legendrank": 1002})

    note = "The point under the satellite, coloured by mode."
    if not shown.all():
        note += f" Only the first and last {_ORBITS_AT_EACH_END} orbits are drawn."
    layout = {"xaxis": _axis("Longitude", 180, 60), "yaxis": _axis("Latitude", 90, 30), "showlegend": True}
    return Chart("Ground track", traces, layout, note, height_px=500)


def _axis(title: str, limit_deg: int, step_deg: int) -> dict[str, Any]:
    return {
        "title": {"text": title},
        "range": [-limit_deg - 2, limit_deg + 2],
        "tick0": 0,
        "dtick": step_deg,
        "ticksuffix": "°",
        "hoverformat": ".1f",
    }


def _polyline(
    longitude_deg: NDArray[np.float64], latitude_deg: NDArray[np.float64], legs: NDArray[np.bool_]
) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """The chosen legs (leg i joins points i and i + 1), with NaN at each gap and at the date line."""
    # A hop over a pole jumps by about 180 degrees, and would rule a line along the map's edge.
    drawn = legs & (np.abs(np.diff(longitude_deg)) < 120)
    arrives, leaves = np.append(False, drawn), np.append(drawn, False)
    used = arrives | leaves
    after_ends = np.flatnonzero(~leaves[used]) + 1
    return np.insert(longitude_deg[used], after_ends, np.nan), np.insert(
        latitude_deg[used], after_ends, np.nan
    )
