"""Rows from a text file, whichever separator it uses."""

import codecs
import csv
import re
from collections.abc import Iterator, Sequence
from itertools import chain, islice, pairwise
from pathlib import Path
from statistics import median_high

from ground.tables.assembly import Source
from ground.tables.cells import CLOCK, STAMP, is_datum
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
_MONITOR_STAMP = re.compile(rf"^({CLOCK}) -> ")  # As Arduino's serial monitor adds it.
_WORD = re.compile(rf'"([^"]*)"|((?:{STAMP})(?!\S)|\S+(?: [(\[][^()\[\]]*[)\]])?)')
_NOT_PLAIN_WORDS = re.compile(r'[:"(\[#%]')
_NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?"
_JOINED = re.compile(r"(?<=[\d.])-(?=[\d.])")  # In fixed columns, a minus sign can fill the last space.
_PRINTED = re.compile(
    rf"(?:[(\[]|^b')\s*{_NUMBER}(?:[,\s]+{_NUMBER}){{2}}|np\.\w+\("
)  # As Python prints a sequence.
_WRAPPING = re.compile(r"(?:np\.\w+|array)?\(|[)\[\]]|^b'|(?:\\r|\\n)*'$")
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
    if 2 * sum(bool(_PRINTED.search(line)) for line in texts) > len(texts):
        sample = [(number, _WRAPPING.sub("", line)) for number, line in sample]
        texts, rest = (
            [line for _, line in sample],
            ((number, _WRAPPING.sub("", line)) for number, line in rest),
        )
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


def _merit(lines: Sequence[str], separator: str) -> tuple[int, int]:
    """The right separator lays bare the most numbers, and splits the most lines."""
    rows = [_split(line, separator)[:_CELLS_JUDGED] for line in lines[:: 1 + len(lines) // 100]]
    return sum(is_datum(cell) for row in rows for cell in row), sum(len(row) > 1 for row in rows)


def _split(line: str, separator: str) -> list[str]:
    if " -> " in line:
        line = _MONITOR_STAMP.sub(lambda stamp: stamp[1] + separator, line)
    if separator == " ":
        words = line.split()
        if _NOT_PLAIN_WORDS.search(line):
            words = [quoted or word for quoted, word in _WORD.findall(re.sub(r"^\s*([#%])\s+", r"\1", line))]
        if not _JOINED.search(line):
            return words
        return [
            part
            for word in words
            for part in ([word] if is_datum(word) else _JOINED.sub("\n-", word).split("\n"))
        ]
    if '"' in line:
        return next(csv.reader([line], delimiter=separator, skipinitialspace=True))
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
