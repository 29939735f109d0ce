"""The field of a small magnet."""

import math

from astro.constants import MU0
from astro.vectors import Vec3, add_scaled, dot, norm, scale, unit


def dipole_field(moment_Am2: Vec3, offset_m: Vec3) -> Vec3:
    """Tesla, at `offset_m` from the magnet."""
    direction = unit(offset_m)
    shape = add_scaled(moment_Am2, direction, -3 * dot(moment_Am2, direction))
    return scale(shape, -MU0 / (4 * math.pi * norm(offset_m) ** 3))


def along_axis(axis: int, length: float) -> Vec3:
    return (length if axis == 0 else 0.0, length if axis == 1 else 0.0, length if axis == 2 else 0.0)
