from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from flight.actuators.cores.allocator import CoreAllocator
from flight.protocol.names import CoreGroup
from flight.protocol.values import REST, Demand
from flight.store.state import CoreOrders
from mission.profile import load_profile

LARGE, VERNIER = CoreGroup.LARGE, CoreGroup.VERNIER


class Bank:
    def __init__(self):
        self.polarity = np.ones((3, 8))
        self.fired = []
        self.is_charged = True

    def set_charging(self, enabled):
        pass

    def charged(self, axis):
        return self.is_charged

    def fire(self, axis, slot, polarity):
        self.fired.append((axis, slot))
        self.polarity[axis, slot] = polarity


def booted(*settings):
    bank = Bank()
    allocator = CoreAllocator(
        bank, SimpleNamespace(monotonic=float), load_profile("arc", settings).flight, CoreOrders()
    )
    while allocator.own_field is None:
        allocator.realise(Demand((1.0, 1.0, 1.0), LARGE))
    return allocator, bank


def test_boot_fires_every_core_to_neutral_large_ones_first():
    allocator, bank = booted()
    assert [slot for axis, slot in bank.fired if axis == 1] == [0, 1, 2, 3]
    assert bank.polarity[:, :4].tolist() == [[1, -1, 1, -1]] * 3
    assert allocator.dipole_Am2 == (0, 0, 0)


def test_large_cores_are_neutral_before_any_vernier_works():
    allocator, _ = booted()
    allocator.realise(Demand((1.0, 0.0, 0.0), LARGE))
    assert allocator.dipole_Am2 == pytest.approx((0.044, 0, 0))
    for expected in [(0, 0, 0), (0, -0.00022, 0)]:
        allocator.realise(Demand((0.0, -1.0, 0.0), VERNIER))
        assert allocator.dipole_Am2 == pytest.approx(expected)


@pytest.mark.parametrize(
    ("cores", "levels"),
    [
        ([0.022] * 4, [0.044, 0.088, 0.088, 0.044, 0, -0.044, -0.088, -0.088]),
        ([0.022] * 3, [0.066, 0.066, 0.066, 0.022, -0.022, -0.066, -0.066, -0.066]),
    ],
)
def test_any_list_of_cores_is_walked_a_flip_at_a_time(cores, levels):
    allocator, _ = booted(f"lpmt.x_Am2={cores}")
    for demand, level in zip([1.0] * 3 + [-1.0] * 5, levels, strict=True):
        allocator.realise(Demand((demand, 0.0, 0.0), LARGE))
        assert allocator.dipole_Am2[0] == pytest.approx(level)


def test_hysteresis_holds_a_level():
    allocator, _ = booted()
    for demand, level in [(0.7, 0), (0.9, 1), (0.3, 1), (0.1, 0), (-0.81, -1)]:
        allocator.realise(Demand((0.0, 0.0, demand * 0.00022), VERNIER, 0.8))
        assert allocator.dipole_Am2[2] == pytest.approx(level * 0.00022)


def test_an_uncharged_capacitor_is_not_fired():
    allocator, bank = booted()
    bank.is_charged = False
    allocator.realise(Demand((1.0, 1.0, 1.0), LARGE))
    assert (len(bank.fired), allocator.dipole_Am2) == (12, (0, 0, 0))


@given(st.lists(st.tuples(st.tuples(*[st.floats(-0.1, 0.1)] * 3), st.sampled_from([LARGE, VERNIER]))))
def test_belief_follows_the_cores_and_neutral_is_always_the_same(demands):
    allocator, bank = booted()
    for demand in [*(Demand(*demand) for demand in demands), REST, REST]:
        bank.fired.clear()
        allocator.realise(demand)
        assert len({axis for axis, _ in bank.fired}) == len(bank.fired)
        assert allocator.dipole_Am2 == pytest.approx(bank.polarity[:, :4] @ [0.022, 0.022, 0.00011, 0.00011])
    assert bank.polarity[:, :4].tolist() == [[1, -1, 1, -1]] * 3
