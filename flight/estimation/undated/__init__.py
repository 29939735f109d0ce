"""Orbit position without elements or UTC, from timing or from the field's magnitude."""

from flight.estimation.undated.finder import PositionFinder
from flight.estimation.undated.path import UndatedPath

__all__ = ["PositionFinder", "UndatedPath"]
