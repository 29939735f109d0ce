"""Dates and times of day written as text, a column at a time."""

import math
import re
from collections.abc import Iterable
from functools import lru_cache

import numpy as np

from astro.timescales import DAY_S, parse_utc
from astro.vectors import Array
from ground.tables.cells import DATE, ZONE, in_ascii
from userfiles import InputError

_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_STAMP = re.compile(
    rf"(?P<date>{DATE})?(?:(?:^|T| +)(?P<hour>\d\d?):(?P<minute>[0-5]\d)"
    rf"(?::(?P<second>(?:[0-5]\d|60)(?:[.,]\d+)?))? ?(?P<zone>{ZONE})?)?",
    re.IGNORECASE | re.ASCII,
)
_YEAR_LAST = re.compile(r"(\d\d?)([-/.])(\d\d?)[-/.](\d{4}|\d\d)\b")


def is_dated(text: str) -> bool:
    return re.match(DATE, text) is not None


def day_comes_first(texts: Iterable[str]) -> bool | None:
    """Whether 03/04/2024 is in April, if the column shows it; None if it does not."""
    is_open = False
    for text in texts:
        if parts := _YEAR_LAST.match(text):
            first, second = int(parts[1]), int(parts[3])
            if parts[2] == "." or first > 12 or second > 12:
                return second <= 12
            is_open = is_open or first != second
        elif not is_open and is_dated(text):
            break
    return None if is_open else True


def stamps_s(texts: Iterable[str], day_first: bool, dated: bool) -> Array:
    """Unix seconds if `dated`, and else seconds from the first midnight. NaN for any other text."""
    seconds = np.fromiter((_stamp_s(text, day_first, dated) for text in texts), float)
    if not dated:
        known = np.isfinite(seconds)
        seconds[known] = np.unwrap(seconds[known], period=DAY_S)
    return seconds


def _stamp_s(text: str, day_first: bool, dated: bool) -> float:
    parts = _STAMP.fullmatch(in_ascii(text))
    if parts is None or not text or (parts["date"] is not None) != dated:
        return math.nan
    date, hour, minute, second, zone = parts.groups()
    return (
        _hour_s(date, hour, zone, day_first)
        + 60 * int(minute or 0)
        + float((second or "0").replace(",", "."))
    )


@lru_cache(maxsize=1024)
def _hour_s(date: str | None, hour_text: str | None, zone: str | None, day_first: bool) -> float:
    hour, zone = int(hour_text or 0), (zone or "").upper()
    if zone in ("AM", "PM"):
        hour, zone = hour % 12 + 12 * (zone == "PM"), ""
    try:
        return parse_utc(f"{_iso_date(date or '1970-01-01', day_first)}T{hour:02}:00{zone}")
    except (InputError, ValueError):
        return math.nan


def _iso_date(date: str, day_first: bool) -> str:
    parts = re.split(r"[-/. ]", date.lower())
    if len(parts) == 2:
        return date
    if len(parts[0]) == 4:
        year, month, day = parts
    elif day_first or parts[1].isalpha():
        day, month, year = parts
    else:
        month, day, year = parts
    month_number = _MONTHS.index(month) + 1 if month.isalpha() else int(month)
    return f"{'20' * (len(year) == 2)}{year}-{month_number:02}-{int(day):02}"
