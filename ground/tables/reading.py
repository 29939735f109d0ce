"""From a path to a table, by what the file holds and not by its suffix."""

import os
from collections.abc import Sequence
from pathlib import Path

from ground.tables.assembly import assemble
from ground.tables.delimited import text_source
from ground.tables.limits import MAX_FILE_BYTES
from ground.tables.table import Table
from ground.tables.workbook import read_sheets
from userfiles import InputError

_HEAD_BYTES = 4096
_OTHER_FORMATS = {
    b"\xd0\xcf\x11\xe0": "an old xls workbook, or one with a password. Save it as xlsx or CSV",
    b"\x1f\x8b": "compressed. Unpack it first",
    b"%PDF": "a PDF. Save the table as CSV",
}


def read_table(path: Path) -> Table:
    """Text or xlsx; `book.xlsx#Sheet` picks a sheet. Raises InputError."""
    return main_table(read_tables(path))


def read_tables(path: Path) -> list[Table]:
    """One table for each sheet that is not empty, and at least one."""
    path, sheet = Path(path), None
    book, mark, title = path.name.rpartition("#")
    if mark and title and book.lower().endswith((".xlsx", ".xlsm")) and not os.path.exists(path):
        path, sheet = path.with_name(book), title
    head = _head(path)
    for magic, complaint in _OTHER_FORMATS.items():
        if head.startswith(magic):
            raise InputError(f"{path}: it is {complaint}.")
    tables = (
        read_sheets(path, sheet) if head.startswith(b"PK\x03\x04") else [assemble(text_source(path, head))]
    )
    if not any(table.width for table in tables):
        raise InputError(f"{path}: it is empty.")
    return [table for table in tables if table.width]


def main_table(tables: Sequence[Table]) -> Table:
    """The longest, if the others are short enough to be notes or summaries."""
    longest = max(tables, key=lambda table: table.rows)
    rivals = [table for table in tables if 4 * table.rows > longest.rows]
    if len(rivals) > 1:
        titles = ", ".join(f"{table.sheet!r} ({table.rows:,} rows)" for table in rivals)
        raise InputError(
            f"{longest.path}: several sheets hold a table: {titles}."
            f" Choose one, as in '{longest.path}#{longest.sheet}'."
        )
    return longest


def _head(path: Path) -> bytes:
    """Nothing of a pipe, which can be read only once."""
    try:
        if path.stat().st_size > MAX_FILE_BYTES:
            raise InputError(f"{path}: larger than the limit of {MAX_FILE_BYTES / 1e6:g} MB. Split the file.")
        if not path.is_file():
            return b""
        with path.open("rb") as file:
            return file.read(_HEAD_BYTES)
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}.") from None
