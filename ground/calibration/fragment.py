"""A [calibration] table, as a fragment of a profile."""

import itertools
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from mission.parameters import find, flight_parameters
from mission.profile import FORMAT_VERSION
from userfiles import InputError
from userfiles.toml import reading_toml

__all__ = ["read_fragment", "write_fragment"]

_MAX_BYTES = 1_000_000


def read_fragment(path: Path) -> dict[str, Any]:
    """The table's checked values, by name. Raises InputError."""
    with reading_toml(path, _MAX_BYTES) as document:
        if (version := document.get("format", FORMAT_VERSION)) != FORMAT_VERSION:
            raise InputError(f"format is {version!r}, and this release reads format {FORMAT_VERSION}.")
        table = document.get("calibration")
        if not isinstance(table, dict) or not table:
            raise InputError("it holds no calibration. Put offset_nT and matrix in a [calibration] table.")
        return {
            name: find(f"calibration.{name}", flight_parameters()).checked(v) for name, v in table.items()
        }


def write_fragment(path: Path, comment: str, table: Mapping[str, ArrayLike]) -> Path | None:
    """Returns where a different file of that name was moved to, if there was one. Raises OSError."""
    # A file's name may hold a line break, which would end the comment.
    printable = "".join(letter if letter.isprintable() else "?" for letter in comment)
    lines = [f"# {printable}", f"format = {FORMAT_VERSION}", "", "[calibration]"]
    for key, value in table.items():
        rows, decimals = np.asarray(value), 6 if key == "matrix" else 1
        texts = [f"[{', '.join(f'{x:z.{decimals}f}' for x in row)}]" for row in rows.reshape(-1, 3)]
        lines += (
            [f"{key} = {texts[0]}"]
            if rows.shape == (3,)
            else [f"{key} = [", *(f"    {t}," for t in texts), "]"]
        )
    content = "\n".join([*lines, ""]).encode()
    backup = None
    if path.is_file() and (path.stat().st_size != len(content) or path.read_bytes() != content):
        names = (path.with_name(f"{path.name}.{number}.bak") for number in itertools.count(1))
        backup = path.rename(next(name for name in names if not name.exists()))
    path.write_bytes(content)
    return backup
