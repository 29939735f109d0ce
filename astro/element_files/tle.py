"""Two-line element sets, with or without name lines. The format is columns, so each column is checked."""

import calendar
import re
from collections.abc import Iterator
from typing import NamedTuple

from astro.element_files.entries import Entry, catalog_number
from astro.elements import Elements
from astro.timescales import DAY_S

__all__ = ["read_tle"]

_LINE_LENGTH = 69
_MEND = "Copy the set again from its source, as plain text."

_NUMBER = r" *\d+|[A-HJ-NP-Z]\d{4}"
_ANGLE = r" *-?\d*\.\d{4}"
_POWER = r" *|[ +-][ \d]{4}\d[ +-]\d|\d{5}[+-]\d\d"  # " 19181-4" is 0.19181e-4

# By line: each field's name, its first and last column counted from 1, and its form.
_FIELDS = {
    "1": (
        ("catalogue number", 3, 7, _NUMBER),
        ("classification", 8, 8, r"[A-Z ]"),
        ("designator", 10, 17, r".*"),
        ("epoch", 19, 32, r"\d\d *\d+\.\d{8}"),
        ("first derivative", 34, 43, r"[ +\-0]\.\d{8}"),
        ("second derivative", 45, 52, _POWER),
        ("drag term", 54, 61, _POWER),
        ("ephemeris type", 63, 63, r"[ \d]"),
        ("set number", 65, 68, r" *\d*"),
    ),
    "2": (
        ("catalogue number", 3, 7, _NUMBER),
        ("inclination", 9, 16, _ANGLE),
        ("node", 18, 25, _ANGLE),
        ("eccentricity", 27, 33, r" *\d+"),
        ("perigee", 35, 42, _ANGLE),
        ("mean anomaly", 44, 51, _ANGLE),
        ("mean motion", 53, 63, r" *\d*\.\d{8}"),
        ("revolution number", 64, 68, r" *\d*"),
    ),
}
_FORMS = {form: re.compile(form, re.ASCII) for fields in _FIELDS.values() for *_, form in fields}
_LINE_START = re.compile(r"([12])\s+([A-Z]?\d{1,5})[A-Z]?(?:\s|$)", re.ASCII)
_DIGITS_OF_A_GARBLED_LINE = 35  # more than any name or title has


class _Line(NamedTuple):
    row: int
    text: str
    kind: str  # "1" or "2"; empty if the line is too garbled to tell
    number: int
    problem: str

    def field(self, name: str) -> str:
        return next(self.text[first - 1 : last] for key, first, last, _ in _FIELDS[self.kind] if key == name)


def read_tle(text: str) -> list[Entry]:
    sets = list(_sets(text))
    if not any(line.kind for _, lines in sets for line in lines):
        return []
    return [entry for name, lines in sets for entry in _entries(name, lines)]


def _sets(text: str) -> Iterator[tuple[str, list[_Line]]]:
    """Each name with the one or two element lines that follow it."""
    name = ""
    lines: list[_Line] = []
    for row, content in enumerate(map(str.strip, text.split("\n")), start=1):
        if not content or content.startswith("#"):
            continue
        line = _element_line(row, content)
        if lines and (line is None or line.kind == "1" or lines[-1].kind == "2" or len(lines) == 2):
            yield name, lines
            name, lines = "", []
        if line is None:
            name = content.removeprefix("0 ").strip()
        else:
            lines.append(line)
    if lines:
        yield name, lines


def _element_line(row: int, text: str) -> _Line | None:
    if start := _LINE_START.match(text):
        return _Line(row, text, start[1], catalog_number(start[2]) or 0, _problem(text, start[1]))
    if sum(map(text.count, "0123456789")) >= _DIGITS_OF_A_GARBLED_LINE:
        return _Line(row, text, "", 0, "an element line must begin with 1 or 2 and the catalogue number.")
    return None


def _problem(text: str, kind: str) -> str:
    """What is wrong with one line by itself; empty if nothing is."""
    length = f" The line has {len(text)} characters, not {_LINE_LENGTH}." if len(text) != _LINE_LENGTH else ""
    end = 1
    for name, first, last, form in _FIELDS[kind]:
        if len(text) < last:
            return f"the line is cut short, or its columns are shifted.{length}"
        if text[end : first - 1].strip(" ") or not _FORMS[form].fullmatch(text, first - 1, last):
            return (
                f"the columns are shifted or a character is wrong: the {name} belongs in columns "
                f"{first}-{last}, where the line has {text[end:last]!r}.{length}"
            )
        end = last
    # Some programs add fields of their own after the checksum.
    checksum = text[end:].partition(" ")[0]
    if len(checksum) != 1:
        return f"the checksum is missing from column {_LINE_LENGTH}, or the columns are shifted.{length}"
    total = text.count("-", 0, end) + sum(digit * text.count(str(digit), 0, end) for digit in range(1, 10))
    if checksum != str(total % 10):
        return f"bad checksum: the line ends in {checksum}, but its digits give {total % 10}."
    return ""


def _entries(name: str, lines: list[_Line]) -> list[Entry]:
    first, last = lines[0], lines[-1]
    epoch_s = _epoch_utc_s(first.field("epoch")) if first.kind == "1" and not first.problem else None
    if broken := next((line for line in lines if line.problem), None):
        row, problem = broken.row, f"{broken.problem} {_MEND}"
    elif len(lines) == 1:
        row, problem = first.row, f"this set's line {'2' if first.kind == '1' else '1'} is missing. {_MEND}"
    elif first.number != last.number:
        row, problem = last.row, f"lines 1 and 2 are of satellites {first.number} and {last.number}. {_MEND}"
    elif epoch_s is None:
        row, problem = first.row, f"the epoch {first.field('epoch')} names no day of its year. {_MEND}"
    elif first.field("ephemeris type") == "4":
        row, problem = first.row, "ephemeris type 4 is SGP4-XP, which is not supported. Use SGP4 elements."
    else:
        return [Entry(f"line {first.row}", name, first.number, epoch_s, _elements(name, epoch_s, *lines))]

    # The damage is held against each satellite that its most trustworthy lines name.
    trusted = [line for line in lines if not line.problem] or [line for line in lines if line.kind] or lines
    return [
        Entry(f"line {row}", name, number, epoch_s if number == first.number else None, problem)
        for number in dict.fromkeys(line.number for line in trusted)
    ]


def _elements(name: str, epoch_utc_s: float, first: _Line, second: _Line) -> Elements:
    return Elements(
        epoch_utc_s=epoch_utc_s,
        mean_motion_rev_day=float(second.field("mean motion")),
        eccentricity=int(second.field("eccentricity")) / 1e7,
        inclination_deg=float(second.field("inclination")),
        node_deg=float(second.field("node")),
        perigee_deg=float(second.field("perigee")),
        mean_anomaly_deg=float(second.field("mean anomaly")),
        bstar=_power(first.field("drag term")),
        catalog_number=first.number,
        name=name,
    )


def _epoch_utc_s(field: str) -> float | None:
    year, day = 1957 + (int(field[:2]) - 57) % 100, float(field[2:])
    # Catalogues have issued day 0, and a day past the year's end, around New Year.
    if day >= 368.0:
        return None
    return calendar.timegm((year, 1, 1, 0, 0, 0)) + (day - 1.0) * DAY_S


def _power(field: str) -> float:
    sign, digits = ("+", field) if field[0].isdigit() else (field[0], field[1:])
    return float(f"{sign}.{digits[:5].replace(' ', '0')}e{digits[5:].strip() or 0}")
