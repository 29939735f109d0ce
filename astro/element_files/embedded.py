"""Two-line element sets inside JSON or CSV, as SatNOGS and other services give them."""

import csv
import re
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

from astro.element_files.entries import Entry
from astro.element_files.tle import read_tle

__all__ = ["tles_in_csv", "tles_in_json"]

_LINE = re.compile(r"([12]) +[A-Z\d]{1,5}[A-Z]? .{50,70}")
_NAME_KEY = re.compile(r"(?i)(?:tle|line|tle_?line)_?0|(?:object|sat|satellite)?[ _]?name|satellite")


def tles_in_json(document: object) -> list[Entry]:
    return [replace(entry, where=f"set {count}") for count, entry in enumerate(_within(document, ""), 1)]


def tles_in_csv(text: str) -> list[Entry]:
    """Empty unless element lines are quoted, or have other cells beside them."""
    found = re.search(
        r'(?m)([,;\t|])"? ?[12] +\w{1,6} .{55}|^"?1 +\w{1,6} .{55,65}?([,;\t|])"? ?2 |^"1 \w{5}', text
    )
    if found is None:
        return []
    rows, entries = csv.reader(text.splitlines(keepends=True), delimiter=found[1] or found[2] or ","), []
    header: list[str] = []
    for cells in rows:
        record = dict(enumerate(cells)) | {
            key: cell for key, cell in zip(header, cells, strict=False) if _NAME_KEY.fullmatch(key)
        }
        if sets := _in_record(record, cells[0] if cells and not header and not _LINE.match(cells[0]) else ""):
            entries += [replace(entry, where=f"line {rows.line_num}") for entry in sets]
        elif not entries:
            header = [cell.strip() for cell in cells]
    return entries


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
