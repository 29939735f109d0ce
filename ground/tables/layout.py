"""Where a table's header and data begin, judged from its first rows."""

import re
from collections import Counter
from collections.abc import Sequence
from statistics import median_high
from typing import NamedTuple

from ground.tables.cells import Row, is_datum, is_missing
from ground.tables.units import unit_spelled

# A spreadsheet's errors, such as #N/A, are cells and not comments.
COMMENT = re.compile(r"\s*(?:#(?![A-Z/0]+[!?]|N/A)|//|%)[#/%\s]*")

_OTHER_UNIT = re.compile(
    r"[(\[].*[)\]]|[mun]?s|sec|seconds|utc|deg.*|rad.*|dps|m/s.*|\u00b0.*", re.IGNORECASE
)
_NUMERIC_PREAMBLE_ROWS = 12  # Enough for a calibration matrix or two above the header.


class Layout(NamedTuple):
    header: Row | None
    unit_row: Row | None
    first_line: int  # Of the data.
    usual_width: int


def trimmed(cells: Sequence[str]) -> list[str]:
    kept = [cell.strip() for cell in cells]
    while kept and not kept[-1]:
        kept.pop()
    return kept


def find_layout(sample: Sequence[Row]) -> Layout:
    """`sample` holds at least one row, and no blank ones."""
    rows = [Row(line, trimmed(cells)) for line, cells in sample]
    counts = {line: sum(map(is_datum, cells)) for line, cells in rows if not COMMENT.match(cells[0])}
    if not any(counts.values()):
        widest = max(rows, key=lambda row: len(row.cells))
        return Layout(widest, None, widest.line + 1, len(widest.cells))
    usual_count = median_high(count for count in counts.values() if count)
    data = [row for row in rows if 2 * counts.get(row.line, 0) > usual_count]
    width = Counter(len(row.cells) for row in reversed(data)).most_common(1)[0][0]
    data = [row for row in data if len(row.cells) >= width]
    header = _header(rows, data, width)
    if header is None:
        # "Offset,1,2" has the width of three columns, but words where the data have numbers.
        first = next(row for row in data if _is_like(row, data[len(data) // 2]))
        return Layout(None, None, first.line, width)
    below = next(row for row in rows if row.line > header.line)
    unit_row = below if _is_unit_row(below) else None
    names = [header.cells[0].lstrip("#%/ "), *header.cells[1:]]
    return Layout(Row(header.line, names), unit_row, (unit_row or header).line + 1, width)


def _header(rows: Sequence[Row], data: Sequence[Row], width: int) -> Row | None:
    filled = median_high(sum(map(bool, row.cells)) for row in data)
    possible = [row for row in rows if _could_name(row, width, filled)]
    last_line = data[min(_NUMERIC_PREAMBLE_ROWS, (len(data) - 1) // 2)].line
    above = [row for row in possible if row.line < data[0].line]
    among = [row for row in possible if data[0].line < row.line < last_line]
    plain = [row for row in above if not COMMENT.match(row.cells[0])]
    later = [row for row in among if not COMMENT.match(row.cells[0]) and len(row.cells) == width]
    # A comment names the columns only if it has a word for each, as numpy's savetxt writes it.
    commented = [row for row in above if len(row.cells) == width and row not in plain]
    return max(
        [*reversed(plain), *later, *reversed(commented)],
        key=lambda row: _names_axes(row.cells),
        default=None,
    )


def _could_name(row: Row, width: int, filled: int) -> bool:
    words = [cell for cell in row.cells if not is_missing(cell)]
    return (
        len(row.cells) >= width
        and len(words) >= filled - 1
        and len(set(words)) >= min(width, 2)
        and not any(map(is_datum, words))
        and not _is_unit_row(row)
    )


def _names_axes(cells: Sequence[str]) -> bool:
    """Whether three cells differ only by x, y and z, which tells a header from a title of as many words."""
    names = {cell.lower().lstrip("#%/ ") for cell in cells}
    return any(
        {name[:at] + axis + name[at + 1 :] for axis in "yz"} <= names
        for name in names
        for at, letter in enumerate(name[:80])
        if letter == "x"
    )


def _is_unit_row(row: Row) -> bool:
    words = [cell for cell in row.cells if not is_missing(cell)]
    units = sum(
        bool(
            unit_spelled(word)
            or (word[0] in "x\u00d7" and word[1:2].isdigit())
            or _OTHER_UNIT.fullmatch(word)
        )
        for word in words
    )
    return 2 * units > len(words) and not any(map(is_datum, words))


def _is_like(row: Row, usual: Row) -> bool:
    pairs = zip(row.cells, usual.cells, strict=False)
    return all(is_datum(cell) or is_missing(cell) for cell, other in pairs if is_datum(other))
