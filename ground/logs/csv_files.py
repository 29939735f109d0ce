"""CSV that a spreadsheet opens safely."""

import csv
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

_ROWS_AT_A_TIME = 10_000


def as_text_cell(text: str) -> str:
    """A spreadsheet would run text that starts like a formula."""
    return f"'{text}" if text.lstrip().startswith(("=", "+", "-", "@")) else text


def as_number_cell(value: float, single_precision: bool) -> str:
    return format(value, ".7g" if single_precision else ".13g") if value == value else ""


def write_csv(path: Path, columns: Mapping[str, NDArray[Any]]) -> None:
    """NaN is written as an empty cell."""
    with path.open("w", newline="", encoding="utf-8") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(columns)
        for start in range(0, max(map(len, columns.values())), _ROWS_AT_A_TIME):
            cells = (_cells(values[start : start + _ROWS_AT_A_TIME]) for values in columns.values())
            writer.writerows(zip(*cells, strict=True))


def _cells(values: NDArray[Any]) -> Iterable[object]:
    items = values.tolist()
    if values.dtype.kind == "f":
        single = values.dtype == np.float32
        return [as_number_cell(value, single) for value in items]
    return [as_text_cell(item) if isinstance(item, str) else item for item in items]
