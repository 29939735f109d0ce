"""The files that a run leaves."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from astro.timescales import sidereal_angle
from astro.vectors import Array
from flight.protocol.names import Window
from flight.protocol.telemetry import (
    Acknowledgement,
    AttitudeReport,
    EventReport,
    HorizonCrossings,
    Housekeeping,
    InnovationReport,
    SunReport,
)
from flight.supervise.modes import aim_of
from ground.link.messages import as_event
from ground.link.sun import PanelLight, panel_light
from ground.logs.csv_files import write_csv
from ground.logs.horizon import crossings_from, write_crossings
from ground.logs.json_files import write_json
from ground.logs.telemetry import Columns
from ground.report import RunView, Span, write_run_report
from ground.report.run_view import Innovations
from ground.simulation.errors import knowledge, pointing_error_deg
from ground.simulation.metrics import ALIGNED_DEG, Summary, hold_row, mode_changes, modes_at
from ground.simulation.run import RunRecord
from ground.simulation.sunlight import sunlight_of
from ground.simulation.torques import torques_of
from ground.simulation.verdict import limits_of
from ground.simulation.wording import TITLES, facts, figures, headline, seeks_sun, verdict_of
from mission.aim import DETUMBLED_DEG_S


def write_outputs(folder: Path, record: RunRecord, summary: Summary) -> None:
    write_json(folder / "summary.json", summary)
    write_csv(folder / "truth.csv", _truth_columns(record))
    write_csv(folder / "telemetry.csv", _telemetry_columns(record))
    messages = record.telemetry.messages(EventReport) + record.telemetry.messages(Acknowledgement)
    events = sorted(filter(None, map(as_event, messages)), key=lambda event: event[0])
    if record.firmware:
        events = [(time_s, "log", text) for time_s, text in record.firmware.log]
    cells = np.array(events, dtype=object).reshape(-1, 3)
    write_csv(
        folder / "events.csv", {"t_s": cells[:, 0].astype(float), "event": cells[:, 1], "text": cells[:, 2]}
    )
    if crossings := crossings_from(record.telemetry.messages(HorizonCrossings)):
        write_crossings(folder / "horizon.csv", crossings)
    else:  # An earlier run's would pass for this one's.
        (folder / "horizon.csv").unlink(missing_ok=True)
    write_run_report(folder / "report.html", _view(record, summary, events))


def _telemetry_columns(record: RunRecord) -> Columns:
    """A row for each housekeeping packet, with the other packets of the same time, or blanks."""
    columns = record.telemetry.table(Housekeeping)
    columns |= _at_times(columns["t_s"], record.telemetry.table(AttitudeReport))
    lights = {report.t_s: panel_light(report) for report in record.telemetry.messages(SunReport)}
    blanks = (np.nan,) * len(PanelLight._fields)
    table = np.array([lights.get(t_s, blanks) for t_s in columns["t_s"].tolist()], np.float32)
    columns |= zip(PanelLight._fields[1:], table.reshape(-1, len(blanks)).T[1:], strict=True)
    return columns | _at_times(columns["t_s"], record.telemetry.table(InnovationReport))


def _at_times(times_s: Array, table: Columns) -> Columns:
    row_at = {t_s: row for row, t_s in enumerate(table.pop("t_s").tolist())}
    rows = [row_at.get(t_s, -1) for t_s in times_s.tolist()]
    for name, values in table.items():
        blank = np.array([np.nan], values.dtype) if values.dtype.kind == "f" else np.array([""], object)
        table[name] = np.concatenate([values, blank])[rows]
    return table


def _innovations(record: RunRecord) -> Iterator[Innovations]:
    table = record.telemetry.table(InnovationReport)
    for sensor, unit in (("field", "nT"), ("light", "Suns"), ("gyro", "deg/s")):
        values = [column for name, column in table.items() if name.startswith(f"{sensor}_innovation")]
        if np.isfinite(ratio := table[f"{sensor}_test_ratio"].astype(float)).any():
            yield Innovations(sensor, unit, table["t_s"], np.column_stack(values).astype(float), ratio)


def _truth_columns(record: RunRecord) -> Columns:
    truth = record.truth
    columns: Columns = {"t_s": truth.t_s, "mode": modes_at(record, truth.t_s)}
    for pattern, values in (
        ("q{}", truth.attitude),
        ("w{}_rad_s", truth.rate_rad_s),
        ("r{}_m", truth.position_m),
        ("v{}_m_s", truth.velocity_m_s),
        ("b{}_T", truth.field_T),
        ("m{}_Am2", truth.dipole_Am2),
    ):
        columns |= {pattern.format("xyzw"[i]): component for i, component in enumerate(values.T)}
    means = {f"mean_m{axis}_Am2": part for axis, part in zip("xyz", truth.mean_dipole_Am2.T, strict=True)}
    # Only a pulse that begins and ends between two rows calls for more than the released columns.
    unseen = (np.diff(truth.dipole_Am2, axis=0) == 0) & (
        np.abs(truth.mean_dipole_Am2 - truth.dipole_Am2)[1:] > 1e-9
    )
    return columns | {"flips": truth.flips} | (means if unseen.any() else {})


def _view(record: RunRecord, summary: Summary, events: list[tuple[float, str, str]]) -> RunView:
    truth, reported = record.truth, record.telemetry.fields(Housekeeping)
    x, y, z = truth.position_m.T
    longitude = np.arctan2(y, x) - sidereal_angle(record.start_utc_s + truth.t_s)
    windows = _spans(reported["t_s"], record.telemetry.table(Housekeeping)["window"], truth.t_s[-1])
    profile, hold_from_s = record.scenario.profile, float(truth.t_s[hold_row(record)])
    aim, met = aim_of(profile.flight), summary.met
    # A firmware may change its mode far more often than a chart can show.
    modes = (truth.t_s, modes_at(record, truth.t_s)) if record.firmware else mode_changes(record)
    return RunView(
        title=f"{summary.profile}: simulated flight",
        subtitle=headline(record),
        figures=figures(summary),
        warnings=summary.warnings,
        period_s=record.orbit.period_s,
        t_s=truth.t_s,
        rate_deg_s=np.degrees(truth.rate_rad_s),
        detumbled_deg_s=None if aim.spin_rad_s else DETUMBLED_DEG_S,
        pointing_error_deg=pointing_error_deg(record),
        pointing_limit_deg=limits_of(profile).get("hold_error_deg", ALIGNED_DEG),
        dipole_Am2=np.round(truth.mean_dipole_Am2, 12),
        flips=truth.flips,
        energy_j=truth.energy_j,
        latitude_deg=np.degrees(np.arctan2(z, np.hypot(x, y))),
        longitude_deg=(np.degrees(longitude) + 180) % 360 - 180,
        modes=_spans(*modes, truth.t_s[-1]),
        windows=[span for span in windows if span.label != Window.NONE.label],
        events=events,
        events_title="The firmware's log" if record.firmware else "Events",
        knowledge=knowledge(record),
        verdict=verdict_of(summary, profile),
        facts=facts(record.scenario),
        met={TITLES[figure].label: passed for figure, passed in met.items()},
        torques=torques_of(record, hold_from_s),
        innovations=[*_innovations(record)],
        judged_from_s=hold_from_s if "hold_error_deg" in met else None,
        sunlight=sunlight_of(record) if seeks_sun(summary) else None,
        points=not (aim.at_sun or aim.anywhere),
    )


def _spans(t_s: Array, names: NDArray[np.object_], end_s: float) -> list[Span]:
    starts = np.flatnonzero(np.r_[True, names[1:] != names[:-1]][: len(names)])
    edges_s = [*t_s[starts].tolist(), max([end_s, *t_s[-1:]])]
    return [Span(edges_s[i], edges_s[i + 1], name.replace("_", " ")) for i, name in enumerate(names[starts])]
