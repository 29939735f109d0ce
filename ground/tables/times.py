"""Which column holds the time, and what its values mean."""

import re
from collections.abc import Collection, Iterator
from itertools import islice
from typing import NamedTuple

import numpy as np

from astro.timescales import DAY_S
from astro.vectors import Array
from ground.tables.calendar_text import day_comes_first, is_dated, stamps_s
from ground.tables.cells import is_time
from ground.tables.names import words_of
from ground.tables.table import Table
from userfiles import InputError

_TIME_WORD = re.compile(
    r"time\w*|(?:date|unix|up)time|date|utcg?|unix|posix|epoch|epsec|elapsed|m?jd|millis|micros"
)
_TIME_ALONE = {"t", "ts", "s", "ms", "us", "sec", "secs", "seconds", "milliseconds", "microseconds"}
_SECONDS_PER = {
    spelling: seconds
    for seconds, spellings in {
        1.0: "s sec secs seconds epsec",
        1e-3: "ms msec millis milliseconds",
        1e-6: "us usec micros microseconds",
        1e-9: "ns nanoseconds",
        60.0: "min mins minutes",
        3600.0: "h hr hours",
        DAY_S: "days",
    }.items()
    for spelling in spellings.split()
}
_UNIX_UNITS = {"seconds": 1.0, "milliseconds": 1e-3, "microseconds": 1e-6, "nanoseconds": 1e-9}
_UNIX_RANGE_S = (631152000.0, 4102444800.0)  # 1990 to 2100
_UNIX_EPOCH_DAY = {
    "jd": 2440587.5,
    "mjd": 40587.0,
    "date": 25569.0,
}  # The last is a spreadsheet's serial date.
_DATE_ORDERS = {"dmy": True, "mdy": False}
_CELLS_JUDGED = 50


class Times(NamedTuple):
    seconds: Array  # NaN where a row has none.
    is_utc: bool
    note: str


def is_time_name(name: str) -> bool:
    words = words_of(name)
    return any(map(_TIME_WORD.fullmatch, words)) or (
        bool(words) and words[0] in _TIME_ALONE and all(word in _SECONDS_PER for word in words[1:])
    )


def looks_like_time(table: Table, column: int, unix_only: bool = False) -> bool:
    """Whether the numbers are of the size of Unix times, or else nearly always rise or nearly always fall."""
    values = table.numbers(column)
    values = values[np.isfinite(values)]
    if len(values) and _unix_unit(values):
        return True
    rises, falls = np.sum(values[1:] > values[:-1]), np.sum(values[1:] < values[:-1])
    return not unix_only and bool(9 * min(rises, falls) < max(rises, falls))


def chosen_time(table: Table, option: str) -> tuple[int, str | None]:
    """The column that `--time COLUMN[:FORM]` names, and the form."""
    name, _, form = option.rpartition(":")
    if name and (form.lower() in _SECONDS_PER or form.lower() in _DATE_ORDERS):
        return table.find(name), form.lower()
    return table.find(option), None


def find_times(table: Table, field_columns: Collection[int]) -> Times | None:
    """The first column of UTC, or else the first of elapsed time. Raises InputError if dates are ambiguous."""
    others = [column for column in range(table.width) if column not in field_columns]
    candidates = [
        c for c in others if _is_text_time(table, c) or (table.names and is_time_name(table.names[c]))
    ]
    if not candidates and others and not (table.names and table.names[others[0]]):
        # Among many unnamed columns, one that merely rises may be anything.
        candidates = [c for c in others[:1] if looks_like_time(table, c, unix_only=len(others) > 1)]
    usable = []
    for column in candidates:
        times = read_times(table, column)
        known = times.seconds[np.isfinite(times.seconds)]
        if 2 * len(known) > table.rows and (len(known) == 1 or known.min() < known.max()):
            if times.is_utc:
                return times
            usable.append(times)
    return usable[0] if usable else None


def read_times(table: Table, column: int, form: str | None = None) -> Times:
    if _is_text_time(table, column):
        return _text_times(table, column, form)
    values, label = table.numbers(column), table.label(column)
    values[np.abs(values) > 1e20] = np.nan
    known = values[np.isfinite(values)]
    words = words_of(f"{label} {table.unit_row[column] if table.unit_row else ''}")
    unit = next((word for word in (form, *reversed(words)) if word in _SECONDS_PER), None)
    if len(known):
        unix_unit = _unix_unit(known)
        if unix_unit and (unit is None or _SECONDS_PER[unit] == _UNIX_UNITS[unix_unit]):
            return _utc(values * _UNIX_UNITS[unix_unit], f"time is {label}, as Unix {unix_unit}")
        for word, epoch_day in _UNIX_EPOCH_DAY.items():
            if word in words and _unix_unit((known - epoch_day) * DAY_S) == "seconds":
                return _utc(
                    (values - epoch_day) * DAY_S, f"time is {label}, as a count of days, taken as UTC"
                )
    if unit is None:
        advice = f"if it is not, give its unit, as in --time {column + 1}:ms"
        return Times(values, False, f"time is {label}, taken as elapsed seconds; {advice}")
    return Times(values * _SECONDS_PER[unit], False, f"time is {label}, elapsed, in {unit}")


def _utc(seconds: Array, note: str) -> Times:
    """A clock that has not been set yet gives no time."""
    return Times(
        np.where((seconds >= _UNIX_RANGE_S[0]) & (seconds < _UNIX_RANGE_S[1]), seconds, np.nan), True, note
    )


def _unix_unit(values: Array) -> str | None:
    middle = float(np.sort(values)[len(values) // 2])
    low_s, high_s = _UNIX_RANGE_S
    return next((unit for unit, seconds in _UNIX_UNITS.items() if low_s <= middle * seconds < high_s), None)


def _first_texts(table: Table, column: int) -> list[str]:
    return list(islice(filter(None, table.each_text(column)), _CELLS_JUDGED))


def _is_text_time(table: Table, column: int) -> bool:
    texts = _first_texts(table, column)
    return 2 * sum(map(is_time, texts)) > len(texts)


def _kind(table: Table, column: int) -> str | None:
    """Whether a column holds dates alone, times of day alone, or both."""
    if not (0 <= column < table.width and _is_text_time(table, column)):
        return None
    texts = list(filter(is_time, _first_texts(table, column)))
    if not any(map(is_dated, texts)):
        return "clock"
    return "both" if any(":" in text.removesuffix("T00:00:00") for text in texts) else "date"


def _text_times(table: Table, column: int, form: str | None) -> Times:
    columns = [column]
    for date, clock in (
        (column, column + 1),
        (column - 1, column),
        (column + 1, column),
        (column, column - 1),
    ):
        if (_kind(table, date), _kind(table, clock)) == ("date", "clock"):
            columns = [date, clock]
    label = " and ".join(map(table.label, columns))

    def texts() -> Iterator[str]:
        if len(columns) == 1:
            return table.each_text(column)
        pairs = zip(*map(table.each_text, columns), strict=True)
        return (f"{date.removesuffix('T00:00:00')} {clock}" for date, clock in pairs)

    if _kind(table, columns[0]) == "clock":
        return Times(
            stamps_s(texts(), True, dated=False), False, f"time is {label}, a time of day with no date"
        )
    day_first = _DATE_ORDERS[form] if form in _DATE_ORDERS else day_comes_first(texts())
    if day_first is None:
        raise InputError(
            f"{table.path}: dates such as {_first_texts(table, columns[0])[0]!r} could have the day or the month"
            f" first. Give --time {column + 1}:dmy or --time {column + 1}:mdy."
        )
    return Times(
        stamps_s(texts(), day_first, dated=True), True, f"time is {label}, in UTC unless it gives a zone"
    )
