"""What one cell holds: a number in any common spelling, a time, several of those, or words."""

import math
import re
from collections.abc import Sequence
from contextlib import suppress
from itertools import zip_longest
from typing import NamedTuple

import numpy as np

from astro.vectors import Array
from ground.tables.calendar_text import STAMP, in_ascii

_TIME = re.compile(STAMP)
UNIT_AFTER_NUMBER = re.compile(
    r"(?<=\d)\s*([^\w\s.,)-]?[a-zA-Z\u00b5\u03bc]{0,5}(?:T|G|[Gg]auss|[Tt]esla|/s|dps|rpm)|[mu]?s)$"
)
_MISSING = re.compile(r"[-+]?(?:nan|inf)|n/?a|null|none|ovf|#[A-Z/0]+[!?]?|[-=_ ]*", re.IGNORECASE)
_COMMA_GROUPS = re.compile(r"[-+]?[1-9]\d{0,2}(?:,\d{3})+(?:\.\d*)?")
_POINT_GROUPS = re.compile(r"[-+]?[1-9]\d{0,2}(?:\.\d{3})+(?:,\d*)?")
_LEDGER_NEGATIVE = re.compile(r"\(([\d.,]+)\)|([\d.,]+)-")
_SPACE_GROUPS = re.compile(r"[-+]?[1-9]\d{0,2}(?:[ '\u2019\u00a0\u202f]\d{3})+(?:[.,]\d*)?")
# Brackets, and what Python prints around a value.
_WRAPPING = re.compile(r"(?:\b[A-Za-z][\w.]*)?\(|[)\[\]{}<>']|^b(?=')|(?:\\r|\\n)+(?='$)")
_VECTOR_GAPS = tuple(map(re.compile, (r"\s*;\s*", r"\s*,\s+", ",", r"\s+", "\n")))


class Row(NamedTuple):
    line: int
    cells: list[str]


class Marks(NamedTuple):
    """How a table means 1,234 and 1.234. Every other spelling speaks for itself."""

    decimal_comma: bool = False
    grouping_point: bool = False


_PLAIN_MARKS = Marks()


def number(text: str, marks: Marks = _PLAIN_MARKS) -> float:
    """NaN unless the text is a finite number, perhaps with a unit of field, rate or time."""
    text = _with_plain_sign(UNIT_AFTER_NUMBER.sub("", text.strip()))
    if _SPACE_GROUPS.fullmatch(text):
        text = re.sub(r"[^-\d.,]", "", text)
    if _POINT_GROUPS.fullmatch(text) and (marks.grouping_point or "," in text or text.count(".") > 1):
        text = text.replace(".", "").replace(",", ".")
    elif _COMMA_GROUPS.fullmatch(text) and not (marks.decimal_comma and _is_ambiguous(text)):
        text = text.replace(",", "")
    else:
        text = text.replace(",", ".")
    try:
        value = float(text)
    except ValueError:
        return math.nan
    return value if math.isfinite(value) else math.nan


def numbers(lines: str, marks: Marks) -> Array:
    """`number` of each line, but quickly where all are plain or blank."""
    if not (marks.grouping_point and "." in lines):
        with suppress(ValueError):
            cells = (lines.replace(",", ".") if marks.decimal_comma else lines).split("\n")
            values = np.array([float(cell) if cell else math.nan for cell in cells])
            return np.where(np.isfinite(values), values, np.nan)
    cells = lines.split("\n")
    by_text = {cell: number(cell, marks) for cell in set(cells)}
    return np.array([by_text[cell] for cell in cells])


def is_time(text: str) -> bool:
    return _TIME.fullmatch(in_ascii(text).strip()) is not None


def is_datum(text: str) -> bool:
    return not math.isnan(number(text)) or is_time(text)


def vector_gap(text: str) -> tuple[re.Pattern[str], int] | None:
    """What parts the values of a cell such as `[1, 2, 3]`, and how many there are. Unwrapped, it needs three."""
    if is_datum(text):
        return None
    for gap in _VECTOR_GAPS[-1:] if is_time(_WRAPPING.sub("", text)) else _VECTOR_GAPS:
        parts = vector_parts(text, gap)
        fewest = 1 if gap is _VECTOR_GAPS[-1] else 3
        if (
            len(parts) >= fewest
            and all(is_datum(part) or is_missing(part) for part in parts)
            and any(map(is_datum, parts))
        ):
            return gap, len(parts)
    return None


def vector_parts(text: str, gap: re.Pattern[str]) -> list[str]:
    return gap.split(_WRAPPING.sub("", text).strip())


def is_missing(text: str) -> bool:
    """Blank, a ruled line, or one of the ways in which programs write "no value"."""
    return _MISSING.fullmatch(text.strip()) is not None


def find_marks(rows: Sequence[Sequence[str]]) -> tuple[Marks, list[str]]:
    """The marks that these rows show, and notes that say so."""
    columns = [
        [
            _with_plain_sign(UNIT_AFTER_NUMBER.sub("", cell.strip()))
            for cell in column
            if not math.isnan(number(cell))
        ]
        for column in zip_longest(*rows, fillvalue="")
    ]
    commas, points = ([cell for column in columns for cell in column if mark in cell] for mark in ",.")
    # A format with three decimals would give every number in its column the mark.
    decimal_comma = bool(commas) and (
        not all(map(_COMMA_GROUPS.fullmatch, commas))
        or (all(map(_is_ambiguous, commas)) and not points and not _beside_hundreds(columns, ","))
    )
    grouping_point = (
        bool(points)
        and all(map(_POINT_GROUPS.fullmatch, points))
        and (decimal_comma or _beside_hundreds(columns, "."))
    )
    notes = [f"a comma in a number {'is the decimal mark' if decimal_comma else 'groups thousands'}"] * bool(
        commas
    )
    return Marks(decimal_comma, grouping_point), notes + [
        "a point in a number groups thousands"
    ] * grouping_point


def _beside_hundreds(columns: Sequence[Sequence[str]], mark: str) -> bool:
    """Whether a column holds both the likes of 980 and numbers with the mark."""
    return any(
        any(mark in cell for cell in column) and any(re.fullmatch(r"[-+]?\d{3}", cell) for cell in column)
        for column in columns
    )


def _with_plain_sign(text: str) -> str:
    text = in_ascii(text).strip()
    negative = _LEDGER_NEGATIVE.fullmatch(text)
    return f"-{negative[1] or negative[2]}" if negative else text


def _is_ambiguous(grouped: str) -> bool:
    return grouped.count(",") == 1 and "." not in grouped
