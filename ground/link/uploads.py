"""The commands that are made from a file."""

from pathlib import Path
from typing import Any

from astro.element_files import load_elements
from flight.commands.orbit import Elements
from flight.commands.parameters import Calibration
from flight.commands.words import set_command
from ground.calibration.fragment import read_fragment

__all__ = ["calibration_commands", "elements_command"]


def elements_command(path: Path, sat: str | None) -> Elements:
    """The latest set in the file."""
    elements = load_elements(path, sat)
    return Elements(*(getattr(elements, name) for name in Elements._fields))


def calibration_commands(path: Path) -> list[Any]:
    """The file's [calibration] table. The offset and the matrix go together, since they are fitted together."""
    values = read_fragment(path)
    together = []
    if "offset_nT" in values and "matrix" in values:
        together = [Calibration(values.pop("offset_nT"), *values.pop("matrix"))]
    return [*together, *(set_command(f"calibration.{name}", value) for name, value in values.items())]
