"""What a replay reports: a summary, a table and a page."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from astro.timescales import format_utc
from astro.vectors import Array
from ground.logs.csv_files import write_csv
from ground.logs.json_files import write_json
from ground.replay.run import Replay
from ground.report import Chart, Page, Table, write_page
from ground.report.traces import AXIS_COLOURS, GREY, line
from userfiles.figures import rounded

_FORMAT_VERSION = 1
_GAP_STEPS = 5
_FOOTER = (
    "Estimated from the log alone, by flight software that has not itself run on real hardware or flown."
)


def summary(result: Replay) -> dict[str, Any]:
    """A value that does not apply is None."""
    recording, windows, attitudes = result.recording, result.windows, result.attitudes
    model_T, settled = result.model_T, attitudes is not None and attitudes.settled.any()
    return {
        "format": _FORMAT_VERSION,
        "mean_rate_deg_s": result.mean_rate_deg_s.tolist(),
        "gyro_mean_deg_s": None
        if recording.gyro_deg_s is None
        else np.nanmean(recording.gyro_deg_s, 0).tolist(),
        "whole_rate_share": float(np.average(windows.whole, weights=windows.duration_s)),
        "alias_limit_deg_s": 180 / recording.period_s,
        "samples": len(recording.time_s),
        "sample_period_s": recording.period_s,
        "windows": len(windows.time_s),
        "units": recording.units,
        "noise": result.noise_T / recording.tesla_per_unit,
        "offset": [part / 1e9 / recording.tesla_per_unit for part in result.calibration.offset_nT],
        "offset_source": result.offset_source,
        "rms_nT": None if model_T is None else _rms_nT(result.strength_T - model_T),
        "raw_rms_nT": None
        if model_T is None
        else _rms_nT(np.linalg.norm(recording.field_T, axis=1) - model_T),
        "filter_settled_share": float(attitudes.settled.mean()) if attitudes else None,
        "filter_restarts": result.restarts if attitudes else None,
        "vector_rms_nT": [_rms_nT(axis) for axis in attitudes.residual_T[attitudes.settled].T]
        if attitudes and settled
        else None,
        "notes": result.notes,
        "warnings": result.warnings,
    }


def figures(result: Replay) -> list[tuple[str, str]]:
    """The summary in words."""
    found = summary(result)
    rows = [
        ("Mean rate", "mean_rate_deg_s", "{0[0]:.3f}, {0[1]:.3f}, {0[2]:.3f} deg/s"),
        ("Gyro's mean", "gyro_mean_deg_s", "{0[0]:.3f}, {0[1]:.3f}, {0[2]:.3f} deg/s"),
        ("All three axes known", "whole_rate_share", "{0:.0%} of the time"),
        ("Aliases above", "alias_limit_deg_s", "{0:.4g} deg/s"),
        ("Noise", "noise", "{0:.3g} {units}"),
        ("Strength less IGRF's", "rms_nT", "{0:,.0f} nT RMS"),
        ("Before correction", "raw_rms_nT", "{0:,.0f} nT RMS" * (result.offset_source != "none")),
        ("Filter settled", "filter_settled_share", "{0:.0%} of its cycles, {filter_restarts} restarts"),
        ("Vector residual", "vector_rms_nT", "{0[0]:,.0f}, {0[1]:,.0f}, {0[2]:,.0f} nT RMS"),
    ]
    return [
        (label, text.format(found[key], **found))
        for label, key, text in rows
        if text and found[key] is not None
    ]


def write_outputs(folder: Path, result: Replay) -> None:
    recording = result.recording
    folder.mkdir(parents=True, exist_ok=True)
    write_json(folder / "summary.json", summary(result))
    write_csv(folder / "replay.csv", _columns(result))
    since = "" if recording.start_utc_s is None else f", from {format_utc(round(recording.start_utc_s))}"
    page = Page(
        f"Replay of {Path(recording.name).name}",
        f"{len(recording.time_s):,} samples, {rounded(recording.period_s)} s apart{since}",
        figures(result),
        [warning[0].upper() + warning[1:] for warning in result.warnings],
        [*_charts(result), Table("What was assumed", ["Note"], [[note] for note in result.notes])],
        _FOOTER,
    )
    write_page(folder / "report.html", page)


def _rms_nT(values_T: Array) -> float:
    return float(np.sqrt(np.mean(np.square(values_T)))) * 1e9


def _columns(result: Replay) -> dict[str, Any]:
    """A row for each window."""
    recording, windows, attitudes = result.recording, result.windows, result.attitudes
    rows = recording.nearest_rows(windows.time_s)
    columns: dict[str, Any] = {"t_s": windows.time_s, "window_s": windows.duration_s}
    if recording.start_utc_s is not None:
        columns["utc_s"] = recording.start_utc_s + windows.time_s
    vectors = {"rate_deg_s": np.degrees(windows.rate_rad_s)}
    columns["whole_rate"] = windows.whole.astype(int)
    name, per_tesla = ("field_nT", 1e9) if recording.has_units else ("field", 1 / recording.tesla_per_unit)
    vectors[name] = windows.field_T * per_tesla
    if result.model_T is not None:
        columns["igrf_nT"] = result.model_T[rows] * 1e9
        columns["strength_residual_nT"] = (result.strength_T - result.model_T)[rows] * 1e9
    if recording.gyro_deg_s is not None:
        vectors["gyro_deg_s"] = recording.gyro_deg_s[rows]
    if attitudes:
        cycles = (
            np.interp(windows.time_s, attitudes.time_s, np.arange(len(attitudes.time_s))).round().astype(int)
        )
        known = attitudes.settled[cycles] & (
            abs(attitudes.time_s[cycles] - windows.time_s) <= windows.duration_s / 2
        )
        columns["attitude_t_s"] = np.where(known, attitudes.time_s[cycles], np.nan)
        for name, values in (
            ("body_to_eci", attitudes.body_to_eci),
            ("three_sigma_deg", 3 * np.degrees(attitudes.sigma_rad)),
            ("residual_nT", attitudes.residual_T * 1e9),
        ):
            vectors[name] = np.where(known[:, None], values[cycles], np.nan)
    for name, values in vectors.items():
        columns |= {f"{name}_{axis}": part for axis, part in zip("xyzw", values.T, strict=False)}
    return columns


def _charts(result: Replay) -> Iterator[Chart]:
    recording, windows, attitudes = result.recording, result.windows, result.attitudes
    time_s = recording.time_s
    rates = _axes(windows.time_s, np.degrees(windows.rate_rad_s))
    note = "From the magnetometer, and from the attitude filter where that has settled."
    if recording.gyro_deg_s is not None:
        rates = [trace | {"opacity": 0.35} for trace in _axes(time_s, recording.gyro_deg_s, "gyro ")] + rates
        note += " The pale lines are the recorded gyro, which no estimate uses."
    if not windows.whole.all():
        blind_s = windows.time_s[~windows.whole]
        marks = {"mode": "markers", "marker": {"color": GREY, "size": 3}, "hoverinfo": "skip"}
        rates.append({"name": "spin about the field unseen", "x": blind_s, "y": 0 * blind_s, **marks})
    yield _chart("Body rates", note, rates, "deg/s", 340)

    unit, per_tesla = ("nT", 1e9) if recording.has_units else (recording.units, 1 / recording.tesla_per_unit)
    strengths = [line("measured", time_s, result.strength_T * per_tesla)]
    if result.model_T is not None:
        strengths.append(line("IGRF", time_s, result.model_T * 1e9, AXIS_COLOURS["x"]))
    yield _chart("Field strength", "After any correction.", strengths, unit)
    if result.model_T is not None:
        residual = line("residual", time_s, (result.strength_T - result.model_T) * 1e9)
        note = "Measured less IGRF. A ripple at the spin rate is what calibration has left."
        yield _chart("Strength residual", note, [residual], "nT")
    if attitudes:
        note = (
            "Measured less IGRF in body axes, at the filter's attitude. The filter has fitted these samples."
        )
        yield _chart("Vector residual", note, _axes(attitudes.time_s, attitudes.residual_T * 1e9), "nT")
        bounds = _axes(attitudes.time_s, 3 * np.degrees(attitudes.sigma_rad))
        yield _chart("Attitude uncertainty", "The filter's own 3 sigma about each body axis.", bounds, "deg")


def _axes(time_s: Array, vectors: Array, prefix: str = "") -> list[dict[str, Any]]:
    """The lines break at long gaps."""
    steps_s = np.diff(time_s)
    gaps = np.flatnonzero(steps_s > _GAP_STEPS * np.quantile(np.append(steps_s, 0), 0.9)) + 1
    time_s, vectors = np.insert(time_s, gaps, time_s[gaps]), np.insert(vectors, gaps, np.nan, axis=0)
    pairs = zip(AXIS_COLOURS.items(), vectors.T, strict=True)
    return [line(prefix + axis, time_s, values, colour) for (axis, colour), values in pairs]


def _chart(title: str, note: str, traces: list[dict[str, Any]], unit: str, height_px: int = 260) -> Chart:
    layout = {
        "xaxis": {"title": {"text": "seconds from the first sample"}},
        "yaxis": {"title": {"text": unit}},
    }
    return Chart(title, traces, layout, note, height_px, "time")
