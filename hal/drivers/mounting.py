"""From a chip's axes and counts to the body's axes and SI units."""

from collections.abc import Sequence

from hal.interfaces import Vec3
from mission.declare import Matrix


def in_body_axes(mounting: Matrix, counts: Sequence[int], per_count: float) -> Vec3:
    x, y, z = (per_count * (a * counts[0] + b * counts[1] + c * counts[2]) for a, b, c in mounting)
    return (x, y, z)
