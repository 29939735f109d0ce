"""report.html: the story of one run, against time in orbits."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ground.report.ground_track import ground_track
from ground.report.page import Chart, Page, Table, write_page
from ground.report.run_view import Innovations, Knowledge, RunView, Sunlight, Torques
from ground.report.scales import SignedLog, log_axis
from ground.report.spans import SpanGroup, bands, group_spans, strip
from ground.report.thinning import MAX_POINTS
from ground.report.traces import AXIS_COLOURS, GREY, INK, PALETTE, RED, beyond, level, line
from mission.aim import ACQUIRED_DEG
from userfiles.figures import rounded

__all__ = ["write_run_report"]

_ROW_GAP = 0.045
_LEAST_TORQUE_SHARE = 2e-5  # Of the largest. Less runs off the bottom.
_NO_HOVER = {"hoverinfo": "skip", "hovertemplate": ""}


def write_run_report(path: Path, view: RunView) -> None:
    timeline = _Timeline(view)
    sections: list[Chart | Table] = []
    if view.modes or view.windows:
        sections.append(timeline.modes_and_windows())
    if view.points:
        sections.append(timeline.pointing_error())
    if view.sunlight:
        sections.append(timeline.sun(view.sunlight))
    if view.torques:
        sections.append(_torques(view.torques, view.period_s))
    sections += [timeline.rate_magnitude(), timeline.body_rates()]
    if view.knowledge is not None and np.isfinite(view.knowledge.error_deg).any():
        sections.append(timeline.knowledge_error(view.knowledge))
    if view.innovations:
        sections.append(timeline.innovations(view.innovations))
    sections.append(timeline.dipole())
    if view.flips.any():
        sections.append(timeline.flips())
    sections += [timeline.power(), ground_track(view, timeline.modes), _events(view)]
    page = Page(view.title, view.subtitle, view.figures, view.warnings, sections, verdict=view.verdict)
    write_page(path, replace(page, facts=view.facts, met=view.met))


class _Timeline:
    """The charts that share the time axis and the mode bands."""

    def __init__(self, view: RunView) -> None:
        self.view = view
        self.orbits = view.t_s / view.period_s
        self.modes = group_spans(view.modes)
        self.bands = [bands(mode, view.period_s) for mode in self.modes]

    def modes_and_windows(self) -> Chart:
        groups = {"Mode": self.modes, "Window": group_spans(self.view.windows)}
        rows = [name for name in groups if groups[name]]
        traces = [
            strip(group, rows.index(name), self.view.period_s) for name in rows for group in groups[name]
        ]
        layout = {
            "xaxis": self._time_axis(),
            "yaxis": {
                "tickvals": list(range(len(rows))),
                "ticktext": rows,
                "range": [len(rows) - 0.5, -0.5],
                "fixedrange": True,
                "showgrid": False,
            },
            "barmode": "overlay",
            "showlegend": False,
        }
        note = "Drag across a chart to zoom them all in time; double-click to return."
        if len(self.orbits) > MAX_POINTS:
            note += " Lines are thinned, keeping their peaks and troughs."
        key = [(group.label, group.colour) for name in rows for group in groups[name]]
        title = "Modes and bias windows" if self.view.windows else "Modes"
        return Chart(title, traces, layout, note, 55 + 40 * len(rows), "time", key)

    def pointing_error(self) -> Chart:
        error_deg, limit_deg = self.view.pointing_error_deg, self.view.pointing_limit_deg
        traces = [
            line("error", self.orbits, error_deg),
            level(f"limit, {limit_deg:g}°", self.orbits, limit_deg),
        ]
        note = "The largest true angle between a body axis and its target, on a log scale."
        if (from_s := self.view.judged_from_s) is not None:
            judged = self.view.t_s >= from_s
            note += f" From orbit {from_s / self.view.period_s:.1f}, it reaches {rounded(error_deg[judged].max())}°."
            if error_deg[judged].max() > limit_deg:
                traces.append(beyond(self.orbits[judged], error_deg[judged], limit_deg))
        return self._chart("Pointing error", note, traces, {"deg": log_axis(error_deg, include=limit_deg)})

    def sun(self, sunlight: Sunlight) -> Chart:
        t_s, percent = self.view.t_s, 100 * sunlight.power_share * sunlight.lit
        edges = np.flatnonzero(np.diff(np.r_[0, ~sunlight.lit, 0]))
        eclipses = SpanGroup("eclipse", INK, t_s[edges[::2]], t_s[edges[1::2] - 1])
        chart = self._chart(
            "Sun angle and panel power",
            "The true angle from sun.axis to the Sun, and the share of full power that this face gets."
            " Eclipses are shaded.",
            [
                line("angle", self.orbits, sunlight.angle_deg),
                level(f"acquired, {ACQUIRED_DEG:g}°", self.orbits, ACQUIRED_DEG),
                line("power", self.orbits, percent, "#e69f00") | _on_row(1),
            ],
            {"deg": log_axis(sunlight.angle_deg, include=ACQUIRED_DEG), "%": {"range": [-3, 103]}},
        )
        shade = bands(eclipses, self.view.period_s) | {"opacity": 0.14}
        return replace(chart, layout={**chart.layout, "shapes": [shade]})

    def rate_magnitude(self) -> Chart:
        rate_deg_s = np.linalg.norm(self.view.rate_deg_s, axis=1)
        traces, limit_deg_s = [line("rate", self.orbits, rate_deg_s)], self.view.detumbled_deg_s
        if limit_deg_s is not None:
            traces.append(level(f"detumbled, {limit_deg_s:g} deg/s", self.orbits, limit_deg_s))
        axis = log_axis(rate_deg_s, include=limit_deg_s or 0.0)
        return self._chart("Rate", "The magnitude of the true body rate.", traces, {"deg/s": axis})

    def body_rates(self) -> Chart:
        scale = SignedLog.fitting(np.abs(self.view.rate_deg_s).max(axis=1))
        traces = [
            line(axis, self.orbits, rate_deg_s, colour, scale=scale)
            for (axis, colour), rate_deg_s in zip(AXIS_COLOURS.items(), self.view.rate_deg_s.T, strict=True)
        ]
        note = "The true rate about each body axis, on a signed log scale."
        return self._chart("Body rates", note, traces, {"deg/s": scale.axis()})

    def knowledge_error(self, knowledge: Knowledge) -> Chart:
        orbits = knowledge.t_s / self.view.period_s
        # The error crosses zero all the time; it is the bound that says what size matters.
        largest_deg = np.fmax(np.abs(knowledge.error_deg), knowledge.three_sigma_deg)
        scale = SignedLog.fitting(largest_deg)
        traces = []
        for row, (axis, colour) in enumerate(AXIS_COLOURS.items()):
            bound_deg = knowledge.three_sigma_deg[:, row]
            bound = {"legendgroup": "bound", "legendrank": 1001, "showlegend": False, **_on_row(row)}
            traces += [
                line("3-sigma", orbits, bound_deg, GREY, scale=scale) | bound | {"showlegend": row == 0},
                line("3-sigma", orbits, scale.position(-bound_deg), GREY) | bound | _NO_HOVER,
                line(axis, orbits, knowledge.error_deg[:, row], colour, scale=scale) | _on_row(row),
            ]
        return self._chart(
            "Attitude knowledge",
            "The estimate's error against the filter's own 3-sigma bounds, on a signed log scale."
            " Blank while the filter was not running.",
            traces,
            {f"{axis}, deg": scale.axis() for axis in AXIS_COLOURS},
        )

    def innovations(self, sensors: Sequence[Innovations]) -> Chart:
        ratios = SignedLog.fitting(np.concatenate([each.test_ratio for each in sensors]), signed=False)
        traces, rows = [], {"test ratio": ratios.axis()}
        for row, (each, colour) in enumerate(zip(sensors, (INK, "#e69f00", GREY), strict=False), 1):
            orbits = each.t_s / self.view.period_s
            traces.append(line(each.sensor, orbits, each.test_ratio, colour, scale=ratios))
            channels = (
                AXIS_COLOURS if each.values.shape[1] == 3 else dict(zip("123456", PALETTE, strict=False))
            )
            for (name, colour), values in zip(channels.items(), each.values.T, strict=True):
                trace = line(f"{each.sensor} {name}", orbits, values, colour)
                traces.append(trace | _on_row(row) | {"showlegend": False})
            rows[f"{each.sensor}, {each.unit}"] = {}
        note = (
            "An innovation is a reading less the filter's prediction of it. The test ratio is its square over the "
            "square that the filter expects, and is about 1 or less while the sensor agrees with the model."
        )
        return self._chart("Sensor innovations", note, traces, rows)

    def dipole(self) -> Chart:
        dipole_Am2 = self.view.dipole_Am2
        scale = SignedLog.fitting(dipole_Am2)
        traces = [
            line(axis, self.orbits, dipole_Am2[:, row], colour, scale=scale, steps=True) | _on_row(row)
            for row, (axis, colour) in enumerate(AXIS_COLOURS.items())
        ]
        note = "The dipole along each body axis, as a mean over 10 s, on a signed log scale."
        return self._chart("Dipole", note, traces, {f"{axis}, A m²": scale.axis() for axis in AXIS_COLOURS})

    def flips(self) -> Chart:
        trace = line("flips", self.orbits, self.view.flips.astype(float), steps=True, hover_format=",d")
        return self._chart("Core flips", "The total so far.", [trace], {"flips": {"rangemode": "tozero"}})

    def power(self) -> Chart:
        view = self.view
        brief_mw = _mean_power_mw(view.t_s, view.energy_j, view.period_s / 10)
        orbit_mw = _mean_power_mw(view.t_s, view.energy_j, view.period_s)
        scale = SignedLog.fitting(np.concatenate([brief_mw, orbit_mw]), signed=False)
        traces = [
            line("tenth of an orbit", self.orbits, brief_mw, "#b4bdca", scale=scale),
            line("one orbit", self.orbits, orbit_mw, INK, scale=scale),
        ]
        note = "The mean over the time just past, or since the start, on a log scale that reaches zero."
        return self._chart("Actuator power", note, traces, {"mW": scale.axis()})

    def _chart(
        self, title: str, note: str, traces: Sequence[dict[str, Any]], rows: dict[str, dict[str, Any]]
    ) -> Chart:
        """A chart with a row for each y axis in `rows`, which are keyed by title, from the top down."""
        layout: dict[str, Any] = {
            "xaxis": self._time_axis() | {"anchor": _on_row(len(rows) - 1)["yaxis"]},
            "shapes": self.bands,
            "hovermode": "x unified",
        }
        pitch = (1 + _ROW_GAP) / len(rows)
        for row, (label, axis) in enumerate(rows.items()):
            domain = [max(0.0, 1 - (row + 1) * pitch + _ROW_GAP), 1 - row * pitch]
            layout[f"yaxis{row + 1 if row else ''}"] = axis | {"title": {"text": label}, "domain": domain}
        return Chart(title, traces, layout, note, 120 + 160 * len(rows), "time")

    def _time_axis(self) -> dict[str, Any]:
        return {"title": {"text": "Orbits"}, "range": [self.orbits[0], self.orbits[-1]], "hoverformat": ".3f"}


def _torques(torques: Torques, period_s: float) -> Chart:
    orbits = torques.t_s / period_s
    traces = [
        line(name, orbits, 1e9 * size_Nm, colour)
        for (name, size_Nm), colour in zip(torques.disturbances.items(), PALETTE, strict=False)
    ]
    for name, size_Nm, style in (
        ("their part about the field", torques.about_field, {"color": INK, "width": 1.2, "dash": "dot"}),
        ("the most that the actuators give", torques.available, {"color": RED, "width": 2, "dash": "dash"}),
    ):
        traces.append(line(name, orbits, 1e9 * size_Nm) | {"line": style})
    shown = np.concatenate([trace["y"] for trace in traces])
    shown = shown[shown > shown.max() * _LEAST_TORQUE_SHARE]
    layout = {
        "xaxis": {"title": {"text": "Orbits"}, "hoverformat": ".3f"},
        "yaxis": log_axis(shown, include=0.0) | {"title": {"text": "nN m"}},
        "hovermode": "x unified",
    }
    note = (
        "The end of the run, in the attitude flown. A disturbance above the dashed line is too strong to cancel. "
        "No magnetic actuator can oppose the part about the field, however strong it is."
    )
    return Chart("Disturbance torques against the actuators", traces, layout, note, 340)


def _on_row(row: int) -> dict[str, str]:
    return {"yaxis": f"y{row + 1 if row else ''}"}


def _mean_power_mw(
    t_s: NDArray[np.float64], energy_j: NDArray[np.float64], window_s: float
) -> NDArray[np.float64]:
    """The mean over the window that ends at each time. The first row has no past and takes the second's."""
    if len(t_s) < 2:
        return np.full(len(t_s), np.nan)
    end_s = np.maximum(t_s, t_s[1])
    start_s = np.maximum(end_s - window_s, t_s[0])
    used_j = np.interp(end_s, t_s, energy_j) - np.interp(start_s, t_s, energy_j)
    return np.asarray(1e3 * used_j / np.where(end_s > start_s, end_s - start_s, np.nan))


def _events(view: RunView) -> Table:
    rows = [(f"{t_s / view.period_s:.3f}", f"{t_s:,.1f}", name, text) for t_s, name, text in view.events]
    return Table(view.events_title, ("Orbit", "Time, s", "Event", "Detail"), rows)
