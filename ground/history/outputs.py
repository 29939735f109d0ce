"""The history as a page and two tables."""

import math
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from flight.protocol.names import Event, Fault, Mode
from flight.protocol.telemetry import MORE_FAULTS, SAMPLES_A_PAGE
from flight.store.history import SAMPLE_S, Sample
from ground.history.archive import EARLIEST_UTC_S, Archive, Series, format_stamp, write_archive
from ground.link.messages import fault_names
from ground.logs.csv_files import write_csv
from ground.report.page import Chart, Page, Table, Verdict, write_page
from ground.report.run_view import Span
from ground.report.scales import log_axis
from ground.report.spans import group_spans, strip
from ground.report.traces import line

_MODES = {mode.value: mode.label for mode in Mode}
_CHARTS = {
    "error_deg": ("Pointing error", "deg", "The largest in each five minutes, as estimated on board."),
    "rate_deg_s": ("Body rate", "deg/s", "The highest in each five minutes."),
    "power_mw": ("Actuator power", "mW", "The mean over each five minutes."),
    "bus_V": ("Bus voltage", "V", "The lowest in each five minutes."),
}


class Files(NamedTuple):
    archive: Path
    page: Path
    samples: Path
    events: Path

    @classmethod
    def at(cls, out: Path) -> "Files":
        """In a folder, or beside a name such as `pass.html`."""
        if out.suffix.lower() in (".html", ".csv", ".json"):
            return cls(*(out.with_suffix(end) for end in (".json", ".html", ".csv", ".events.csv")))
        return cls(*(out / name for name in ("history.json", "report.html", "history.csv", "events.csv")))


class _Row(NamedTuple):
    time_s: float  # UTC, or the running time if the satellite never knew that.
    exact: bool
    entry: Any

    @property
    def when(self) -> str:
        return ("" if self.exact else "about ") + format_stamp(self.time_s)


def write_history(files: Files, archive: Archive, missing: int, simulated: bool) -> None:
    write_archive(files.archive, archive)
    timelines = [_timeline(series) for series in archive.series.values()]
    samples, events = (_merged([timeline[part] for timeline in timelines]) for part in range(2))
    columns = {
        "time": [row.when for row in samples],
        "mode": [_mode(row.entry) for row in samples],
        "faults": [_faults(row.entry.faults) for row in samples],
    }
    figures = {name: np.array([getattr(row.entry, name) for row in samples], np.float32) for name in _CHARTS}
    write_csv(files.samples, {name: np.array(cells, object) for name, cells in columns.items()} | figures)
    log = [(row.when, row.entry.event.label, row.entry.text) for row in events]
    write_csv(
        files.events,
        dict(zip(("time", "event", "text"), np.array(log, object).reshape(-1, 3).T, strict=True)),
    )
    source = "a simulator" if simulated else "the satellite. They are its own estimates, and are not signed"
    page = Page(
        "History",
        f"{samples[0].when} to {samples[-1].when}" if samples else "There are no samples yet.",
        [
            ("Running time shown", f"{len(samples) * SAMPLE_S / 3600:.1f} h"),
            ("Events", str(len(events))),
            ("Boots", str(sum(row.entry.event == Event.BOOT for row in events))),
        ],
        [f"{missing} packets have not come yet. Send `history` again with the same --out."] * bool(missing),
        [*_charts(samples), Table("Events", ("Time", "Event", "Detail"), log[::-1], "Newest first.")],
        f"These figures came from {source}.",
        _verdict(samples),
    )
    write_page(files.page, page)


def _timeline(series: Series) -> tuple[list[_Row], list[_Row]]:
    """An entry made while UTC was unknown is placed by counting samples from the nearest that has it."""
    samples = {
        SAMPLES_A_PAGE * number + place: Sample(*values)
        for number in sorted(series.pages)
        for place, values in enumerate(zip(*series.page(number)[1:], strict=True))
        if values[0]
    }
    dated = [number for number, sample in samples.items() if sample.time_s > EARLIEST_UTC_S]

    def row(number: float, entry: Any) -> _Row:
        if entry.time_s > EARLIEST_UTC_S or not dated:
            return _Row(entry.time_s, True, entry)
        nearest = min(dated, key=lambda other: abs(other - number))
        return _Row(samples[nearest].time_s + (number - nearest) * SAMPLE_S, False, entry)

    events = map(series.event, sorted(series.events))
    return [row(*item) for item in samples.items()], [row(event.samples - 0.5, event) for event in events]


def _merged(series: list[list[_Row]]) -> list[_Row]:
    """After a loss of state, a new series may repeat what was on file before it."""
    return list({repr(row.entry): row for rows in series for row in rows}.values())


def _charts(samples: list[_Row]) -> list[Chart]:
    if not samples:
        return []
    dated = samples[-1].time_s > EARLIEST_UTC_S
    samples = sorted(
        (row for row in samples if (row.time_s > EARLIEST_UTC_S) == dated), key=lambda row: row.time_s
    )
    time_s, unit_s = np.array([row.time_s for row in samples]), 1e-3 if dated else 3600.0
    axis: dict[str, Any] = {
        "title": {"text": "UTC" if dated else "Hours of running time"},
        "type": "date" if dated else "linear",
    }
    axis["range"] = [(time_s[0] - SAMPLE_S) / unit_s, time_s[-1] / unit_s]
    modes = group_spans([Span(row.time_s - SAMPLE_S, row.time_s, _mode(row.entry)) for row in samples])
    bars = [strip(mode, 0, unit_s) | {"hovertemplate": "%{fullData.name}<extra></extra>"} for mode in modes]
    layout = {"xaxis": axis, "yaxis": {"visible": False}, "barmode": "overlay", "showlegend": False}
    charts = [Chart("Mode", bars, layout, "", 100, "time", [(mode.label, mode.colour) for mode in modes])]
    gaps = np.flatnonzero(np.diff(time_s) > 1.5 * SAMPLE_S) + 1  # A line breaks at NaN.
    for name, (title, unit, note) in _CHARTS.items():
        values = np.array([getattr(row.entry, name) for row in samples])
        if np.isfinite(values).any():
            trace = line(
                unit, np.insert(time_s, gaps, time_s[gaps] - 1) / unit_s, np.insert(values, gaps, math.nan)
            )
            scale = log_axis(values, include=0.0) if name != "bus_V" else {}
            layout = {"xaxis": axis, "yaxis": scale | {"title": {"text": unit}}, "showlegend": False}
            charts.append(Chart(title, [trace], layout, note, 220, "time"))
    return charts


def _verdict(samples: list[_Row]) -> Verdict | None:
    if not samples:
        return None
    last = samples[-1].entry
    minutes = {
        fault: sum(row.entry.faults >> fault & 1 for row in samples) * SAMPLE_S / 60
        for fault in Fault
        if fault < MORE_FAULTS
    }
    now = f"with the faults {_faults(last.faults)}" if last.faults else "with no fault"
    reasons = [
        f"{fault.label}, for up to {long:.0f} minutes: {fault.meaning}"
        for fault, long in minutes.items()
        if long
    ]
    return Verdict(not last.faults, f"Last seen in {_mode(last)}, {now}.", reasons)


def _mode(sample: Sample) -> str:
    return _MODES.get(sample.mode, f"mode {sample.mode}")


def _faults(bits: int) -> str:
    return " ".join(fault_names(bits))
