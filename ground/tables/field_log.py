"""A magnetometer's readings from any table, with what was assumed and what was dropped."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from astro.vectors import Array
from ground.tables.assembly import tally
from ground.tables.field_columns import chosen_columns, find_field_columns, named_triples, stated_units
from ground.tables.reading import main_table, read_tables
from ground.tables.table import Table
from ground.tables.times import Times, chosen_time, find_times, read_times
from ground.tables.units import TESLA_PER_UNIT, parse_units, size_hint
from userfiles import InputError

_Rows = NDArray[np.intp]
_LARGEST_READING = 1e15  # Beyond any sensor in any unit, and still safe to raise to a power.


@dataclass(frozen=True, eq=False)
class FieldLog:
    table: Table
    rows: _Rows  # The rows of the table that were kept, in the order of `values`.
    values: Array  # (n, 3), in the file's units.
    units: str | None
    time_s: Array | None  # Never falls, but may repeat.
    time_is_utc: bool
    notes: list[str]

    @property
    def tesla_per_unit(self) -> float | None:
        """None for counts, and for unknown units."""
        return TESLA_PER_UNIT[self.units] if self.units else None

    @property
    def dropped(self) -> int:
        return self.table.rows - len(self.rows)


def read_field_log(
    path: Path,
    columns: Sequence[str] | None = None,
    units: str | None = None,
    time_column: str | None = None,
    need_units: bool = False,
    need_time: bool = False,
) -> FieldLog:
    """Raises InputError, which names the option that would settle an ambiguity."""
    given_units = None if units is None else parse_units(units)
    tables = read_tables(path)
    if len(tables) > 1 and columns is None:
        tables = [table for table in tables if named_triples(table)] or tables
    table = main_table(tables)
    if not table.rows:
        raise InputError(f"{table.path}: there are no rows of numbers.")
    clock, form = (None, None) if time_column is None else chosen_time(table, time_column)
    axes = find_field_columns(table, clock) if columns is None else chosen_columns(table, columns)
    if clock in axes:
        raise InputError(f"{table.path}: --time names one of the magnetometer's columns.")
    names = [table.label(column) for column in axes]
    notes = [*table.notes, f"the field is {', '.join(names)}"]

    values = np.column_stack([table.numbers(column) for column in axes])
    is_whole = np.abs(values).max(axis=1) < _LARGEST_READING
    if not is_whole.any():
        raise InputError(f"{table.path}: no row has a number in each of {', '.join(names)}. Check --columns.")
    rows = _keep(table, np.arange(table.rows), is_whole, "dropped for lack of a number on each axis", notes)

    times = _found_times(table, axes, need_time, notes) if clock is None else read_times(table, clock, form)
    if times:
        notes.append(times.note)
        rows = _keep(table, rows, np.isfinite(times.seconds[rows]), "dropped for lack of a time", notes)
        if not len(rows):
            raise InputError(
                f"{table.path}: no reading has a time ({times.note}). Name the column with --time."
            )
        rows = _in_time_order(table, rows, times.seconds, values, notes)
    values = values[rows]

    units = _units(table, axes, values, given_units, notes)
    if units is None and need_units:
        raise InputError(
            f"{table.path}: the file does not say what unit the field is in. {size_hint(values)}"
            f" Give --units, one of {', '.join(TESLA_PER_UNIT)}."
        )
    time_s = times.seconds[rows] if times else None
    return FieldLog(table, rows, values, units, time_s, bool(times and times.is_utc), notes)


def _keep(table: Table, rows: _Rows, is_kept: NDArray[np.bool_], why_not: str, notes: list[str]) -> _Rows:
    notes += tally([table.line_of(row) for row in np.sort(rows[~is_kept])], why_not)
    return rows[is_kept]


def _found_times(table: Table, axes: Sequence[int], needed: bool, notes: list[str]) -> Times | None:
    try:
        times = find_times(table, axes)
    except InputError as error:
        if needed:
            raise
        notes.append(f"times are not used: {str(error).removeprefix(f'{table.path}: ').rstrip('.')}")
        return None
    if times is None and needed:
        raise InputError(
            f"{table.path}: each reading needs a time, and no column of times was found."
            " Name one with --time: Unix time, dates such as 2025-03-20T14:30:00Z, or elapsed seconds."
        )
    return times


def _in_time_order(table: Table, rows: _Rows, time_s: Array, values: Array, notes: list[str]) -> _Rows:
    steps_s = np.diff(time_s[rows])
    if (steps_s > 0).all():
        return rows
    # Sorting by the reading too brings repeats together, however far apart the file has them.
    records = np.column_stack([values[rows], time_s[rows]])
    order = np.lexsort(records.T)
    is_first = np.ones(len(rows), bool)
    is_first[order[1:]] = np.diff(records[order], axis=0).any(axis=1)
    rows = _keep(table, rows, is_first, "dropped for repeating a time and its reading", notes)
    early = rows[1:][np.diff(time_s[rows]) < 0]
    notes += tally([table.line_of(row) for row in early], "out of order, so the log was sorted by time")
    rows = rows[np.argsort(time_s[rows], kind="stable")]
    tied = np.sort(rows[1:][np.diff(time_s[rows]) == 0])
    notes += tally([table.line_of(row) for row in tied], "kept with the time of another reading")
    return rows


def _units(
    table: Table, axes: Sequence[int], values: Array, given: str | None, notes: list[str]
) -> str | None:
    stated = stated_units(table, axes)
    if stated == {"counts"} and (values % 1).any() and "raw" in table.label(axes[0]).lower():
        stated = set()  # Counts are whole, so here "raw" means uncalibrated.
    listed = " and ".join(sorted(stated))
    if given:
        notes.append(
            f"the unit is {given}, as given" + f", though the file says {listed}" * bool(stated - {given})
        )
        return given
    if len(stated) > 1:
        raise InputError(f"{table.path}: the three axes are in {listed}. Check --columns, or give --units.")
    notes.append(f"the unit is {listed}, as the file says" if stated else "the file names no unit")
    return listed or None
