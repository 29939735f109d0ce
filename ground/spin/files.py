"""Crossings and housekeeping from CSV, as the tools write it or a spreadsheet saves it again."""

import math
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from astro.timescales import parse_utc
from flight.protocol.names import Mode
from ground.logs.horizon import Crossing
from ground.spin.estimate import Readings
from ground.tables import read_table
from userfiles import InputError

__all__ = ["read_crossings", "read_readings"]

_LAST_UTC_S = 7258118400.0  # 2200
_FLAGS = {"0": False, "1": True, "false": False, "true": True, "no": False, "yes": True}
_READINGS = ("utc_s", "mode", "field_nT_x", "spin_rpm", "dipole_Am2_x", "dipole_Am2_y", "dipole_Am2_z")
_ACROSS = ("field_nT_y", "field_nT_z")


def read_crossings(path: Path) -> list[Crossing]:
    """Raises InputError."""
    crossings = []
    for line, (when, sensor, entering) in _rows(path, Crossing._fields):
        try:
            crossings.append(
                Crossing(_utc_s(when), int(_flag("sensor", sensor)), _flag("entering", entering))
            )
        except InputError as error:
            raise InputError(f"{path}:{line}: {error}") from None
    if not crossings:
        raise InputError(f"{path}: there are no crossings below the header.")
    return crossings


def read_readings(path: Path) -> Readings:
    """Rows without a time are passed over. Raises InputError."""
    rows = []
    for line, (when, mode, *cells) in _rows(path, _READINGS, _ACROSS):
        try:
            field_nT, spin_rpm, *dipole_Am2, y_nT, z_nT = map(_number, _READINGS[2:] + _ACROSS, cells)
            torqued = mode.lower() == Mode.SPINUP.label or any(abs(part) > 0 for part in dipole_Am2)
            if when:
                rows.append((_utc_s(when), field_nT, spin_rpm, torqued, y_nT, z_nT))
        except InputError as error:
            raise InputError(f"{path}:{line}: {error}") from None
    if not rows:
        raise InputError(f"{path}: no row has a time in utc_s.")
    return Readings(*np.array(rows).T)


def _rows(
    path: Path, names: Sequence[str], optional: Sequence[str] = ()
) -> Iterator[tuple[int, Sequence[str]]]:
    """The line number and the named cells of each row. An optional column that is missing is blank."""
    table = read_table(path)
    try:
        columns = [table.texts(table.find(name)) for name in names]
    except InputError:
        raise InputError(
            f"{path}: no header names the columns {', '.join(names)}, once each. `acds watch --log` writes them."
        ) from None
    for name in optional:
        try:
            columns.append(table.texts(table.find(name)))
        except InputError:
            columns.append([""] * len(columns[0]))
    for row, cells in enumerate(zip(*columns, strict=True)):
        yield table.line_of(row), cells


def _number(name: str, text: str) -> float:
    """NaN for a blank. A comma is a decimal comma."""
    try:
        value = float(text.replace(",", ".").replace("\u2212", "-") or "nan")
    except ValueError:
        value = math.inf
    if abs(value) > _LAST_UTC_S:
        raise InputError(f"{name} is {text[:40]!r}, which is not a plain number of a likely size.")
    return value


def _utc_s(text: str) -> float:
    utc_s = parse_utc(text) if ":" in text else _number("utc_s", text)
    if not 0 < utc_s < _LAST_UTC_S:
        raise InputError(f"utc_s is {text[:40]!r}. Give Unix seconds or an ISO 8601 time.")
    return utc_s


def _flag(name: str, text: str) -> bool:
    flag = _FLAGS.get(text.lower().removesuffix(".0").removesuffix(",0"))
    if flag is None:
        raise InputError(f"{name} is {text[:40]!r}, and must be 0 or 1.")
    return flag
