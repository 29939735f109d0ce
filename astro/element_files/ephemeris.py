"""Tables of states: a CCSDS Orbit Ephemeris Message in KVN, and STK's `.e` file. One state is taken from each."""

import re
from bisect import bisect_left
from contextlib import suppress
from datetime import UTC, datetime

import numpy as np

from astro.element_files.entries import Entry
from astro.element_files.omm import omm_entry
from astro.element_files.state import STATE_KEYWORDS
from astro.timescales import format_utc, parse_utc
from userfiles import InputError

__all__ = ["read_ephemeris"]

_OPENING = re.compile(r"(?im)^\s*(?:CCSDS_OEM_VERS|BEGIN\s+Ephemeris)\b")
_ROW = re.compile(r"(\d\d? [A-Za-z]{3} \d{4} \S+|[-\d]\S*(?: \d\d:\S+)?)((?:[\s,]+[-+.\d][-+.\deE]*){3,9})")
_STK_FRAMES = {
    "FIXED": "ITRF",
    "INERTIAL": "ICRF",
    "TRUEOFDATE": "TOD",
    "MEANOFDATE": "MOD",
    "TEMEOFEPOCH": "of an epoch",
}
_NEIGHBOURS = 4  # On each side, for a velocity from positions.


def read_ephemeris(text: str, near_utc_s: float | None) -> list[Entry]:
    """The state nearest that time, or else the first. Empty if the text is no ephemeris. Raises InputError."""
    if not _OPENING.search(text[:100_000]):
        return []
    said: dict[str, str] = {}
    rows: list[tuple[int, re.Match[str], dict[str, str]]] = []
    for number, line in enumerate(map(str.strip, text.split("\n")), 1):
        if (row := _ROW.fullmatch(line)) and "COVARIANCE" not in said:
            rows.append((number, row, said))
        elif keyword := re.match(r"([A-Za-z_]+)[\s=]*(.*)", line):
            key = re.sub(r"^(COVARIANCE).*", r"\1", keyword[1].upper())
            said = {} if key == "META_START" else said | {key: keyword[2]}
    if not rows or any("LLA" in key or "LLR" in key for key in rows[0][2] if key.startswith("EPHEMERIS")):
        raise InputError(
            "this ephemeris has no rows of a time and x, y, z. Export it as EphemerisTimePosVel, or an OEM."
        )
    at = (
        0
        if near_utc_s is None
        else min(bisect_left(rows, near_utc_s, key=lambda row: _clock_s(*row)), len(rows) - 1)
    )
    (number, row, said), clock_s = rows[at], _clock_s(*rows[at])
    state = _numbers(number, row)[:6]
    if len(state) < 6:
        near = rows[max(0, at - _NEIGHBOURS) :][: 2 * _NEIGHBOURS + 1]
        times_s = [_clock_s(*each) - clock_s for each in near]
        if "EPHEMERISTIMEPOS" not in said or len(set(times_s)) <= 2 * _NEIGHBOURS or np.ptp(times_s) > 2500:
            raise InputError(f"line {number} has no velocity. Export the ephemeris with velocities.")
        positions = [_numbers(*each[:2])[:3] for each in near]
        state = [*state[:3], *np.polyfit(np.divide(times_s, 1e3), positions, 2 * _NEIGHBOURS)[-2] / 1e3]
    if "CCSDS_OEM_VERS" not in text[:100_000].upper():
        frame = said.get("COORDINATESYSTEM", "Fixed")
        said = {
            "REF_FRAME": _STK_FRAMES.get(frame.upper(), frame),
            "CENTER_NAME": said.get("CENTRALBODY", "EARTH"),
        }
    values = dict(zip(STATE_KEYWORDS, map(str, state), strict=True))
    return [omm_entry(f"line {number}", said | values | {"EPOCH": format_utc(clock_s)})]


def _numbers(number: int, row: re.Match[str]) -> list[float]:
    try:
        return [float(word) for word in row[2].replace(",", " ").split()]
    except ValueError:
        raise InputError(f"line {number} has a damaged number.") from None


def _clock_s(number: int, row: re.Match[str], said: dict[str, str]) -> float:
    if ":" in row[1]:
        return _date_s(row[1])
    if said.get("TIMEFORMAT", "EpSec").upper() == "EPSEC" and "SCENARIOEPOCH" in said:
        with suppress(ValueError):
            return float(row[1]) + _date_s(said["SCENARIOEPOCH"])
    raise InputError(f"line {number}: {row[1][:40]!r} must be a date, or seconds from a ScenarioEpoch.")


def _date_s(text: str) -> float:
    minute, _, seconds = text.rpartition(":")
    with suppress(ValueError):
        return datetime.strptime(minute, "%d %b %Y %H:%M").replace(tzinfo=UTC).timestamp() + float(seconds)
    return parse_utc(text)
