"""Rows from a text file, whichever separator it uses."""

import codecs
import csv
import re
from collections.abc import Iterator, Sequence
from itertools import chain, islice, pairwise
from pathlib import Path
from statistics import median_high

from ground.tables.assembly import Source
from ground.tables.calendar_text import STAMP
from ground.tables.cells import is_datum, is_time, vector_gap
from ground.tables.labelled import labelled_rows, recurring_labels
from ground.tables.limits import MAX_FILE_BYTES, MAX_LINE_CHARACTERS, MAX_LINES, SAMPLE_ROWS
from userfiles import InputError, read_text

_SEPARATORS = {
    "\t": "tabs",
    ";": "semicolons",
    ",": "commas",
    "|": "bars",
    " ": "spaces",
}  # Ties go to the first.
_DECLARED = re.compile(r'"?sep=([^\w\n])"?[,;\t ]*', re.IGNORECASE)
_WRAPPED_CELL = re.compile(r'"(?<![^\n,;\t]")[^"\n]{0,200}\n[^"]{0,200}"(?![^\n,;\t])')
_WRAP = "\0"  # Stands for a line end inside quotes; read_text lets none through.
_GROUP = r"[\w.]*[(\[{<](?:[^()\[\]{}<>]|[(\[][^()\[\]]*[)\]])*[)\]}>]|b'[^']*'"
_HAS_GROUP = re.compile(r"[(\[{<'][\s(\[']*(?:np\.|[-+.\d]|\w{3} )")
# What a terminal or a logger puts before each line: a time, and some mark after it.
_PREFIX = re.compile(rf"\s*(?:[(\[<]({STAMP})[)\]>]:? *|((?>{STAMP})):? +)(?:(?:->|[-|:>]) +)?(?![ ,;|\t])")
_WORD = re.compile(rf'"([^"]*)"|((?:{STAMP}|{_GROUP})(?!\S)|[-+.\d]\S*|\S+(?: [(\[][^()\[\]]*[)\]])?)')
_NOT_PLAIN_WORDS = re.compile(r'[:"(\[{<#%_a-z]')
_JOINED = re.compile(r"(?<=[\d.])-(?=[\d.])")  # In fixed columns, a minus sign can fill the last space.
_CHUNK_CHARACTERS = 1_000_000
_CELLS_JUDGED = 40


def text_source(path: Path, head: bytes) -> Source:
    """`head` is the file's first bytes. Raises InputError."""
    text = read_text(path, MAX_FILE_BYTES)
    if text.count("\n") > MAX_LINES:
        raise InputError(f"{path}: more than the limit of {MAX_LINES:,} lines. Split the file.")
    if '"' in text:
        text = _WRAPPED_CELL.sub(lambda cell: cell[0].replace("\n", _WRAP), text)
    notes = _encoding_notes(head)
    rest = _lines(path, text)
    sample = list(islice(rest, SAMPLE_ROWS))
    declared = _DECLARED.fullmatch(sample[0][1]) if sample else None
    if declared:
        del sample[0]
    texts = [line for _, line in sample]
    may_be_cut = not text.endswith("\n")
    if labels := recurring_labels(texts):
        notes.append("the columns are named by the labels in the lines")
        return Source(path, labelled_rows(chain(sample, rest), labels), notes, may_be_cut=may_be_cut)
    separator = declared[1] if declared else max(_SEPARATORS, key=lambda choice: _merit(texts, choice))
    notes.append(f"cells are separated by {_SEPARATORS.get(separator, repr(separator))}")
    rows = _rows(sample, rest, separator)
    return Source(path, rows, notes, keeps_blanks=separator != " ", may_be_cut=may_be_cut)


def _encoding_notes(head: bytes) -> list[str]:
    if b"\0" in head:
        return [f"the text is {'UTF-32' if bytes(3) in head else 'UTF-16'}"]
    try:
        codecs.getincrementaldecoder("utf-8")().decode(head)
    except UnicodeDecodeError:
        return ["the text is not UTF-8, and is taken as Windows-1252"]
    return []


def _lines(path: Path, text: str) -> Iterator[tuple[int, str]]:
    """The lines that are not blank, split off a chunk at a time to save memory."""
    start = number = 0
    while start < len(text):
        end = text.find("\n", start + _CHUNK_CHARACTERS)
        end = len(text) if end < 0 else end
        for line in text[start:end].split("\n"):
            number += 1
            if len(line) > MAX_LINE_CHARACTERS:
                raise InputError(
                    f"{path}:{number}: longer than the limit of {MAX_LINE_CHARACTERS:,} characters."
                )
            if _WRAP in line:
                yield number, line.replace(_WRAP, " ")
                number += line.count(_WRAP)
            elif line.strip(' \t,;|"'):
                yield number, line
        start = end + 1


def _merit(lines: Sequence[str], separator: str) -> tuple[float, int]:
    """The right separator lays bare the most numbers, leaves few digits among words, and splits the most lines."""
    data, split = 0.0, 0
    for line in lines[:: 1 + len(lines) // 60]:
        cells = _split(line, separator)[:_CELLS_JUDGED]
        for cell in cells:
            is_whole = f'"{cell}"' in line or re.fullmatch(_GROUP, cell.strip())
            count = found[1] if is_whole and (found := vector_gap(cell)) else is_datum(cell)
            if is_time(cell):  # A whole time must outweigh any pieces that it could be cut into.
                count = 1 + len(re.findall(r"\w+", cell)) ** 2
            count *= not cell.endswith((",", ";"))
            data += count or -0.25 * any(map(str.isdecimal, cell))
        split += len(cells) > 1
    return data, split


def _split(line: str, separator: str) -> list[str]:
    if (" " in line or line[0] in "([<") and (prefix := _PREFIX.match(line)) and line[prefix.end() :]:
        return [prefix[1] or prefix[2], *_cells(line[prefix.end() :], separator)]
    return _cells(line, separator)


def _cells(line: str, separator: str) -> list[str]:
    if separator == " ":
        words = line.split()
        if _NOT_PLAIN_WORDS.search(line):
            words = [quoted or word for quoted, word in _WORD.findall(re.sub(r"^\s*([#%])\s+", r"\1", line))]
        if not _JOINED.search(line):
            return words
        return [
            part
            for word in words
            for part in (
                [word] if is_datum(word) or re.search("[,:T]", word) else _JOINED.sub("\n-", word).split("\n")
            )
        ]
    if '"' in line:
        return next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    if ("[" in line or "(" in line or "{" in line or "<" in line or "'" in line) and _HAS_GROUP.search(line):
        kept = re.sub(_GROUP, lambda group: group[0].replace(separator, _WRAP), line)
        return [cell.replace(_WRAP, separator) for cell in kept.split(separator)]
    return line.split(separator)


def _rows(
    sample: Sequence[tuple[int, str]], rest: Iterator[tuple[int, str]], separator: str
) -> Iterator[tuple[int, list[str]]]:
    width = median_high([len(_split(line, separator)) for _, line in sample] or [0])
    edges = _fixed_edges([line for _, line in sample]) if separator == " " else []
    for number, line in chain(sample, rest):
        cells = _split(line, separator)
        if edges and len(cells) < len(edges) - 1 and len(line) == edges[-1] and any(map(is_datum, cells)):
            cells = [line[start:end].strip() for start, end in pairwise(edges)]
        if len(cells) == width - 1 and separator == " ":  # The -0700 after a time was a reading.
            cells = [part for cell in cells for part in re.split(r" (?=[-+]\d{4}$)", cell)]
        if len(cells) != width and separator == " " and not any(map(is_datum, cells)):
            cells = _heading(line, width) or cells
        if cells and (cells[0].strip() or "".join(cells).strip()):
            yield number, cells


def _fixed_edges(lines: Sequence[str]) -> list[int]:
    """Where right-aligned columns end. They place the cells of a row in which two touch, or one is blank."""
    ends = [
        [word.end() for word in re.finditer(r"\S+", line)]
        for line in lines
        if re.fullmatch(r"[-+.\deE ]+", line)
    ]
    edges = sorted({0}.union(*ends))
    return edges if len(edges) - 1 == max(map(len, ends), default=-1) else []


def _heading(line: str, width: int) -> list[str] | None:
    """Above columns set out with spaces, names may hold single spaces, or be parted by commas."""
    splits = (re.split(gap, line.strip()) for gap in (r"\s{2,}|\t", r",\s*"))
    return next((cells for cells in splits if len(cells) == width), None)
