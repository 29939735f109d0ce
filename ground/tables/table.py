"""A table held as one string per column and block, which costs about as much memory as its file."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import islice
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from astro.vectors import Array
from ground.tables import cells
from userfiles import InputError, did_you_mean

_COLUMNS_LISTED = 12


@dataclass(frozen=True, eq=False)
class Table:
    """Rows and columns count from 0, except in `find` and in messages."""

    path: Path
    names: list[str]  # Empty if there is no header.
    notes: list[str]  # What was assumed.
    unit_row: list[str]  # Empty if there is none below the header.
    sheet: str | None
    misfits: int  # Rows that were blanked, since their cells could not be matched to the columns.
    _blocks: list[list[str]] = field(repr=False)  # By column; each block's cells are joined by line ends.
    _lines: NDArray[np.int64] = field(repr=False)
    _marks: cells.Marks = field(repr=False)

    @property
    def width(self) -> int:
        return len(self._blocks)

    @property
    def rows(self) -> int:
        return len(self._lines)

    def find(self, name_or_number: str) -> int:
        """The column with this name, in any case, or with this number from 1. Raises InputError."""
        wanted = name_or_number.strip()
        if wanted.isdecimal() and len(wanted) < 10 and 1 <= int(wanted) <= self.width:
            return int(wanted) - 1
        for spelling in (str, str.casefold, _letters_and_digits, _without_unit):
            found = [at for at, name in enumerate(self.names) if spelling(name) == spelling(wanted) != ""]
            if len(found) == 1:
                return found[0]
            if found:
                places = " and ".join(str(column + 1) for column in found)
                raise InputError(f"{self.path}: columns {places} are all named {wanted!r}. Give the number.")
        choices = f"Give a number from 1 to {self.width}"
        if self.names:
            more = ", ..." if self.width > _COLUMNS_LISTED else ""
            choices += f" or a name: {', '.join(name[:40] for name in self.names[:_COLUMNS_LISTED])}{more}"
        hint = did_you_mean(wanted, self.names)
        raise InputError(f"{self.path}: there is no column {wanted[:60]!r}.{hint} {choices}.")

    def label(self, column: int) -> str:
        """The column's name, or else its number."""
        return (self.names[column] if self.names else "") or f"column {column + 1}"

    def heading(self, column: int) -> str:
        """Its name, and what the row of units says."""
        return (
            f"{self.names[column] if self.names else ''} ({self.unit_row[column] if self.unit_row else ''})"
        )

    def cell_units(self, column: int) -> list[str]:
        """Each cell's own, as in `12.3 uT`. Empty if the first cells have none."""
        if not any(map(cells.UNIT_AFTER_NUMBER.search, islice(self.each_text(column), 50))):
            return []
        return [
            found[1] if (found := cells.UNIT_AFTER_NUMBER.search(text)) else ""
            for text in self.each_text(column)
        ]

    def numbers(self, column: int) -> Array:
        """NaN where a cell is blank or not a finite number."""
        blocks = (cells.numbers(block, self._marks) for block in self._blocks[column])
        return np.concatenate([np.empty(0), *blocks])

    def texts(self, column: int) -> list[str]:
        return list(self.each_text(column))

    def each_text(self, column: int) -> Iterator[str]:
        """`texts`, without holding them all at once."""
        for block in self._blocks[column]:
            yield from map(str.strip, block.split("\n"))

    def line_of(self, row: int) -> int:
        """The row's line in the file, or its row in the sheet, from 1."""
        return int(self._lines[row])


def _letters_and_digits(name: str) -> str:
    return "".join(filter(str.isalnum, name)).casefold()


def _without_unit(name: str) -> str:
    return _letters_and_digits(name.replace("[", "(").partition("(")[0])
