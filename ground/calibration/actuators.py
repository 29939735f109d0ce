"""The actuators' states in a log, and which of their fields those states can tell apart."""

import re
from dataclasses import dataclass

import numpy as np

from astro.dipole import along_axis, dipole_field
from astro.vectors import Array, scale
from ground.tables import FieldLog
from mission.flight_profile import FlightProfile
from mission.spacecraft import AXES
from userfiles import InputError

__all__ = ["NO_ACTUATORS", "Actuators", "actuator_columns", "first_fields", "read_actuators", "separate"]

_MASK = "cores_positive"
_CORE = r"(?:core)?({axis}{slot})"
_DIPOLE = r"(?:rod|dipole|m){axis}am2|dipoleam2{axis}|(?:rod)?dipole{axis}"
_DUTY = r"(?:rod)?duty{axis}|(?:rod)?{axis}duty"


@dataclass(frozen=True)
class Actuators:
    key: str  # In the profile's [calibration] table.
    names: tuple[str, ...]
    states: Array  # (n, k): a core's polarity, or a rod's dipole in A m^2. NaN where the log has none.
    believed_nT: Array  # (k, 3): the profile's field for a unit of state.


NO_ACTUATORS = Actuators("", (), np.zeros((0, 0)), np.zeros((0, 3)))


def actuator_columns(log: FieldLog) -> list[str]:
    """The names that look like actuator states, whatever the profile."""
    patterns = (_CORE, _DIPOLE, _DUTY, _folded(_MASK))
    pattern = "|".join(patterns).format(axis="[xyz]", slot="[1-8]")
    return [name for name in log.table.names if re.fullmatch(pattern, _folded(name))]


def read_actuators(log: FieldLog, profile: FlightProfile) -> Actuators:
    """NO_ACTUATORS if the log has no states of the profile's kind."""
    return _cores(log, profile) if profile.spacecraft.actuators == "lpmt" else _rods(log, profile)


def _cores(log: FieldLog, profile: FlightProfile) -> Actuators:
    cores = profile.lpmt.cores()
    columns = {c.name: _column(log, _CORE.format(axis=AXES[c.axis], slot=c.slot + 1)) for c in cores}
    missing = [name for name, column in columns.items() if column is None]
    if not missing:
        states = np.column_stack([_polarities(n, c) for n, c in columns.items() if c is not None])
    elif (mask := _column(log, _folded(_MASK))) is not None:
        known = mask[np.isfinite(mask)]
        if (wrong := known[(known < 0) | (known >= 2 ** len(cores)) | (known % 1 != 0)]).size:
            raise InputError(
                f"{_MASK} holds {wrong[0]:g}, which is no bit mask of the profile's {len(cores)} cores. "
                "Check --profile."
            )
        states = 2 * (np.floor(mask[:, None] / 2.0 ** np.arange(len(cores))) % 2) - 1
    elif len(missing) < len(cores):
        raise InputError(f"there is no column for {', '.join(missing)}. Give every core one, of +1 and -1.")
    else:
        return NO_ACTUATORS
    believed_nT = profile.calibration.core_field_nT or [
        scale(dipole_field(along_axis(c.axis, c.dipole_Am2), scale(c.position_m, -1)), 1e9) for c in cores
    ]
    return Actuators("core_field_nT", tuple(columns), states, np.array(believed_nT))


def _polarities(name: str, column: Array) -> Array:
    if (wrong := column[np.isfinite(column) & (np.abs(column) != 1)]).size:
        raise InputError(f"column {name} holds {wrong[0]:g}. Write a core's polarity as +1 or -1.")
    return column


def _rods(log: FieldLog, profile: FlightProfile) -> Actuators:
    dipoles = [_rod_dipole(log, profile, axis) for axis in range(3)]
    if all(dipole is None for dipole in dipoles):
        return NO_ACTUATORS
    states = np.column_stack([np.zeros(len(log.values)) if d is None else d for d in dipoles])
    believed_nT = profile.calibration.rod_field_nT_per_Am2 or [
        scale(field_T, 1e9) for field_T in profile.rods.fields_T_per_Am2()
    ]
    return Actuators("rod_field_nT_per_Am2", tuple(f"rod {a}" for a in AXES), states, np.array(believed_nT))


def _rod_dipole(log: FieldLog, profile: FlightProfile, axis: int) -> Array | None:
    dipole = _column(log, _DIPOLE.format(axis=AXES[axis]))
    if dipole is not None or (duty := _column(log, _DUTY.format(axis=AXES[axis]))) is None:
        return dipole
    if (wrong := duty[np.abs(duty) > 1]).size:
        raise InputError(f"the duty of rod {AXES[axis]} is {wrong[0]:g}. Write it from -1 to 1.")
    return np.array([profile.rods.dipole_at(axis, value) for value in duty.tolist()])


def _column(log: FieldLog, pattern: str) -> Array | None:
    for column, name in enumerate(log.table.names):
        if re.fullmatch(pattern, _folded(name)):
            return log.table.numbers(column)[log.rows]
    return None


def _folded(name: str) -> str:
    return re.sub(r"[^a-z0-9]", "", name.lower())


def separate(states: Array) -> Array:
    """(k, r) orthonormal columns: the combinations of actuators that vary in the log."""
    centred = states - states.mean(axis=0)
    variances, combinations = np.linalg.eigh(centred.T @ centred / len(states))
    return combinations[:, variances > 1e-12 * np.abs(states).max(initial=0.0) ** 2]


def first_fields(readings: Array, states: Array) -> Array:
    """A start for the fit, from how the reading steps when a state does. Turning is taken as noise."""
    changes = np.flatnonzero(np.diff(states, axis=0).any(axis=1))[:20_000]
    causes, steps = states[changes + 1] - states[changes], readings[changes + 1] - readings[changes]
    fields, weights = np.zeros((states.shape[1], 3)), np.ones((len(changes), 1))
    for _ in range(20 if len(changes) else 0):
        fields[:] = np.linalg.lstsq(causes * weights, steps * weights)[0]
        misses = np.linalg.norm(steps - causes @ fields, axis=1, keepdims=True)
        weights = 1 / np.hypot(1, misses / (2 * np.median(misses) or 1.0))
    return fields
