"""A magnetometer's readings from any table, with what was assumed and what was dropped."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from astro.vectors import Array
from ground.tables.assembly import tally
from ground.tables.field_columns import chosen_columns, find_field_columns, named_triples, stated_units
from ground.tables.one_sensor import check_one_sensor, chosen_rows
from ground.tables.reading import main_table, read_tables
from ground.tables.table import Table
from ground.tables.times import Times, chosen_time, find_times, read_times
from ground.tables.units import TESLA_PER_UNIT, parse_units, size_hint, tesla_per, unit_spelled
from userfiles import InputError

_Rows = NDArray[np.intp]
_LARGEST_READING = 1e15  # Beyond any sensor in any unit, and still safe to raise to a power.
_MOST_DAMAGED_SHARE, _FEW_ROWS = 0.2, 4
_NEAREST_STRAY_S = 3600.0


@dataclass(frozen=True, eq=False)
class FieldLog:
    table: Table
    rows: _Rows  # The rows of the table that were kept, in the order of `values`.
    values: Array  # (n, 3), in the file's units.
    units: str | None
    time_s: Array | None  # Never falls, but may repeat.
    time_is_utc: bool
    notes: list[str]
    assumed_time: int | None = None  # The column, if its unit or its epoch is only assumed.

    @property
    def tesla_per_unit(self) -> float | None:
        """None for counts, and for unknown units."""
        return tesla_per(self.units) if self.units else None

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
    where: Sequence[str] = (),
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

    values, in_cells = _readings(table, axes)
    is_whole = np.abs(values).max(axis=1) < _LARGEST_READING
    if not is_whole.any():
        raise InputError(f"{table.path}: no row has a number in each of {', '.join(names)}. Check --columns.")
    rows = np.flatnonzero(
        np.all([np.ones(table.rows, bool), *(chosen_rows(table, each) for each in where)], axis=0)
    )
    # A row with no reading at all is another sensor's, in a log of several rates.
    damaged = table.misfits + int((np.isfinite(values[rows]).any(axis=1) & ~is_whole[rows]).sum())
    rows = _keep(table, rows, is_whole[rows], "dropped for lack of a number on each axis", notes)
    _check_few(table, damaged, len(rows), "are damaged, or lack an axis", notes)

    times = _found_times(table, axes, need_time, notes) if clock is None else read_times(table, clock, form)
    check_one_sensor(table, rows, axes, values[rows], times.seconds[rows] if times else None)
    if times:
        notes.append(times.note)
        timed = _keep(table, rows, np.isfinite(times.seconds[rows]), "dropped for lack of a time", notes)
        if not len(timed):
            first = "" if clock is None else f", such as {next(table.each_text(clock))[:40]!r}"
            raise InputError(f"{table.path}: no reading has a time that can be read{first} ({times.note}).")
        _check_few(table, len(rows) - len(timed), len(timed), "have no time", notes)
        timed = _keep(
            table, timed, ~_strays(times.seconds[timed]), "dropped for a time far from all the rest", notes
        )
        rows = _in_time_order(table, timed, times.seconds, values, notes)
    values = _signed(values[rows], notes)

    units = _units(table, axes, values, given_units, in_cells, notes)
    if units is None and need_units:
        raise InputError(
            f"{table.path}: the file does not say what unit the field is in. {size_hint(values)}"
            f" Give --units, one of {', '.join(TESLA_PER_UNIT)}."
        )
    time_s = times.seconds[rows] if times else None
    return FieldLog(
        table,
        rows,
        values,
        units,
        time_s,
        bool(times and times.is_utc),
        notes,
        times.assumed if times else None,
    )


def _readings(table: Table, axes: Sequence[int]) -> tuple[Array, str | None]:
    """And the unit that the cells give, if they do. Grafana chooses a prefix for each."""
    values, written = (
        np.column_stack([table.numbers(axis) for axis in axes]),
        [table.cell_units(axis) for axis in axes],
    )
    if not all(written):
        return values, None
    spellings, which, counts = np.unique(np.transpose(written), return_inverse=True, return_counts=True)
    units = [unit_spelled(spelling) for spelling in spellings]
    tesla = np.array([tesla_per(unit or "counts") or np.nan for unit in units])
    return values * (tesla / tesla[counts.argmax()])[which.reshape(-1, 3)], units[counts.argmax()]


def _signed(values: Array, notes: list[str]) -> Array:
    """Counts that were logged unsigned jump from the top of their range to the bottom as an axis passes zero."""
    for top in (2**12, 2**16, 2**24, 2**32) if values.min() >= 0 and not (values % 1).any() else ():
        signed = values - top * (values >= top / 2)
        before, after = (np.ptp(np.percentile(each, (2, 98), axis=0), axis=0) for each in (values, signed))
        if values.max() < top and ((before > 0.9 * top) & (after < 0.7 * before)).any():
            notes.append(
                f"the counts were logged unsigned, so {top:,} is taken from those of {top // 2:,} and more"
            )
            return signed
    return values


def _check_few(table: Table, dropped: int, kept: int, why: str, notes: list[str]) -> None:
    if dropped > max(_FEW_ROWS, _MOST_DAMAGED_SHARE * (dropped + kept)) or not kept:
        raise InputError(
            f"{table.path}: {dropped:,} of {dropped + kept:,} rows {why}, which is too many to trust the rest "
            f"({'; '.join(notes[-3:])}). Mend the file, or choose rows with --where."
        )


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


def _strays(time_s: Array) -> NDArray[np.bool_]:
    """The few rows, as from a clock not yet set, that lie several times the log's length away from it."""
    few = 0 if len(time_s) < 3 * _FEW_ROWS else max(2, len(time_s) // 20)
    first_s, last_s = np.sort(time_s)[[few, -1 - few]]
    reach_s = max(3 * (last_s - first_s), _NEAREST_STRAY_S)
    return np.asarray((time_s < first_s - reach_s) | (time_s > last_s + reach_s))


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
    table: Table,
    axes: Sequence[int],
    values: Array,
    given: str | None,
    in_cells: str | None,
    notes: list[str],
) -> str | None:
    stated = {in_cells} if in_cells else stated_units(table, axes, values)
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
