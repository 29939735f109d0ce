"""Sizing of actuators and dampers. Each design's defaults are a published case."""

from ground.sizing.damper import DamperDesign, size_damper
from ground.sizing.lpmt import LpmtDesign, size_lpmt
from ground.sizing.rod import RodDesign, size_rod
from ground.sizing.swing import SwingTest, dipole_from_swings

__all__ = [
    "DamperDesign",
    "LpmtDesign",
    "RodDesign",
    "SwingTest",
    "dipole_from_swings",
    "size_damper",
    "size_lpmt",
    "size_rod",
]
