"""Which three columns hold the magnetometer, and in what unit."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import islice

from astro.vectors import Array
from ground.tables.cells import is_datum, is_missing, is_time
from ground.tables.limits import SAMPLE_ROWS
from ground.tables.names import Name, parse_name, words_of
from ground.tables.table import Table
from ground.tables.times import date_part_columns, is_time_name, looks_like_time
from ground.tables.units import scaled_unit, unit_spelled
from userfiles import InputError

_AXES = (("x", "y", "z"), ("0", "1", "2"), ("1", "2", "3"))
_COUNTERS = {"index", "idx", "sample", "n", "no", "id", "seq", "row", "i"}
_LISTED = 12


def chosen_columns(table: Table, wanted: Sequence[str]) -> list[int]:
    if len(wanted) != 3:
        raise InputError(
            f"--columns takes three names or numbers, for x, y and z; it was given {len(wanted)}."
        )
    columns = [table.find(name) for name in wanted]
    if len(set(columns)) < 3:
        raise InputError(f"{table.path}: --columns names one column twice. Give x, y and z.")
    return columns


def named_triples(table: Table) -> list[list[int]]:
    """The sets of x, y and z whose names have the best claim to be a magnetometer's."""
    by_sensor: dict[Name, dict[str, list[int]]] = defaultdict(lambda: defaultdict(list))
    for column, name in enumerate(_names(table)):
        if name.axis and not name.is_other_sensor:
            by_sensor[Name(name.sensor, None, None)][name.axis].append(column)
    by_rank: dict[int, list[list[int]]] = defaultdict(list)
    for sensor, by_axis in by_sensor.items():
        for axes in _AXES:
            if axes[0] == "x" or {axis for axis in by_axis if axis.isdecimal()} == set(axes):
                for triple in zip(*(by_axis.get(axis, []) for axis in axes), strict=False):
                    if all(_holds_numbers(table, column) for column in triple):
                        is_bare = axes[0] == "x" and sensor.sensor in ((), ("raw",))
                        by_rank[_rank(_name(table, triple[0]), is_bare)].append(list(triple))
    best = max(by_rank, default=0)
    return by_rank[best] if best else []


def find_field_columns(table: Table, time_column: int | None) -> list[int]:
    """Raises InputError unless there is just one likely answer."""
    triples = named_triples(table)
    if len(triples) == 1:
        return triples[0]
    if triples:
        choices = " or ".join(_flag(table, triple) for triple in triples[:_LISTED])
        raise InputError(
            f"{table.path}: more than one set of columns could be the magnetometer. Give {choices}."
        )
    numeric = [column for column in range(table.width) if _holds_numbers(table, column)]
    left = [
        c
        for c in numeric
        if c not in (time_column, *date_part_columns(table).values())
        and not is_time_name(table.names[c] if table.names else "")
    ]
    if len(left) == 4 and (_is_counter(table, left[0]) or looks_like_time(table, left[0])):
        del left[0]
    names = [_name(table, column) for column in left]
    if len(left) == 3 and not any(name.is_other_sensor for name in names):
        # Two axes and something else are not a vector, and nor are a clock and two readings.
        is_whole = len({name.axis in ("x", "y", "z") for name in names}) == 1
        if (
            is_whole
            and not _is_counter(table, left[0])
            and not looks_like_time(table, left[0], unix_only=True)
        ):
            return left
    if len(numeric) < 3:
        raise InputError(
            f"{table.path}: a magnetometer log needs three columns of numbers, and this has {len(numeric)}"
            f" ({'; '.join(table.notes)})."
        )
    listed = ", ".join(table.label(column)[:40] for column in numeric[:_LISTED])
    raise InputError(
        f"{table.path}: cannot tell which columns are the magnetometer's. Numbers are in {listed}"
        f"{' and more' * (len(numeric) > _LISTED)}. Give x, y and z by name or by number from 1,"
        f" as in --columns {','.join(str(column + 1) for column in numeric[-3:])}."
    )


def stated_units(table: Table, columns: Sequence[int], values: Array) -> set[str]:
    """What the header and the row of units say of these columns."""
    units = (scaled_unit(table.heading(column), values) or _name(table, column).unit for column in columns)
    return set(filter(None, units))


def _names(table: Table) -> list[Name]:
    return [_name(table, column) for column in range(len(table.names))]


def _name(table: Table, column: int) -> Name:
    name = parse_name(table.names[column] if table.names else "")
    below = unit_spelled(table.unit_row[column]) if table.unit_row else None
    if below and table.unit_row[column].strip("()[]") in ("g", "mg") and not name.is_magnetic:
        return name._replace(sensor=(*name.sensor, "acceleration"))
    return name._replace(unit=below or name.unit)


def _rank(name: Name, is_bare: bool) -> int:
    if name.is_magnetic:
        return 1 if name.is_model else 2
    return int(is_bare)


def _holds_numbers(table: Table, column: int) -> bool:
    cells = list(islice(filter(None, table.each_text(column)), SAMPLE_ROWS))
    numbers = sum(is_datum(cell) and not is_time(cell) for cell in cells)
    return 2 * numbers > sum(not is_missing(cell) for cell in cells)


def _is_counter(table: Table, column: int) -> bool:
    return bool(table.names) and not _COUNTERS.isdisjoint(words_of(table.names[column])[-1:])


def _flag(table: Table, triple: Sequence[int]) -> str:
    names = [table.names[column] for column in triple]
    if all(name.isidentifier() and table.names.count(name) == 1 for name in names):
        return f"--columns {','.join(names)}"
    return f"--columns {','.join(str(column + 1) for column in triple)} (for {names[0][:40]!r})"
