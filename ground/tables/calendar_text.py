"""Dates and times of day written as text. dateutil reads each hour once, which keeps a long log quick."""

import math
import re
from collections.abc import Iterable
from datetime import UTC, datetime
from functools import lru_cache

import numpy as np
from dateutil import parser

from astro.timescales import parse_utc
from astro.vectors import Array
from ground.tables.cells import in_ascii, is_time
from userfiles import InputError

_WITHIN_THE_HOUR = re.compile(
    r"(?:(?<![+-]\d\d)|(?<=\d-\d\d)):([0-5]\d)(?::((?:[0-5]\d|60)(?:[.,]\d+)?))?(?![:\d])"
)
_YEAR_LAST = re.compile(r"(\d\d?)([-/.])(\d\d?)[-/.](\d{4}|\d\d)\b")
_UNDATED = datetime(1972, 1, 1, tzinfo=UTC)  # A leap year, and too early to be taken for a real date.


def day_comes_first(texts: Iterable[str]) -> bool | None:
    """Whether 03/04/2024 is in April, if the column shows it; None if it does not."""
    is_open = False
    for text in texts:
        if parts := _YEAR_LAST.match(text):
            first, second = int(parts[1]), int(parts[3])
            if parts[2] == "." or first > 12 or second > 12:
                return second <= 12
            is_open = is_open or first != second
        elif not is_open and is_time(text):
            break
    return None if is_open else True


def stamps_s(texts: Iterable[str], day_first: bool) -> Array:
    """Unix seconds, in 1972 where there is no year. NaN for any other text. Raises InputError."""
    return np.fromiter((_stamp_s(in_ascii(text), day_first) for text in texts), float)


def _stamp_s(text: str, day_first: bool) -> float:
    if (rest := _WITHIN_THE_HOUR.search(text)) is None:
        return _hour_s(text, day_first)
    hour_s = _hour_s(f"{text[: rest.start()]}:00{text[rest.end() :]}", day_first)
    return hour_s + 60 * int(rest[1]) + float((rest[2] or "0").replace(",", "."))


@lru_cache(maxsize=1024)
def _hour_s(text: str, day_first: bool) -> float:
    if not is_time(text):
        return math.nan
    try:
        return parse_utc(text)
    except InputError:
        # dateutil takes GMT+0100 for an hour behind, as POSIX does and no logger means.
        text, day_first = (
            re.sub(r"(?:GMT|UTC)(?=[+-])|(?<=\d{4})[:_]", " ", text),
            day_first and not text[:4].isdecimal(),
        )
    try:
        return parser.parse(text, default=_UNDATED, dayfirst=day_first, tzinfos=_zone_s).timestamp()
    except (parser.ParserError, OverflowError):
        return math.nan


def _zone_s(name: str | None, offset_s: int | None) -> int:
    if name and offset_s is None:
        raise InputError(
            f"the zone {name} means different things in different places. Write it as +01:00 or the like."
        )
    return offset_s or 0
