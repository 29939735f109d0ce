"""From the user's files to a recording and a calibration."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from astro.vectors import Array
from ground.calibration.fragment import read_fragment
from ground.logs.plausibility import ticks_doubt
from ground.replay import gyro
from ground.replay.recording import FEWEST_SAMPLES, Recording, burst_starts, rising_times
from ground.tables import FieldLog
from mission.spacecraft import AXES, Calibration
from userfiles import InputError

_MEAN_DIPOLE_COLUMNS = [f"mean_m{axis}_Am2" for axis in AXES]
_DIPOLE_COLUMNS = ([f"dipole_Am2_{axis}" for axis in AXES], [f"m{axis}_Am2" for axis in AXES])
_LIGHT_COLUMNS = [f"light_suns_{sign}{axis}" for axis in AXES for sign in "pm"]
_NOMINAL_SWING_T = 40e-6
_SURELY_TICKS = 100.0
_PERIOD_S = (1e-5, 3600.0)


def recording_from(
    log: FieldLog,
    path: Path,
    rate_hz: float | None = None,
    start_utc_s: float | None = None,
    gyro_columns: Sequence[str] = (),
) -> Recording:
    """`start_utc_s` dates the first row. It and `rate_hz` take the place of what the log says."""
    # Counting the table's rows leaves a gap where one was dropped.
    stamps_s = log.rows / rate_hz if rate_hz else log.time_s
    if stamps_s is None:
        why = "".join(
            f" ({note.partition(': ')[2]})" for note in log.notes if note.startswith("times are not used")
        )
        raise InputError(
            f"{path}: no usable times were found{why}. Give the sample rate with --rate-hz, or a column with --time."
        )
    rows, time_s, notes = rising_times(stamps_s)
    sweep = None
    if (firsts := burst_starts(time_s)) is not None:
        changes = np.linalg.norm(log.values[rows[firsts[:-1] + 1]] - log.values[rows[firsts[:-1]]], axis=1)
        sweep = (float(np.median(changes)), float(np.median(np.diff(time_s)[firsts[:-1]])))
        rows, time_s = rows[firsts], time_s[firsts]
        notes.append(
            "The samples come in bursts too short to fit. The first of each is used, and the second checks it."
        )
    doubt = None if rate_hz else ticks_doubt(log)
    if doubt and np.median(np.diff(stamps_s)) >= _SURELY_TICKS:
        raise InputError(f"{path}: {doubt}")
    if rate_hz:
        notes.append(f"Rows are taken to be {1 / rate_hz:.4g} s apart, as given.")
    if len(rows) < FEWEST_SAMPLES or not _PERIOD_S[0] <= np.median(np.diff(time_s)) <= _PERIOD_S[1]:
        raise InputError(
            f"{path}: a rate needs {FEWEST_SAMPLES} samples, from {_PERIOD_S[0]:g} to {_PERIOD_S[1]:g} s apart. "
            "Give a longer log, or the sample rate with --rate-hz."
        )
    values = log.values[rows]
    if not (reading := float(np.median(np.abs(values).max(axis=1)))) or not np.ptp(values, axis=0).any():
        raise InputError(f"{path}: the field is zero or never changes. Choose its columns with --columns.")
    # Rates do not depend on the scale, so unknown units are given one of about the right size.
    tesla_per_unit = log.tesla_per_unit or _NOMINAL_SWING_T / reading
    if start_utc_s is None and log.time_is_utc and log.time_s is not None:
        start_utc_s = float(log.time_s[0])

    def named(names: Sequence[str]) -> Array | None:
        return _numbers(log, names)[rows] if set(names) <= set(log.table.names) else None

    dipole_Am2 = next((found for found in map(named, _DIPOLE_COLUMNS) if found is not None), None)
    if (means_Am2 := named(_MEAN_DIPOLE_COLUMNS)) is not None:  # Each is of the interval before its row.
        dipole_Am2 = np.vstack([means_Am2[1:], means_Am2[-1:]])
    gyro_deg_s = gyro.gyro_deg_s(log, gyro_columns)[rows] if gyro_columns else None
    if gyro_deg_s is not None and (gyro_deg_s.shape[1] != 3 or not np.isfinite(gyro_deg_s).any(axis=0).all()):
        raise InputError(f"{path}: --gyro needs three columns of numbers, as in --gyro gx,gy,gz.")
    return Recording(
        name=str(path),
        time_s=time_s - time_s[0],
        field_T=values * tesla_per_unit,
        tesla_per_unit=tesla_per_unit,
        units=log.units or "file units",
        has_units=log.tesla_per_unit is not None,
        start_utc_s=start_utc_s,
        dipole_Am2=None if dipole_Am2 is None else np.nan_to_num(dipole_Am2),
        light_suns=named(_LIGHT_COLUMNS),
        gyro_deg_s=gyro_deg_s,
        notes=(*(f"{note[0].upper()}{note[1:]}." for note in log.notes), *notes),
        time_doubt=doubt,
        within_bursts=sweep and (sweep[0] * tesla_per_unit, sweep[1]),
    )


def _numbers(log: FieldLog, names: Sequence[str]) -> Array:
    values = np.column_stack([log.table.numbers(log.table.find(name.strip())) for name in names])[log.rows]
    return np.where(np.isfinite(values), values, np.nan)


def load_calibration(path: Path) -> Calibration:
    """The calibration that a satellite would have after this file was uplinked."""
    calibration = Calibration(**read_fragment(path))
    if not np.linalg.det(calibration.matrix):
        raise InputError(f"{path}: calibration.matrix is singular. Make it again with `acds calibrate`.")
    return calibration
