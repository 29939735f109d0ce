"""Chooses the three axes' levels together, so that their torque is nearest the one demanded."""

from collections.abc import Sequence
from itertools import product

from astro.vectors import Vec3, unit

_ALONG_FIELD_WEIGHT = 0.1  # Not zero: the field turns, and that dipole then costs a flip to undo.


def nearest_across_field(
    levels_Am2: Sequence[Sequence[float]], wanted_Am2: Vec3, field_T: Vec3, flip_cost: float
) -> tuple[int, ...]:
    """An index into each axis's levels, of which the first costs no flip.

    A flip must lessen the squared error by `flip_cost` of its own squared step.
    """
    options = [
        [
            (index, (level - wanted) * along, (level - wanted) ** 2 + flip_cost * (level - levels[0]) ** 2)
            for index, level in enumerate(levels)
        ]
        for levels, wanted, along in zip(levels_Am2, wanted_Am2, unit(field_T), strict=True)
    ]
    free = 1 - _ALONG_FIELD_WEIGHT
    _, *best = min(
        (x[2] + y[2] + z[2] - free * (x[1] + y[1] + z[1]) ** 2, x[0], y[0], z[0])
        for x, y, z in product(*options)
    )
    return tuple(int(index) for index in best)
