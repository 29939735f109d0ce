"""Each job's results as figures, JSON, CSV and a page."""

from collections.abc import Mapping
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np

from astro.vectors import Array
from ground.cage.coils import CoilPair
from ground.cage.design import Design
from ground.cage.playback import Playback
from ground.cage.rehearsal import Tracking
from ground.cage.sweep import Response, Sweep
from ground.cage.units import AXES
from ground.logs.csv_files import write_csv
from ground.report import Chart, Page, Table, write_page
from ground.report.traces import AXIS_COLOURS, line

Figures = list[tuple[str, str]]

_FORMAT_VERSION = 1
_BANDS_PERCENT = (0.01, 0.1, 1, 5)
_BAND_COLOURS = ("#08519c", "#4292c6", "#9ecae1", "#deebf7", "#f6e8c3")
_FOOTERS = {
    False: "These results are from a simulated cage.",
    True: "Measured in a real cage, and only as good as its reference magnetometer.",
}


def design_figures(design: Design) -> Figures:
    return [
        ("Field per ampere", f"{design.mG_per_A:.1f} mG/A"),
        ("Spacing", f"{design.spacing_m:.3f} m (best {design.best_spacing_m:.3f} m)"),
        ("Cube within 1 %", f"{design.cube_within_1_percent_m:.2f} m"),
        ("Cube within 5 %", f"{design.cube_within_5_percent_m:.2f} m"),
        ("Wire", f"{design.wire_m:,.0f} m, {design.resistance_ohm:.2f} ohm"),
        ("Inductance", f"{design.inductance_H * 1e3:.1f} mH (L/R {design.time_constant_s * 1e3:.1f} ms)"),
        ("Field", f"{design.field_mG:,.1f} mG at {design.current_A:.3f} A"),
        ("Supply, coils at 20 C", f"{design.voltage_V:.1f} V, {design.power_W:.0f} W"),
        ("Supply, coils at 60 C", f"{design.hot_voltage_V:.1f} V, {design.hot_power_W:.0f} W"),
    ]


def write_design(path: Path, pair: CoilPair, design: Design) -> None:
    maps = [
        _uniformity_map(pair, 2, "Through the axis"),
        _uniformity_map(pair, 1, "Midway between the coils"),
    ]
    subtitle = f"Side {pair.side_m:.3f} m, {pair.turns} turns of {pair.wire_awg} AWG on each coil"
    footer = "Calculated for thin windings with sharp corners, far from iron."
    write_page(path, Page("Square coil pair", subtitle, design_figures(design), (), maps, footer))


def _uniformity_map(pair: CoilPair, upward: int, title: str) -> Chart:
    ticks_m = np.linspace(-0.4, 0.4, 121) * pair.side_m
    points_m = np.zeros((len(ticks_m) ** 2, 3))
    points_m[:, 0], points_m[:, upward] = (grid.ravel() for grid in np.meshgrid(ticks_m, ticks_m))
    percent = pair.departure_percent(points_m).reshape(len(ticks_m), -1)
    bands = len(_BAND_COLOURS)
    trace = {
        "type": "heatmap",
        "x": ticks_m,
        "y": ticks_m,
        "z": np.digitize(percent, _BANDS_PERCENT).tolist(),
        "customdata": percent.round(3).tolist(),
        "colorscale": [[index / (bands - 1), colour] for index, colour in enumerate(_BAND_COLOURS)],
        "zmin": 0,
        "zmax": bands - 1,
        "showscale": False,
        "hovertemplate": "%{customdata} %<extra></extra>",
    }
    layout = _titled("Across (m)", "Along the axis (m)" if upward == 2 else "Across (m)")
    layout["xaxis"]["constrain"] = "domain"
    layout["yaxis"]["scaleanchor"] = "x"
    labels = [f"within {band:g} %" for band in _BANDS_PERCENT] + ["beyond"]
    key = list(zip(labels, _BAND_COLOURS, strict=True))
    note = "How far the field vector is from that at the centre."
    return Chart(title, [trace], layout | {"hovermode": "closest"}, note, 440, key=key)


def playback_summary(playback: Playback, tracking: Tracking | None, real: bool) -> dict[str, object]:
    return {
        "format": _FORMAT_VERSION,
        "programme": playback.programme.name,
        "simulated": not real,
        "closed_loop": playback.closed_loop,
        "step_s": playback.step_s,
        "steps": len(playback.time_s),
        "error_basis": tracking and tracking.basis,
        "rms_error_mG": tracking and tracking.rms_mG,
        "p99_error_mG": tracking and tracking.p99_mG,
        "max_error_mG": tracking and tracking.max_mG,
        "peak_current_A": np.abs(playback.current_A).max(axis=0, initial=0).tolist(),
        "mG_per_A": playback.mG_per_A,
        "reversals": playback.reversals,
        "clipped_steps": playback.clipped_steps,
        "overruns": playback.overruns,
        "stopped": playback.stopped,
        "notes": list(playback.programme.notes),
        "warnings": playback.warnings,
    }


def playback_figures(playback: Playback, tracking: Tracking | None) -> Figures:
    peaks_A = np.abs(playback.current_A).max(axis=0, initial=0)
    figures = [
        ("Steps", f"{len(playback.time_s):,} of {playback.step_s:g} s"),
        ("Loop", "closed" if playback.closed_loop else "open"),
        ("Peak current", ", ".join(f"{peak:.2f}" for peak in peaks_A) + " A"),
        ("Relay reversals", f"{playback.reversals:,}"),
    ]
    if tracking is None:
        return figures
    errors = (("RMS", tracking.rms_mG), ("99th percentile", tracking.p99_mG), ("largest", tracking.max_mG))
    return [
        *((f"Error, {name}", f"{mG:.2f} mG") for name, mG in errors),
        ("Error from", tracking.basis),
        *figures,
    ]


def write_playback(folder: Path, playback: Playback, tracking: Tracking | None, real: bool) -> None:
    time_s, wanted_mG = playback.time_s, playback.programme.at(playback.time_s)
    logged = {
        "wanted_{}_mG": wanted_mG,
        "current_{}_A": playback.current_A,
        "reference_{}_mG": playback.reference_mG,
    }
    charts = [
        _history("Wanted field", time_s, wanted_mG, "mG"),
        _history("Coil current", time_s, playback.current_A, "A"),
    ]
    if tracking:
        charts.insert(
            0, _history(f"Error: {tracking.basis} minus wanted", tracking.time_s, tracking.error_mG, "mG")
        )
        if not real:
            errors_mG = [np.interp(time_s, tracking.time_s, part) for part in tracking.error_mG.T]
            logged["true_{}_mG"] = wanted_mG + np.column_stack(errors_mG)
    write_csv(folder / "cage.csv", {"t_s": time_s, **_by_axis(logged)})
    warnings = [f"Stopped early: {playback.stopped}"] * bool(playback.stopped) + playback.warnings
    figures = playback_figures(playback, tracking)
    page = Page("Cage playback", playback.programme.name, figures, warnings, charts, _FOOTERS[real])
    write_page(folder / "report.html", page)


def sweep_summary(swept: Sweep, real: bool) -> dict[str, object]:
    axes = {name: asdict(response) for name, response in zip(AXES, swept.responses, strict=True)}
    return {"format": _FORMAT_VERSION, "simulated": not real, **axes, "warnings": swept.warnings}


def sweep_figures(swept: Sweep) -> Figures:
    wording = "gain {}, offset {}, saturation {} and {}, residual {}"
    return [(name, wording.format(*_cells(each))) for name, each in zip(AXES, swept.responses, strict=True)]


def write_sweep(folder: Path, swept: Sweep, real: bool) -> None:
    applied_mG, read_mG = swept.applied_mG, swept.read_mG
    write_csv(folder / "sweep.csv", _by_axis({"applied_{}_mG": applied_mG.T, "read_{}_mG": read_mG.T}))
    traces = [
        line(name, applied, read, AXIS_COLOURS[name]) | {"mode": "lines+markers"}
        for name, applied, read in zip(AXES, applied_mG, read_mG, strict=True)
    ]
    table = Table(
        "Reading = gain x field + offset",
        ("Axis", "Gain", "Offset", "Saturates below", "Saturates above", "RMS residual"),
        [(name, *_cells(each)) for name, each in zip(AXES, swept.responses, strict=True)],
    )
    chart = Chart("Response", traces, _titled("Applied (mG)", "Read (mG)"), height_px=420)
    page = Page("Sensor sweep", "Each axis in turn", (), swept.warnings, [table, chart], _FOOTERS[real])
    write_page(folder / "report.html", page)


def _cells(response: Response) -> list[str]:
    limits_mG = (response.saturates_below_mG, response.saturates_above_mG)
    limits = ["not reached" if limit is None else f"{limit:+.0f} mG" for limit in limits_mG]
    return [
        f"{response.gain:.4f}",
        f"{response.offset_mG:+.1f} mG",
        *limits,
        f"{response.residual_mG:.2f} mG",
    ]


def _by_axis(vectors: Mapping[str, Array]) -> dict[str, Array]:
    return {
        key.format(name): rows[:, index] for key, rows in vectors.items() for index, name in enumerate(AXES)
    }


def _titled(across: str, upward: str) -> dict[str, Any]:
    return {"xaxis": {"title": {"text": across}}, "yaxis": {"title": {"text": upward}}}


def _history(title: str, time_s: Array, vectors: Array, unit: str) -> Chart:
    traces = [
        line(name, time_s / 60, part, AXIS_COLOURS[name]) for name, part in zip(AXES, vectors.T, strict=True)
    ]
    return Chart(title, traces, _titled("Minutes", unit), zoom_group="time")
