"""The commands that are made from a file."""

import tomllib
from pathlib import Path
from typing import Any

from astro.element_files import load_elements
from flight.commands.orbit import Elements
from flight.commands.parameters import Calibration, Set
from mission.parameters import as_toml, find, flight_parameters
from mission.profile import FORMAT_VERSION
from userfiles import InputError, read_text

__all__ = ["calibration_commands", "elements_command", "set_command"]

_MAX_BYTES = 1_000_000


def set_command(key: str, value: object) -> Set:
    text = as_toml(value)
    return Set(key, text if isinstance(value, str) else text.replace(" ", ""))


def elements_command(path: Path, sat: str | None) -> Elements:
    """The latest set in the file."""
    elements = load_elements(path, sat)
    return Elements(*(getattr(elements, name) for name in Elements._fields))


def calibration_commands(path: Path) -> list[Any]:
    """The file's [calibration] table. The offset and the matrix go together, since they are fitted together."""
    text = read_text(path, _MAX_BYTES)
    try:
        values = _calibration_table(tomllib.loads(text))
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise InputError(f"{path}: not valid TOML: {error}.") from None
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    together = []
    if "offset_nT" in values and "matrix" in values:
        together = [Calibration(values.pop("offset_nT"), *values.pop("matrix"))]
    return [*together, *(set_command(f"calibration.{name}", value) for name, value in values.items())]


def _calibration_table(document: dict[str, Any]) -> dict[str, Any]:
    if (version := document.get("format", FORMAT_VERSION)) != FORMAT_VERSION:
        raise InputError(f"format is {version!r}, and this release reads format {FORMAT_VERSION}.")
    table = document.get("calibration")
    if not isinstance(table, dict) or not table:
        raise InputError("it holds no calibration. Put offset_nT and matrix in a [calibration] table.")
    return {name: find(f"calibration.{name}", flight_parameters()).checked(v) for name, v in table.items()}
