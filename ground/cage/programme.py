"""The field to be played, against time."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from astro.element_files import load_elements
from astro.elements import DecayedOrbit, Sgp4Orbit, staleness_warning
from astro.igrf import coverage_warning, field_eci
from astro.orbit import orbit_axes
from astro.timescales import format_utc, sidereal_angle
from astro.vectors import Array
from ground.cage.units import MG_PER_TESLA
from ground.logs.plausibility import size_warning, ticks_doubt
from ground.tables import FieldLog
from userfiles import InputError

FRAMES = {
    "orbit": "the orbit frame (x zenith, y ram, z orbit normal)",
    "eci": "the inertial frame (TEME)",
    "ecef": "the Earth-fixed frame",
}
_KNOT_S = 5.0
_MAX_ORBIT_S = 14 * 86400
_GAP_IN_ROWS = 10
_SLOWEST_USUAL_S = 100.0  # Between the rows of a field table.


@dataclass(frozen=True, eq=False)
class Programme:
    """`time_s` rises from zero. Between rows the field is a straight line."""

    name: str
    time_s: Array
    field_mG: Array
    notes: Sequence[str] = ()
    warnings: Sequence[str] = ()

    def at(self, time_s: Array) -> Array:
        return np.column_stack([np.interp(time_s, self.time_s, part) for part in self.field_mG.T])


def from_log(log: FieldLog, row_s: float | None = None) -> Programme:
    """`row_s` spaces the rows evenly, whatever times they have."""
    path = log.table.path
    if log.tesla_per_unit is None:
        raise InputError(f"{path}: a cage cannot play counts. Give --units, or calibrate the log first.")
    stamps_s = log.time_s if row_s is None else row_s * np.arange(len(log.values), dtype=float)
    if stamps_s is None or stamps_s[-1] == stamps_s[0]:
        raise InputError(
            f"{path}: two or more times are needed. Name their column with --time, or give --row-s."
        )
    time_s, row = np.unique(stamps_s - stamps_s[0], return_inverse=True)
    means = np.column_stack([np.bincount(row, part) / np.bincount(row) for part in log.values.T])
    gaps_s, warnings = np.diff(time_s), []
    if gaps_s.max() > _GAP_IN_ROWS * np.median(gaps_s):
        warnings.append(
            f"the table has gaps of up to {gaps_s.max():g} s, which are bridged by straight lines"
        )
    size_T = float(np.median(np.linalg.norm(means, axis=1))) * log.tesla_per_unit
    doubt = None if row_s or np.median(gaps_s) < _SLOWEST_USUAL_S else ticks_doubt(log)
    warnings += filter(None, (size_warning(size_T, log), doubt))
    field_mG = means * log.tesla_per_unit * MG_PER_TESLA
    return Programme(f"{Path(path).name}, in its own axes", time_s, field_mG, log.notes, warnings)


def from_orbit(
    path: Path,
    frame: str = "orbit",
    sat: str | None = None,
    start_utc_s: float | None = None,
    duration_s: float | None = None,
) -> Programme:
    """IGRF-14. By default it is one orbit from the elements' epoch."""
    elements = load_elements(path, sat, start_utc_s)
    orbit = Sgp4Orbit(elements)
    start_s = elements.epoch_utc_s if start_utc_s is None else start_utc_s
    duration_s = duration_s or orbit.period_s
    if duration_s > _MAX_ORBIT_S:
        raise InputError(f"an orbit is played for at most {_MAX_ORBIT_S // 3600} hours. Lower --hours.")
    time_s = np.linspace(0, duration_s, int(duration_s / _KNOT_S) + 2)
    utc_s = start_s + time_s
    try:
        position_m, velocity_m_s = orbit.states(utc_s)
    except DecayedOrbit as error:
        raise DecayedOrbit(f"{path}: {error}") from None
    field_mG = field_eci(position_m, utc_s) * MG_PER_TESLA
    if frame == "orbit":
        field_mG = np.einsum("nij,nj->ni", orbit_axes(position_m, velocity_m_s), field_mG)
    elif frame == "ecef":
        turned = (field_mG[:, 0] + 1j * field_mG[:, 1]) * np.exp(-1j * sidereal_angle(utc_s))
        field_mG = np.column_stack([turned.real, turned.imag, field_mG[:, 2]])
    name = f"IGRF-14 along {elements.label} from {format_utc(start_s)}, in {FRAMES[frame]}"
    warnings = (staleness_warning(elements, float(utc_s[-1])), coverage_warning(start_s))
    return Programme(name, time_s, field_mG, warnings=list(filter(None, warnings)))
