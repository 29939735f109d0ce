"""Whether a log's rows are all one sensor's, and the rows that the user chooses."""

import re

import numpy as np
from numpy.typing import NDArray

from astro.vectors import Array
from ground.tables.cells import number
from ground.tables.names import words_of
from ground.tables.table import Table
from userfiles import InputError

_Rows = NDArray[np.intp]
_IDENTITY = re.compile(
    r"i|c|(?:mag|sensor|compass|device|dev)?(?:id|instance|index|idx|no|num|name)|sensor|compass|device|addr(?:ess)?"
)
_MOST_SENSORS, _FEWEST_ROWS, _ROWS_JUDGED = 8, 12, 2000


def chosen_rows(table: Table, where: str) -> NDArray[np.bool_]:
    """`COLUMN=TEXT`, `COLUMN<NUMBER` or `COLUMN>NUMBER`. `line` is the line of the file, and `row=odd` works too."""
    parts = re.fullmatch(r"(.+?)([<=>])(.+)", where)
    if parts is None:
        raise InputError(f"--where {where[:40]}: write it as I=0, line<500 or row=odd.")
    name, test, wanted = map(str.strip, parts.groups())
    if (name, test) == ("row", "=") and wanted in ("odd", "even"):
        return np.asarray(np.arange(table.rows) % 2 == (wanted == "even"))
    values = (
        np.array(list(map(table.line_of, range(table.rows))))
        if name == "line"
        else table.numbers(table.find(name))
    )
    chosen = {"<": np.less, ">": np.greater, "=": np.equal}[test](values, number(wanted))
    if test == "=" and name != "line":
        chosen |= np.char.lower(table.texts(table.find(name))) == wanted.lower()
    if not chosen.any():
        raise InputError(f"{table.path}: no row has {where[:60]}.")
    return np.asarray(chosen)


def check_one_sensor(table: Table, rows: _Rows, axes: list[int], values: Array, time_s: Array | None) -> None:
    """Raises InputError. The rows are in the file's order."""
    if len(rows) < _FEWEST_ROWS:
        return
    rows, values, time_s = (
        rows[:_ROWS_JUDGED],
        values[:_ROWS_JUDGED],
        None if time_s is None else time_s[:_ROWS_JUDGED],
    )
    switched = False
    for column in set(range(table.width)) - set(axes):
        texts = np.array(
            [text for text, _ in zip(table.each_text(column), range(rows[-1] + 1), strict=False)]
        )[rows]
        kinds, kind = np.unique(texts, return_inverse=True)
        if not 1 < len(kinds) <= _MOST_SENSORS or np.bincount(kind).min() < 3:
            continue
        in_turn = np.mean(kind[len(kinds) :] == kind[: -len(kinds)]) > 0.9 > np.mean(np.diff(kind) == 0)
        together = time_s is not None and np.quantile(np.diff(time_s), 0.3) <= 0.2 * np.quantile(
            np.diff(time_s), 0.9
        )
        if _IDENTITY.fullmatch("".join(words_of(table.label(column)))) or (in_turn and together):
            name = table.label(column) if table.label(column).isidentifier() else column + 1
            choices = " or ".join(f"--where {name}={each[:30]}" for each in kinds)
            raise InputError(
                f"{table.path}: the rows are from {len(kinds)} sensors, told apart by {table.label(column)}. "
                f"Give {choices}."
            )
        switched |= bool(in_turn)  # Such as a rod that is on in every other row.
    for pairs in () if switched else (np.diff(values, axis=0)[::2], np.diff(values, axis=0)[1::2]):
        usual, onward = np.median(pairs, axis=0), np.median(np.diff(values[::2], axis=0), axis=0)
        if np.linalg.norm(usual - onward / 2) > 4 * np.median(
            np.linalg.norm(pairs - usual, axis=1)
        ) + np.linalg.norm(onward):
            raise InputError(
                f"{table.path}: every other row is shifted by {np.round(usual, 3).tolist()}, as if two sensors "
                "took turns. Give --where row=odd or --where row=even."
            )
