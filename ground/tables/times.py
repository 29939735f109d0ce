"""Which column holds the time, and what its values mean."""

import re
import time
from collections.abc import Collection, Iterator
from itertools import islice
from typing import NamedTuple

import numpy as np

from astro.epochs import GPS_EPOCH_UTC_S, TIME_SYSTEMS, ahead_of_utc_s
from astro.timescales import DAY_S, GPS_ROLLOVER_S
from astro.vectors import Array
from ground.tables.calendar_text import ORDERS, PACKED_DATE, parts_of, possible_orders, stamps_s
from ground.tables.cells import is_time
from ground.tables.names import words_of
from ground.tables.table import Table
from userfiles import InputError

_TIME_WORD = re.compile(
    r"\w*time(?:stamp)?s?|time\w*|date|utcg?|unix|posix|epoch|epsec|elapsed|m?jd|\w*julian|millis|micros"
)
_TIME_ALONE = {"t", "ts", "s", "ms", "us", "sec", "secs", "seconds", "milliseconds", "microseconds", "gps"}
_UNITS = {
    1.0: "s sec secs second seconds epsec",
    1e-3: "ms msec millis milliseconds timems",
    1e-6: "us usec micros microseconds timeus",
    1e-9: "ns nanoseconds",
    60.0: "min mins minutes",
    3600.0: "h hr hours",
    DAY_S: "days",
}
_SECONDS_PER = {word: seconds for seconds, words in _UNITS.items() for word in words.split()}
_UNIX_UNITS = {"seconds": 1.0, "milliseconds": 1e-3, "microseconds": 1e-6, "nanoseconds": 1e-9}
_UNIX_RANGE_S = (631152000.0, 4102444800.0)  # 1990 to 2100
EPOCHS_S = {"unix": 0.0, "gps": GPS_EPOCH_UTC_S, "j2000": 946728000.0}
# The day on which Unix time began: Julian, modified Julian, GMAT's modified Julian, and a spreadsheet's.
_DAY_COUNTS = {r"m?jd|\w*julian": (2440587.5, 40587.0, 10587.5), "date|excel|serial": (25569.0,)}
_BRIEFEST_LOG_S, _SHORTEST_STEP_S = 2.0, 2e-4  # Less is taken for a wrong unit, not for a very fast sensor.
_DATE_PARTS = {
    "year": "year|yr|yyyy",
    "month": "month|mon?",
    "day": "day|dd|dy|doy",
    "hour": "hours?|hr|hh",
    "minute": "minutes?|min|mi",
    "second": "seconds?|secs?|ss",
    "millisecond": "milliseconds?|msec|ms",
    "week": "g?week|g?wk|wn",
    "of_week": "tow|sow",
}
_FORMS = {*_SECONDS_PER, *EPOCHS_S, *ORDERS}
_CELLS_JUDGED = 50


class Times(NamedTuple):
    seconds: Array  # NaN where a row has none.
    is_utc: bool
    note: str
    assumed: int | None = None  # The column, if its unit or its epoch is only assumed.


def is_time_name(name: str) -> bool:
    words = words_of(name)
    return any(map(_TIME_WORD.fullmatch, words)) or (
        bool(words)
        and words[0] in _TIME_ALONE
        and (words[1:2] == ["since"] or all(word in _SECONDS_PER for word in words[1:]))
    )


def date_part_columns(table: Table) -> dict[str, int]:
    """Where a date is spread over columns, as year to second, or as a GPS week and its seconds."""
    names = [
        "".join(word for word in words_of(name) if word not in ("utc", "gps", "s")) for name in table.names
    ]
    parts = {
        part: at
        for part, form in _DATE_PARTS.items()
        for at, name in enumerate(names)
        if re.fullmatch(form, name)
    }
    if not table.names and table.width >= 9:
        first = [next(table.each_text(column), "") for column in range(5)]
        if re.fullmatch(r"(19|20)\d\d [01]?\d [0-3]?\d [0-2]?\d [0-5]?\d", " ".join(first)):
            parts = dict(zip(_DATE_PARTS, range(6), strict=False))
    return (
        parts
        if parts.keys() >= {"year", "day", "hour", "minute"} or parts.keys() >= {"week", "of_week"}
        else {}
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
    if name and form.lower() in _FORMS:
        return table.find(name), form.lower()
    return table.find(option), None


def find_times(table: Table, field_columns: Collection[int]) -> Times | None:
    """The first column of UTC, or else the first of elapsed time. Raises InputError if dates are ambiguous."""
    if parts := date_part_columns(table):
        return _from_parts(table, parts)
    others = [column for column in range(table.width) if column not in field_columns]
    candidates = [
        c for c in others if _is_text_time(table, c) or (table.names and is_time_name(table.names[c]))
    ]
    # A lone letter, such as ArduPilot's S, is a time only if nothing else is.
    candidates = [c for c in candidates if len(table.label(c)) > 1 or _is_text_time(table, c)] or candidates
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
    if form is None and column in (parts := date_part_columns(table)).values():
        return _from_parts(table, parts)
    if columns := _text_columns(table, column):
        return _text_times(table, columns, form)
    values, label = table.numbers(column), table.label(column)
    values[np.abs(values) > 1e20] = np.nan
    written = [each for each in table.cell_units(column) if each]
    if written and len(set(written)) > 1:  # As in 900 ms, then 1.2 s.
        values *= [_SECONDS_PER.get(each, np.nan) for each in table.cell_units(column)]
        written = ["s"]
    named = reversed(words_of(table.heading(column).replace("2000", "")))
    words = [*([form] if form else []), *written[:1], *named]
    unit = next((word for word in words if word in _SECONDS_PER), None)
    if not len(known := values[np.isfinite(values)]):
        return Times(values, False, f"time is {label}")
    steps = np.diff(np.unique(known))
    too_fine = unit is None and len(steps) > 3 and float(np.median(steps)) < _SHORTEST_STEP_S
    in_days = unit == "days" or too_fine or (unit is None and 0 < float(np.ptp(known)) < _BRIEFEST_LOG_S)
    if times := (
        (unit is None and _packed(values, label))
        or _day_count(values, label, words, in_days)
        or _counted_utc(values, column, label, words, unit)
    ):
        return times
    if too_fine:
        raise InputError(
            f"{table.path}: in seconds, {label} would put the whole log in {np.ptp(known):.2g} s. "
            f"Give its unit, as in --time {column + 1}:days or --time {column + 1}:s."
        )
    if unit is None:
        advice = f"if it is not, give its unit, as in --time {column + 1}:ms"
        return Times(values, False, f"time is {label}, taken as elapsed seconds; {advice}", column)
    return Times(values * _SECONDS_PER[unit], False, f"time is {label}, elapsed, in {unit}")


def _packed(values: Array, label: str) -> Times | None:
    """Digits such as 235959 or 240314235959, which are known by the jump that they make at each minute."""
    day, hour, minute, second = values // 1e6, values // 1e4 % 100, values // 100 % 100, values % 100
    known = np.isfinite(values)
    if (
        known.sum() < 4
        or np.mean(((hour < 24) & (minute < 60) & (second < 61) & (values >= 0))[known]) < 0.98
    ):
        return None
    clock_s = 3600 * hour + 60 * minute + second
    clock_s[known] = np.unwrap(clock_s[known], period=DAY_S)
    plain, packed = (
        np.sum(np.abs(np.diff(each[known]) - np.median(np.diff(each[known]))) > 30)
        for each in (values, clock_s)
    )
    if plain <= 2 * packed or np.ptp(day[known]) > 1e4:
        return None
    first = f"{day[known][0]:.0f}"
    date = {6: f"20{first}", 7: f"{first[:4]}-{first[4:]}"}.get(len(first), "")
    (midnight_s,) = stamps_s([f"{date} 00:00"], "ymd") if date else (np.nan,)
    if not midnight_s < time.time() + 5 * 365 * DAY_S:
        return Times(clock_s, False, f"time is {label}, as hhmmss, and is taken as elapsed")
    return _utc(midnight_s + clock_s, f"time is {label}, as year, day and hhmmss run together, in UTC")


def _day_count(values: Array, label: str, words: list[str], in_days: bool) -> Times | None:
    """By the count that the name gives, or else the one that puts it nearest today."""
    named = [days for name, days in _DAY_COUNTS.items() if any(re.fullmatch(name, word) for word in words)]
    epochs = [day for days in named or (_DAY_COUNTS.values() if in_days else ()) for day in days]
    day = min(epochs, key=lambda day: abs(np.nanmedian(values) - day - time.time() / DAY_S), default=None)
    if day is None or _unix_unit((values[np.isfinite(values)] - day) * DAY_S) != "seconds":
        return None
    system = next((name for name in TIME_SYSTEMS if name in label.upper()), "UTC")
    return _utc((values - day) * DAY_S, f"time is {label}, as a count of days in {system}", system)


def _counted_utc(values: Array, column: int, label: str, words: list[str], unit: str | None) -> Times | None:
    known = values[np.isfinite(values)]
    size = _unix_unit(known)
    if size is None or (unit and _SECONDS_PER[unit] != _UNIX_UNITS[size]):
        return None
    seconds, named = values * _UNIX_UNITS[size], "j2000" if "J2000" in label.upper() else None
    epoch = next((word for word in words if word in EPOCHS_S), named)
    if (
        words[:1] != [epoch]
        and np.nanmedian(seconds) + EPOCHS_S[epoch or "unix"] > time.time() + 5 * 365 * DAY_S
    ):
        epoch = "unix"  # A "GPS time" that would be years ahead is Unix time from a GPS receiver.
    low_s, high_s = np.quantile(np.abs(np.diff(known, append=known[-1])) * _UNIX_UNITS[size], (0.3, 0.7))
    if not (unit or epoch) and 999 < low_s > 0.8 * high_s and low_s % 900:
        return None  # Microseconds of uptime can have the size of Unix time, but not its steps.
    name = {"gps": "GPS", "j2000": "J2000"}.get(epoch or "", "Unix")
    times = _utc(
        seconds + EPOCHS_S[epoch or "unix"],
        f"time is {label}, as {name} {size}",
        {"J2000": "TT"}.get(name, name),
    )
    return times._replace(assumed=None if epoch else column)


def _from_parts(table: Table, columns: dict[str, int]) -> Times:
    part = {name: table.numbers(column) for name, column in columns.items()}
    note = f"time is {table.label(min(columns.values()))} to {table.label(max(columns.values()))}"
    if "year" not in part:
        of_week_s = part["of_week"] / (1e3 if np.nanmax(part["of_week"], initial=0) > 8 * DAY_S else 1)
        seconds = GPS_EPOCH_UTC_S + 7 * DAY_S * part["week"] + of_week_s
        if np.nanmax(part["week"], initial=0) < 1024:
            seconds += (time.time() - seconds) // GPS_ROLLOVER_S * GPS_ROLLOVER_S
            note += ", whose week has ten bits and is taken to be in the last 19 years"
        return _utc(seconds, f"{note}, in GPS time", "GPS")
    months = 12 * (part["year"] + 2000 * (part["year"] < 100) - 1970) + part.get("month", 1) - 1
    days = np.nan_to_num(months).clip(0, 1e4).astype("datetime64[M]").astype("datetime64[D]").astype(float)
    clock_s = (
        3600 * part["hour"] + 60 * part["minute"] + part.get("second", 0) + part.get("millisecond", 0) / 1e3
    )
    return _utc((days + part["day"] - 1) * DAY_S + clock_s, f"{note}, in UTC")


def _utc(seconds: Array, note: str, system: str = "UTC") -> Times:
    """A clock that has not been set yet gives no time."""
    is_set = (seconds >= _UNIX_RANGE_S[0]) & (seconds < _UNIX_RANGE_S[1])
    ahead_s = ahead_of_utc_s(system, float(seconds[is_set][0])) if is_set.any() else 0.0
    return Times(np.where(is_set, seconds - ahead_s, np.nan), True, note)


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
    texts = _first_texts(table, column) if 0 <= column < table.width else []
    if texts and all(re.fullmatch(PACKED_DATE, text) for text in texts):
        return "date"
    if not (texts and _is_text_time(table, column)):
        is_packed = texts and all(re.fullmatch(r"\d{6}(?:\.\d+)?", text) for text in texts)
        return (
            "clock" if is_packed and set(words_of(table.label(column))) <= {"time", "utc", "hhmmss"} else None
        )
    parts = list(filter(None, (parts_of(text.removesuffix("T00:00:00")) for text in texts)))
    return (
        "both"
        if any(each["date"] and each.get("clock") for each in parts)
        else "date"
        if parts[0]["date"]
        else "clock"
    )


def _text_columns(table: Table, column: int) -> list[int]:
    """A date and a time of day side by side, or one column of times as text; none if it holds numbers."""
    for other in (column + 1, column - 1):
        for date, clock in ((column, other), (other, column)):
            if (_kind(table, date), _kind(table, clock)) == ("date", "clock"):
                return [date, clock]
    return [column] * _is_text_time(table, column)


def _text_times(table: Table, columns: list[int], form: str | None) -> Times:
    label = " and ".join(map(table.label, columns))

    def texts() -> Iterator[str]:
        if len(columns) == 1:
            return table.each_text(columns[0])
        pairs = zip(*map(table.each_text, columns), strict=True)
        return (f"{date.removesuffix('T00:00:00')}T{clock}" for date, clock in pairs)

    order, *others = [form] if form in ORDERS else possible_orders(texts())
    if others:
        raise InputError(
            f"{table.path}: dates such as {_first_texts(table, columns[0])[0]!r} could have the day or the "
            f"{'year' if 'ymd' in others else 'month'} first. "
            f"Give --time {columns[0] + 1}:{order} or --time {columns[0] + 1}:{others[0]}."
        )
    try:
        seconds = stamps_s(texts(), order)
    except InputError as error:
        raise InputError(f"{table.path}: {label}: {error}") from None
    if (known := np.isfinite(seconds)).any() and np.median(seconds[known]) > _UNIX_RANGE_S[0]:
        return _utc(seconds, f"time is {label}, in UTC unless it gives a zone")
    if _kind(table, columns[0]) == "clock":
        seconds[known] = np.unwrap(seconds[known] % DAY_S, period=DAY_S)
    return Times(seconds, False, f"time is {label}, with no year, so it is taken as elapsed")
