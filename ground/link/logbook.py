"""Received messages as CSV, written as they come."""

import csv
from collections.abc import Sequence
from pathlib import Path
from typing import Any, Self

from flight.protocol.layout import Field, layout_of
from ground.logs.csv_files import as_number_cell, as_text_cell
from userfiles import InputError

__all__ = ["Logbook"]


class Logbook:
    """Messages of the given kinds share a row if they share a `t_s`; one that was lost leaves blanks.

    The last of `kinds` ends a row. The `occasional` kinds come before it, if at all, and have the last columns.

    It never replaces a file, and leaves none behind if nothing came.
    """

    def __init__(self, path: Path, kinds: Sequence[type], occasional: Sequence[type] = ()) -> None:
        self._path, self._kinds = path, [*occasional, *kinds]
        columns = dict.fromkeys(
            c for kind in (*kinds, *occasional) for f in layout_of(kind).fields for c in f.columns
        )
        try:
            self._file = path.open("x", newline="", encoding="utf-8", buffering=1)
        except FileExistsError:
            raise InputError(f"{path} exists, and a log is never overwritten. Choose another name.") from None
        self._writer = csv.DictWriter(self._file, list(columns), lineterminator="\n")
        self._writer.writeheader()
        self._held: dict[type, Any] = {}
        self.rows = 0

    def add(self, message: Any) -> None:
        if type(message) not in self._kinds:
            return
        if type(message) in self._held or any(held.t_s != message.t_s for held in self._held.values()):
            self._write_row()
        self._held[type(message)] = message
        if type(message) is self._kinds[-1]:
            self._write_row()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        with self._file:
            if self._held:
                self._write_row()
        if not self.rows:
            self._path.unlink(missing_ok=True)

    def _write_row(self) -> None:
        row: dict[str, object] = {}
        for kind, message in self._held.items():
            for field, value in zip(layout_of(kind).fields, message, strict=True):
                cells = (_cell(field, part) for part in (value if field.count else [value]))
                row |= zip(field.columns, cells, strict=True)
        self._held = {}
        self.rows += 1
        self._writer.writerow(row)


def _cell(field: Field, value: Any) -> object:
    if isinstance(value, float):
        return as_number_cell(value, field.code == "f")
    if isinstance(value, str):
        return as_text_cell(value)
    return field.labels.get(value, int(value))
