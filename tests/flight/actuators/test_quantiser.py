from itertools import product

import numpy as np
import pytest

from flight.actuators.cores.levels import nearest_across_field

LEVELS = ((0.0, -1.0, 1.0), (2.0, 0.0), (-0.5, 0.0, -1.0))


def chosen(levels, *request):
    """Each level's pattern is its index."""
    return tuple(nearest_across_field([list(enumerate(axis)) for axis in levels], *request))


@pytest.mark.parametrize("flip_cost", [0.0, 0.4])
def test_no_other_choice_is_better(flip_cost):
    for wanted, field in np.random.default_rng(0).normal(size=(100, 2, 3)):
        along, costs = field / np.linalg.norm(field), {}
        for choice in product(*(range(len(levels)) for levels in LEVELS)):
            dipole = np.array([levels[index] for levels, index in zip(LEVELS, choice, strict=True)])
            torque, flips = np.cross(dipole - wanted, along), dipole - [levels[0] for levels in LEVELS]
            costs[choice] = (
                torque @ torque + 0.1 * ((dipole - wanted) @ along) ** 2 + flip_cost * flips @ flips
            )
        assert chosen(LEVELS, wanted, 3e-5 * field, flip_cost) == min(costs, key=costs.get)


def test_it_gives_a_torque_that_rounding_each_axis_would_miss():
    levels = [(0.0, -1.0, 1.0)] * 3
    assert chosen(levels, (0.45, -0.4, 0.0), (2e-5, 2e-5, 0.0), 0.0) == (2, 0, 0)
