"""From rows of cells, whatever their source, to a Table."""

import re
from array import array
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import chain, islice
from pathlib import Path

import numpy as np

from ground.tables.cells import Row, find_marks, is_datum, vector_gap, vector_parts
from ground.tables.layout import COMMENT, Layout, find_layout, trimmed
from ground.tables.limits import MAX_CELLS, MAX_COLUMNS, SAMPLE_ROWS
from ground.tables.table import Table
from userfiles import InputError

_BLOCK_ROWS = 500  # Small blocks stay in the cache, and a stray word slows only its own block.
_SUMMARY = re.compile(
    r"(?:(?:grand |sub)?totals?|sum|mean|average|avg|median|min(?:imum)?|max(?:imum)?|std ?(?:ev|dev)?|count)\b",
    re.IGNORECASE,
)
_RULE = re.compile(r"[-=_+:\s]*")
_ROWS_TO_JUDGE_A_CUT = 20


@dataclass
class Source:
    path: Path
    rows: Iterable[tuple[int, list[str]]]  # With their line numbers; none is blank.
    notes: list[str] = field(default_factory=list)
    sheet: str | None = None
    keeps_blanks: bool = True  # Not so between spaces, where a missing cell shifts the rest.
    may_be_cut: bool = False  # The last line has no line end.


def assemble(source: Source) -> Table:
    """A source without rows gives a table without columns. Raises InputError."""
    rest = _with_vectors_spread(iter(source.rows))
    sample = [Row(*row) for row in islice(rest, SAMPLE_ROWS)]
    if any(len(trimmed(row.cells)) > MAX_COLUMNS for row in sample):
        raise InputError(f"{source.path}: more than the limit of {MAX_COLUMNS} columns.")
    layout = find_layout(sample) if sample else Layout(None, None, 1, 0)
    body = [row for row in sample if row.line >= layout.first_line]
    width = max(layout.usual_width, len(layout.header.cells) if layout.header else 0)
    marks, mark_notes = find_marks([row.cells for row in body])
    notes = source.notes + _layout_notes(layout, sample) + mark_notes

    wider = [
        row for row in body if layout.usual_width < sum(map(is_datum, row.cells)) < 1.5 * layout.usual_width
    ]
    if len(wider) > 1 and not source.keeps_blanks:
        raise InputError(
            f"{source.path}: line {wider[0].line} and others have {len(wider[0].cells)} numbers, and most have "
            f"{layout.usual_width}. Spaces do not show which are missing, so save it with commas."
        )

    lines = array("q")
    blocks: list[list[str]] = [[] for _ in range(width)]
    data = _without_furniture(chain(body, rest), layout, body, notes)
    misfits = array("q")
    fitted = _fitted(data, width, 0 if source.keeps_blanks else layout.usual_width, misfits)
    while block := list(islice(fitted, _BLOCK_ROWS)):
        numbers, rows = zip(*block, strict=True)
        lines.extend(numbers)
        if len(lines) * width > MAX_CELLS:
            raise InputError(f"{source.path}: more than the limit of {MAX_CELLS:,} cells. Split the file.")
        for column, cells in zip(blocks, zip(*rows, strict=True), strict=True):
            column.append("\n".join(cells))
    notes += tally(misfits, "with the wrong number of cells taken as blank")
    if source.may_be_cut and lines and _blank_a_cut_number(blocks[-1]):
        notes.append(f"line {lines[-1]} looks cut short, so its last number is taken as blank")
    names, units = (_padded(row.cells, width) if row else [] for row in (layout.header, layout.unit_row))
    return Table(source.path, names, notes, units, source.sheet, len(misfits), blocks, np.array(lines), marks)


def tally(lines: Sequence[int], what: str) -> list[str]:
    """A note that counts these lines and points to the first; none if there are none."""
    if len(lines) > 1:
        return [f"{len(lines):,} rows {what} (the first is line {lines[0]})"]
    return [f"1 row {what} (line {line})" for line in lines]


def _with_vectors_spread(rows: Iterator[tuple[int, list[str]]]) -> Iterator[tuple[int, list[str]]]:
    """A column of cells that each hold several values becomes several columns, and so does its name."""
    sample = list(islice(rows, SAMPLE_ROWS))
    judged = [cells for _, cells in sample[:: 1 + len(sample) // 40] if len(cells) <= MAX_COLUMNS]
    found = Counter((len(cells), at, vector_gap(cell)) for cells in judged for at, cell in enumerate(cells))
    vectors = [
        (width, at, *gap) for (width, at, gap), count in found.items() if gap and 2 * count >= len(judged)
    ]
    if not vectors:
        return chain(sample, rows)

    def spread(cells: list[str]) -> list[str]:
        for _, at, gap, size in sorted((v for v in vectors if v[0] == len(cells)), key=lambda v: -v[1]):
            parts, cell = vector_parts(cells[at], gap), cells[at].strip()
            if not any(map(is_datum, parts)) and cell[:1].isalpha() and size > 1:
                parts = [f"{cell} {axis}" for axis in ("xyz" if size == 3 else range(size))]
            cells[at : at + 1] = parts if len(parts) == size else _padded([cell], size)
        return cells

    return ((line, spread(cells)) for line, cells in chain(sample, rows))


def _layout_notes(layout: Layout, sample: Sequence[Row]) -> list[str]:
    top = layout.header.line if layout.header else layout.first_line
    notes = tally([row.line for row in sample if row.line < top], "skipped above the table")
    if top:  # A header made of labels is on no line.
        notes.append(f"the header is line {top}" if layout.header else "there is no header")
    return notes + ([f"line {layout.unit_row.line} gives units"] if layout.unit_row else [])


def _without_furniture(
    rows: Iterable[tuple[int, list[str]]], layout: Layout, body: Sequence[Row], notes: list[str]
) -> Iterator[tuple[int, list[str]]]:
    headings = [_folded(row.cells) for row in (layout.header, layout.unit_row) if row]
    openings = {heading[0] for heading in headings if heading}
    # Where the first column holds words anyway, "max" may be one of them.
    has_labels = 2 * sum(bool(cells[0].strip()) and not is_datum(cells[0]) for _, cells in body) > len(body)
    comments, repeats, summaries = array("q"), array("q"), array("q")
    blanks, previous = 0, body[0].line - 1 if body else 0
    for row in rows:
        line, cells = row
        blanks, previous = blanks + line - previous - 1, line
        if cells[0][-1:].isdigit() and cells[0][0] in "-0123456789":
            yield row
            continue
        first = cells[0].strip()
        if first.casefold() in openings and _folded(cells) in headings:
            repeats.append(line)
        elif COMMENT.match(first) or (_RULE.fullmatch(first) and _RULE.fullmatch("".join(cells))):
            comments.append(line)
        elif not has_labels and _SUMMARY.match(first):
            summaries.append(line)
        else:
            yield row
    # Labelled rows, whose header is on no line, may each span several lines.
    if blanks and (layout.header is None or layout.header.line):
        notes.append(f"{blanks:,} blank {'row' if blanks == 1 else 'rows'} skipped")
    notes += tally(comments, "of comment skipped")
    notes += tally(repeats, "skipped for repeating the header")
    notes += tally(summaries, "of summary skipped")


def _fitted(
    rows: Iterable[tuple[int, list[str]]], width: int, least_width: int, misfits: "array[int]"
) -> Iterator[tuple[int, list[str]]]:
    """Rows of one width. One whose numbers cannot be matched to columns, such as two run together, is blanked."""
    for row in rows:
        line, cells = row
        if len(cells) == width:
            yield row
        elif len(cells) < least_width or any(map(is_datum, filter(None, cells[width:]))):
            misfits.append(line)
            yield line, [""] * width
        else:
            yield line, _padded(cells, width)


def _blank_a_cut_number(blocks: list[str]) -> bool:
    """A logger that stops in mid-number leaves fewer digits than any of the rows before it has."""
    *before, last = (cell.strip().lstrip("-") for cell in "\n".join(blocks[-2:]).split("\n"))
    if len(before) < _ROWS_TO_JUDGE_A_CUT or not is_datum(last):
        return False
    if len(last) >= min((len(cell) for cell in before if cell), default=0):
        return False
    blocks[-1] = blocks[-1][: blocks[-1].rfind("\n") + 1]
    return True


def _padded(cells: list[str], width: int) -> list[str]:
    return cells[:width] + [""] * (width - len(cells))


def _folded(cells: Sequence[str]) -> list[str]:
    return [cell.casefold() for cell in trimmed(cells)]
