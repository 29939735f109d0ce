"""Times written as text: a date and a time of day, in either order. dateutil reads each date once."""

import math
import re
from collections.abc import Iterable
from contextlib import suppress
from datetime import UTC, datetime
from functools import lru_cache

import numpy as np
from dateutil import parser

from astro.timescales import format_utc, parse_utc
from astro.vectors import Array
from userfiles import InputError

ORDERS = ("dmy", "mdy", "ymd")

_MONTH = r"(?i:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-zA-Z]{0,6}\.?"
_WEEKDAY = r"(?:(?i:mon|tue|wed|thu|fri|sat|sun)[a-z]{0,6},? )?"
_YEAR = r"(?:19|20)\d\d"
PACKED_DATE = rf"{_YEAR}(?:0[1-9]|1[0-2])[0-3]\d"
_DATE = (
    r"\d{4}[-/.]\d\d?[-/.]\d\d?|\d{4}-\d{3}|\d\d?(?:-\d\d?-|/\d\d?/|\.\d\d?\.)(?:\d\d){1,2}"
    rf"|\d\d?\.?[-/ ]?{_MONTH},?[-/ ]?(?:\d\d){{1,2}}|{_MONTH}[- ]\d\d?,?[- ]\d{{4}}|{_YEAR}[-/ ]{_MONTH}[-/ ]\d\d?"
)
_CLOCK = r"\d\d?:\d\d(?::\d\d(?:[.,:]\d+)?)?"
_PACKED_CLOCK = r"[0-2]\d[0-5]\d[0-6]\d"
# These could be numbers by themselves, and are taken only beside their other half.
_ANY_DATE = rf"{_DATE}|{PACKED_DATE}|{_YEAR}(?:[:_ ][01]\d[:_ ][0-3]\d|[/.:_][0-3]\d\d)"
_ANY_CLOCK = rf"{_CLOCK}|\d\d(?:-\d\d-|\.\d\d\.|_\d\d_|h\d\dm)\d\d(?:[.,]\d+)?s?"
_ZONE = (
    r"(?P<half> ?[APap][Mm]\b)?"
    r"(?P<zone> ?(?:Z\b|(?:UTC|GMT)?[+-][01]\d:?(?:00|30|45)\b(?!\.)"
    r"|(?:UTC|GMT)(?:[+-]\d\d?\b)?|(?!FAULT)[A-Z]{2,3}T\b)"
    r"|\+\d\d\b)?"
)
_JOINER = r"(?:,? +(?:[-@/] +|at )?|[-Tt:_/@])"
_FORMS = (
    rf"{_WEEKDAY}(?P<date>{_ANY_DATE}){_JOINER}(?P<clock>{_ANY_CLOCK}){_ZONE}",
    rf"{_WEEKDAY}(?P<date>{_MONTH} +\d\d?) (?P<clock>{_CLOCK}){_ZONE}(?P<year> {_YEAR}\b)?",
    rf"(?P<date>{PACKED_DATE})[-T_ ]?(?P<clock>{_PACKED_CLOCK}(?:[._]\d+|\d{{3}})?)Z?(?!\d)",
    rf"(?P<date>{_DATE})[T_](?P<clock>{_PACKED_CLOCK}(?:\.\d+)?){_ZONE}",
    rf"(?P<clock>{_CLOCK}){_ZONE}(?:{_JOINER}{_WEEKDAY}(?P<date>{_DATE}))?",
    rf"{_WEEKDAY}(?P<date>{_DATE})",
)
STAMP = re.sub(r"\?P<\w+>", "?:", "|".join(_FORMS))  # For finding one among other text.
_PATTERNS = [re.compile(form) for form in _FORMS]
_CLOCK_PARTS = re.compile(r"(\d\d?)\D?(\d\d)(?:\D?(\d\d)(\D?)(\d*))?")
_YEAR_LAST = re.compile(r"(\d\d?)([-/.])(\d\d?)[-/.](\d+)")
_UNDATED = datetime(1972, 1, 1, tzinfo=UTC)  # A leap year, and too early to be taken for a real date.
_PLAIN_FORMS = {0x2212: "-"} | {code + 0xFEE0: chr(code) for code in range(0x21, 0x7F)}


def in_ascii(text: str) -> str:
    """Full-width digits and marks, and the true minus sign, as their plain forms."""
    return text if text.isascii() else text.translate(_PLAIN_FORMS)


def parts_of(text: str) -> dict[str, str]:
    """Of date, clock, half, zone and year, those that it has; none if it is not a time."""
    text = in_ascii(text).strip()
    for pattern in _PATTERNS:
        if found := pattern.fullmatch(text):
            return found.groupdict("")
    return {}


def possible_orders(texts: Iterable[str]) -> list[str]:
    """Those of ORDERS that the column's dates leave open."""
    is_open = False
    for parts in filter(None, map(parts_of, texts)):
        if date := _YEAR_LAST.fullmatch(parts["date"]):
            first, second, last = int(date[1]), int(date[3]), int(date[4])
            # 24/03/14 is in 2014 by custom, but logs are seldom that old.
            if date[2] != "." and second <= 12 and max(last, 12) < first <= datetime.now(UTC).year - 1995:
                return ["dmy", "ymd"]
            if date[2] == "." or first > 12 or second > 12:
                return ["dmy" if second <= 12 else "mdy"]
            is_open = is_open or first != second
        elif not is_open:
            break
    return ["dmy", "mdy"] if is_open else ["dmy"]


def stamps_s(texts: Iterable[str], order: str) -> Array:
    """Unix seconds, in 1972 where there is no year. NaN for any other text. Raises InputError."""
    seconds, counted, digits = (
        np.fromiter((_read(text, order) for text in texts), (float, 3)).reshape(-1, 3).T
    )
    # After a colon comes a count of milliseconds or the like, which may lack its leading zeros.
    return np.asarray(seconds + counted / 10 ** digits.max(initial=0))


def _read(text: str, order: str) -> tuple[float, int, int]:
    if text[10:11] in ("T", " ") and text[4:5] == "-" and len(text) > 18 and text[13] == ":" != text[19:20]:
        with suppress(ValueError):  # Several times as quick, and most long logs are in this form.
            moment = datetime.fromisoformat(text)
            return (moment if moment.tzinfo else moment.replace(tzinfo=UTC)).timestamp(), 0, 0
    if not (parts := parts_of(text)):
        return math.nan, 0, 0
    day_s = _midnight_s(parts["date"] + parts.get("year", ""), parts.get("zone", ""), order)
    if not (clock := _CLOCK_PARTS.match(parts.get("clock", ""))):
        return day_s, 0, 0
    hour, minute, second, mark, fraction = clock.groups("0")
    hours = int(hour) % 12 + 12 * ("p" in half.lower()) if (half := parts.get("half")) else int(hour)
    if hours > 24 or int(minute) > 59 or int(second) > 60:
        return math.nan, 0, 0
    whole_s = day_s + 3600 * hours + 60 * int(minute) + int(second)
    return (
        (whole_s, int(fraction[:9]), len(fraction[:9]))
        if mark == ":"
        else (whole_s + float(f"0.{fraction}"), 0, 0)
    )


@lru_cache(maxsize=1024)
def _midnight_s(date: str, zone: str, order: str) -> float:
    date = re.sub(r"[:_]|(?<=\d)[. ](?=\d+(?:[. ]\d+)?$)", "-", date) if date[:4].isdecimal() else date
    # dateutil takes GMT+0100 for an hour behind, as POSIX does and no logger means.
    zone = re.sub(r"(?:GMT|UTC)(?=[+-])", "", zone)
    with suppress(InputError):
        date = format_utc(parse_utc(date))[:10]  # dateutil knows no day of the year.
    year_first = order == "ymd" or date[:4].isdecimal()
    hints = parser.parserinfo(dayfirst=order == "dmy" and not year_first, yearfirst=year_first)
    try:
        return parser.parse(f"{date} 00:00 {zone}", hints, default=_UNDATED, tzinfos=_zone_s).timestamp()
    except (parser.ParserError, OverflowError):
        return math.nan


def _zone_s(name: str | None, offset_s: int | None) -> int:
    if name and offset_s is None:
        raise InputError(
            f"the zone {name} means different things in different places. Write it as +01:00 or the like."
        )
    return offset_s or 0
