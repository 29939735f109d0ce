"""What physics says of a log's field and its clock. Each check names the likely cause."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from astro.element_files import load_elements
from astro.timescales import DAY_S, GPS_ROLLOVER_S, format_utc
from ground.tables import FieldLog
from ground.tables.times import EPOCHS_S
from ground.tables.units import EARTH_FIELD_T, size_hint
from userfiles import InputError
from userfiles.figures import rounded

_NEAR_S = 60 * DAY_S
_LEAST_TICKS = 2.0


def size_warning(field_T: float, log: FieldLog) -> str | None:
    low_T, high_T = EARTH_FIELD_T
    if low_T <= field_T <= high_T:
        return None
    return (
        f"taken in {log.units}, the field is {rounded(field_T * 1e6, 4)} uT, and the Earth's is {low_T * 1e6:.0f} to "
        f"{high_T * 1e6:.0f}. {size_hint(log.values)} Check the unit and any factor, and give them with --units."
    )


def ticks_doubt(log: FieldLog) -> str | None:
    """A clock with no unit that steps by whole numbers is more often in milliseconds than in seconds."""
    if log.assumed_time is None or log.time_is_utc or log.time_s is None or len(log.time_s) < 2:
        return None
    step = float(np.median(np.diff(log.time_s)))
    if step < _LEAST_TICKS or ((log.time_s % 1).any() and step < 100):
        return None
    column = log.assumed_time + 1
    return (
        f"{log.table.label(log.assumed_time)} has no unit, and steps by {step:g}, which may be milliseconds and not "
        f"seconds. Give --time {column}:ms, --time {column}:us or --time {column}:s."
    )


def dated_by(log: FieldLog, orbit: Path, sat: str | None) -> FieldLog:
    """Undoes a rollover of the GPS week. Raises InputError if the times would suit the elements by another count."""
    if not log.time_is_utc or log.time_s is None:
        return log
    start_s = float(log.time_s[0])
    epoch_s = load_elements(orbit, sat, start_s).epoch_utc_s
    wraps = round((epoch_s - start_s) / GPS_ROLLOVER_S)
    moved_s = start_s + wraps * GPS_ROLLOVER_S
    if wraps and abs(moved_s - load_elements(orbit, sat, moved_s).epoch_utc_s) < _NEAR_S:
        note = f"by the elements, the GPS week has rolled over, and the log starts at {format_utc(round(moved_s))}"
        return replace(log, time_s=log.time_s + moved_s - start_s, notes=[*log.notes, note])
    for name, since_s in list(EPOCHS_S.items())[1:]:
        if log.assumed_time is not None and abs(start_s + since_s - epoch_s) < _NEAR_S:
            raise InputError(
                f"{log.table.path}: as Unix time it starts at {format_utc(round(start_s))}, years before the "
                f"elements. As {name.upper()} seconds it would suit them: give --time {log.assumed_time + 1}:{name}."
            )
    return log
