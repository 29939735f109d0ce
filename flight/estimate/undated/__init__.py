"""Orbit position without elements or UTC, from timing or from the field's magnitude."""

from flight.estimate.undated.finder import PositionFinder
from flight.estimate.undated.path import UndatedPath

__all__ = ["PositionFinder", "UndatedPath"]
