"""UTC as Unix seconds. UT1 is taken to equal UTC, which turns the Earth by at most 0.004 degrees."""

import calendar
import math
import re
from datetime import UTC, date, datetime, timedelta
from typing import TypeVar

from astro.vectors import Array
from userfiles import InputError

__all__ = [
    "DAY_S",
    "GPS_ROLLOVER_S",
    "days_since_j2000",
    "decimal_year",
    "format_utc",
    "parse_utc",
    "sidereal_angle",
]

DAY_S = 86400.0
GPS_ROLLOVER_S = 1024 * 7 * DAY_S  # Its week number has ten bits.

_UNIX_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_J2000_UTC_S = 946728000.0
_FIRST_UTC_S = -62135596800.0  # the years 1 to 9999, which ISO 8601 can write
_LAST_UTC_S = 253402300799.0

_Times = TypeVar("_Times", float, Array)

_ISO_8601 = re.compile(
    r"(?:(?P<year>\d{4})-(?P<day_of_year>\d{3})|(?P<date>\d{4}-\d\d-\d\d|\d{8}))"
    r"(?:(?:T|\s+)(?P<hour_minute>\d\d(?::?\d\d)?)(?::?(?P<second>(?:[0-5]\d|60)(?:[.,]\d+)?))?)?"
    r"\s*(?:Z|UTC|GMT)?(?(hour_minute)(?P<offset>[+-]\d\d(?::?\d\d)?)?)",
    re.ASCII,
)


def parse_utc(text: str) -> float:
    """Reads an ISO 8601 date, by month or by day of the year. A time without an offset is UTC."""
    try:
        return _iso_8601_utc_s(re.sub(r"(?<=[T ])(?=\d:)", "0", text.strip().upper().replace("/", "-")))
    except (ValueError, OverflowError):
        raise InputError(
            f"{text[:60]!r} is not a date and time. Write it as 2025-03-20 or 2025-03-20T14:30:00Z."
        ) from None


def _iso_8601_utc_s(text: str) -> float:
    parts = _ISO_8601.fullmatch(text)
    if parts is None:
        raise ValueError(text)
    day = parts["date"]
    if day is None:
        counted = date(int(parts["year"]), 1, 1) + timedelta(int(parts["day_of_year"]) - 1)
        if counted.year != int(parts["year"]):
            raise ValueError(text)
        day = counted.isoformat()
    minute = datetime.fromisoformat(f"{day}T{parts['hour_minute'] or '00'}{parts['offset'] or 'Z'}")
    # Seconds are added afterwards because datetime refuses a leap second.
    return minute.timestamp() + float((parts["second"] or "0").replace(",", "."))


def format_utc(utc_s: float) -> str:
    """ISO 8601, with milliseconds unless they are zero."""
    return _calendar(round(utc_s, 3)).isoformat(timespec="milliseconds")[:23].removesuffix(".000") + "Z"


def decimal_year(utc_s: float) -> float:
    year = _calendar(utc_s).year
    start_s = datetime(year, 1, 1, tzinfo=UTC).timestamp()
    return year + (utc_s - start_s) / (DAY_S * (365 + calendar.isleap(year)))


def _calendar(utc_s: float) -> datetime:
    # Clamped, so that a clock gone wild can still be reported.
    return _UNIX_EPOCH + timedelta(milliseconds=1e3 * min(max(_FIRST_UTC_S, utc_s), _LAST_UTC_S))


def days_since_j2000(utc_s: _Times) -> _Times:
    return (utc_s - _J2000_UTC_S) / DAY_S


def sidereal_angle(utc_s: _Times) -> _Times:
    """Greenwich mean sidereal time (IAU 1982) in radians: the turn about z from TEME to Earth-fixed."""
    days = days_since_j2000(utc_s)
    degrees = 280.46061837 + days * (360.98564736629 + 2.9079e-13 * days)
    return (degrees % 360.0) * (math.pi / 180.0)
