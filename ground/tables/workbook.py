"""Rows from the sheets of an xlsx workbook."""

import warnings
import zipfile
from collections.abc import Iterable, Iterator
from datetime import date, time, timedelta
from pathlib import Path

from ground.tables.assembly import Source, assemble
from ground.tables.limits import MAX_CELLS, MAX_LINES, MAX_SHEETS, MAX_UNPACKED_BYTES
from ground.tables.table import Table
from userfiles import InputError, did_you_mean


def read_sheets(path: Path, only: str | None) -> list[Table]:
    """Every visible sheet, or the one named. Raises InputError."""
    try:
        with path.open("rb") as file, warnings.catch_warnings():
            warnings.simplefilter("ignore")  # Of styles and extensions, which mean nothing to us.
            # zipfile never unpacks more than a member declares, so this also stops a bomb that lies.
            if sum(member.file_size for member in zipfile.ZipFile(file).infolist()) > MAX_UNPACKED_BYTES:
                raise InputError(
                    f"{path}: unpacks to more than the limit of {MAX_UNPACKED_BYTES / 1e6:g} MB. Save it as CSV."
                )
            import openpyxl  # Slow to import, and most logs are text.

            sheets = openpyxl.load_workbook(file, read_only=True, data_only=True, keep_links=False).worksheets
            if len(sheets) > MAX_SHEETS:
                raise InputError(f"{path}: more than the limit of {MAX_SHEETS} sheets.")
            titles = [sheet.title for sheet in sheets]
            if only is not None and only.casefold() not in map(str.casefold, titles):
                raise InputError(
                    f"{path}: there is no sheet {only!r}.{did_you_mean(only, titles)} It has {', '.join(titles)}."
                )
            tables = []
            for sheet in sheets:
                if sheet.title.casefold() == only.casefold() if only else sheet.sheet_state == "visible":
                    sheet.reset_dimensions()  # Some writers declare the wrong extent.
                    rows = _rows(path, sheet.iter_rows(values_only=True))
                    tables.append(
                        assemble(Source(path, rows, [f"the sheet is {sheet.title!r}"], sheet.title))
                    )
            return tables
    except InputError:
        raise
    except Exception as error:  # openpyxl has no exception of its own for a damaged file, and raises many.
        raise InputError(
            f"{path}: not an xlsx workbook, or a damaged one ({str(error)[:80]}). Save the table as xlsx or CSV."
        ) from None


def _rows(path: Path, values: Iterable[tuple[object, ...]]) -> Iterator[tuple[int, list[str]]]:
    seen = 0
    for number, row in enumerate(values, 1):
        seen += len(row)
        # Empty cells cost the file nothing, so its size does not bound them.
        if number > MAX_LINES or seen > MAX_CELLS // 10:
            raise InputError(f"{path}: a sheet spans too many cells. Save the table as CSV.")
        cells = list(map(_text, row))
        if any(cells):
            yield number, cells


def _text(value: object) -> str:
    if value is None:
        return ""
    if isinstance(value, date | time):
        return value.isoformat()
    if isinstance(value, timedelta):
        return str(value.total_seconds())
    return " ".join(str(value).split())
