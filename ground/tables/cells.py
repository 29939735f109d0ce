"""What one cell holds: a number in any common spelling, a time, or words."""

import math
import re
from collections.abc import Sequence
from itertools import zip_longest
from typing import NamedTuple

import numpy as np

from astro.vectors import Array

DATE = (
    r"\d{4}[-/.]\d\d?[-/.]\d\d?|\d{4}-\d{3}|\d\d?[-/.]\d\d?[-/.](?:\d\d){1,2}|\d\d?[- ][A-Za-z]{3}[- ]\d{4}"
)
CLOCK = r"\d\d?:\d\d(?::\d\d(?:[.,]\d+)?)?"
ZONE = r"Z|UTC|GMT|[AP]M|[+-]\d\d:?\d\d"

_TIME = re.compile(rf"(?:{DATE})|(?:(?:{DATE})(?:T| +))?{CLOCK} ?(?:{ZONE})?", re.IGNORECASE)
_MISSING = re.compile(r"[-+]?(?:nan|inf)|n/?a|null|none|ovf|#[A-Z/0]+[!?]?|[-=_ ]*", re.IGNORECASE)
_COMMA_GROUPS = re.compile(r"[-+]?[1-9]\d{0,2}(?:,\d{3})+(?:\.\d*)?")
_POINT_GROUPS = re.compile(r"[-+]?[1-9]\d{0,2}(?:\.\d{3})+,\d*")
_SPACE_GROUPS = re.compile(r"[-+]?[1-9]\d{0,2}(?:[ '\u2019\u00a0\u202f]\d{3})+(?:[.,]\d*)?")


class Row(NamedTuple):
    line: int
    cells: list[str]


def number(text: str, decimal_comma: bool = False) -> float:
    """NaN unless the text is a finite number. `decimal_comma` settles only the likes of 1,234."""
    text = text.strip().replace("\u2212", "-")
    if _SPACE_GROUPS.fullmatch(text):
        text = re.sub(r"[^-\d.,]", "", text)
    if "," in text:
        if _COMMA_GROUPS.fullmatch(text) and not (decimal_comma and _is_ambiguous(text)):
            text = text.replace(",", "")
        else:
            text = (text.replace(".", "") if _POINT_GROUPS.fullmatch(text) else text).replace(",", ".")
    try:
        value = float(text)
    except ValueError:
        return math.nan
    return value if math.isfinite(value) else math.nan


def numbers(lines: str, decimal_comma: bool) -> Array:
    """`number` of each line, but quickly where all are plain or blank."""
    cells = (lines.replace(",", ".") if decimal_comma else lines).split("\n")
    try:
        values = np.array([float(cell) if cell else math.nan for cell in cells])
    except ValueError:
        cells = lines.split("\n")
        by_text = {cell: number(cell, decimal_comma) for cell in set(cells)}
        values = np.array([by_text[cell] for cell in cells])
    return np.where(np.isfinite(values), values, np.nan)


def is_time(text: str) -> bool:
    return _TIME.fullmatch(text.strip()) is not None


def is_datum(text: str) -> bool:
    return not math.isnan(number(text)) or is_time(text)


def is_missing(text: str) -> bool:
    """Blank, a ruled line, or one of the ways in which programs write "no value"."""
    return _MISSING.fullmatch(text.strip()) is not None


def uses_decimal_comma(rows: Sequence[Sequence[str]]) -> bool | None:
    """None if no number holds a comma."""
    columns = [
        [cell.strip().replace("\u2212", "-") for cell in column if not math.isnan(number(cell))]
        for column in zip_longest(*rows, fillvalue="")
    ]
    with_comma = [cell for column in columns for cell in column if "," in cell]
    if not with_comma:
        return None
    if not all(map(_COMMA_GROUPS.fullmatch, with_comma)):
        return True
    # A format with three decimals would give every number in its column a comma, and none a point.
    return all(map(_is_ambiguous, with_comma)) and not any(
        any("." in cell for cell in column) or len({"," in cell for cell in column}) > 1 for column in columns
    )


def _is_ambiguous(grouped: str) -> bool:
    return grouped.count(",") == 1 and "." not in grouped
