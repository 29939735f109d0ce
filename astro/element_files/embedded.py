"""Two-line element sets inside JSON, a table or any other text, as SatNOGS and other services give them."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

from astro.element_files.entries import Entry
from astro.element_files.tle import read_tle

__all__ = ["tles_in_json", "tles_in_text"]

_LINE = re.compile(r"([12]) +[A-Z\d]{1,5}[A-Z]? .{50,70}")
_ANYWHERE = re.compile(
    r"(?<![\w.])(?:1 +[A-Z]?\d{1,5}[A-Z ] [\w .+-]{45,59}\d|2 +[A-Z]?\d{1,5} [\d .]{45,60}\d)"
)
_SURROUNDED = re.compile(rf"(?<=.){_ANYWHERE.pattern}|^(?>{_ANYWHERE.pattern})[,;|<\"']")
_CELL_GAP = re.compile(r"""[;\t|=]|,(?=(?:[^"]*"[^"]*")*[^"]*$)|</?\w[^>]*>""")
_NAME = re.compile(r"(?!(?i:tle|line)[\w ]{0,7}:?$|\d{4}-\d\d).{0,40}[^\W\d].{0,40}")
_NAME_KEY = re.compile(r"(?i)(?:tle|line|tle_?line)_?0|(?:object|sat|satellite)?[ _]?name|satellite")


def tles_in_json(document: object) -> list[Entry]:
    return [replace(entry, where=f"set {count}") for count, entry in enumerate(_within(document, ""), 1)]


def tles_in_text(text: str) -> list[Entry]:
    """Element lines with anything around them. Empty if they all stand alone, as in a plain file."""
    rows = [
        (number, line) for number, line in enumerate(map(str.strip, text.split("\n")), 1) if line[:1] != "#"
    ]
    if not any(_SURROUNDED.search(line) for _, line in rows):
        return []
    entries: list[Entry] = []
    held: list[str] = []
    name, name_column, first = "", None, 0
    for number, line in rows:
        found = _ANYWHERE.findall(line)
        cells = [
            cell.strip(" '\">*`").removeprefix("0 ") for cell in _CELL_GAP.split(_ANYWHERE.sub("", line))
        ]
        if not (found or entries) and len(cells) > 1 and any(map(_NAME_KEY.fullmatch, cells)):
            name_column = next(at for at, cell in enumerate(cells) if _NAME_KEY.fullmatch(cell))
            continue
        named = [
            cell
            for cell in cells[name_column:][: 1 if name_column is not None else None]
            if _NAME.fullmatch(cell)
        ]
        name = named[-1 if not found else 0] if named and not held else name
        for each in sorted(found) if len(found) == 2 else found:
            held, first = [*held, each], first if held else number
            if each[0] == "2":
                entries += [replace(e, where=f"line {first}") for e in read_tle("\n".join([name, *held]))]
                held, name = [], ""
    return entries + [replace(e, where=f"line {first}") for e in read_tle("\n".join([name, *held]))]


def _within(value: object, name: str) -> Iterator[Entry]:
    if isinstance(value, dict | list):
        record = value if isinstance(value, dict) else dict(enumerate(value))
        name = _name_in(record) or next(
            filter(
                None,
                (
                    _name_in(each)
                    for each in record.values()
                    if isinstance(each, dict) and isinstance(value, dict)
                ),
            ),
            name,
        )
        yield from _in_record(record, name)
        for each in record.values():
            yield from _within(each, name)


def _name_in(record: Mapping[Any, object]) -> str:
    return next(
        (value for key, value in record.items() if isinstance(value, str) and _NAME_KEY.fullmatch(str(key))),
        "",
    )


def _in_record(record: Mapping[Any, object], name: str) -> list[Entry]:
    texts = [value for value in record.values() if isinstance(value, str)]
    lines = [line.strip() for text in texts for line in text.splitlines() if _LINE.fullmatch(line.strip())]
    if not lines:
        return []
    above = next((text.splitlines()[0] for text in texts if len(text.splitlines()) == 3), "")
    return read_tle(
        "\n".join([_name_in(record) or above or name, *(sorted(lines) if len(lines) == 2 else lines)])
    )
