"""The guard around a team's own law."""

import math

import pytest

from flight.control.law import Law
from flight.control.user import UserLaw
from flight.protocol.names import CoreGroup, Fault
from flight.protocol.values import REST, Demand
from mission.profile import load_profile
from tests.flight.control.setting import setting_of


def guarded(kind, events):
    announce = lambda _, text: events.append(text)  # noqa: E731
    return UserLaw(setting_of(load_profile("arc").flight, 1.0, announce, kind))


@pytest.mark.parametrize(
    "nonsense",
    [
        None,
        (1.0, 0.0, 0.0),
        Demand((math.nan, 0, 0), CoreGroup.LARGE),
        Demand((1e308, 0, 0), CoreGroup.LARGE),
        Demand((1, 0), CoreGroup.LARGE),
        Demand("xyz", CoreGroup.LARGE),
        Demand((1, 0, 0), 7),
        Demand((1, 0, 0), CoreGroup.LARGE, carry=math.inf),
    ],
)
def test_nonsense_rests_the_actuators_and_is_announced_once(nonsense):
    class Mine(Law):
        def demand(self, estimate):
            return nonsense

    events, symptoms = [], {}
    law = guarded(Mine, events)
    for _ in range(5):
        assert law.demand(None) == REST
        law.check(symptoms)
    assert len(events) == 1
    assert events[0].startswith(f"user law: test_user.py:{Mine.demand.__code__.co_firstlineno}: ")
    assert Fault.LAW_FAILED in symptoms


def test_a_law_that_raised_is_made_anew_and_flown_again():
    made = []

    class Mine(Law):
        def demand(self, estimate):
            made.append(self)
            return Demand((0.5, -1 / (len(made) - 1), 0), CoreGroup.USUAL)

    events = []
    law = guarded(Mine, events)
    assert law.demand(None) == REST
    law.check({})
    assert law.demand(None) == Demand((0.5, -1.0, 0.0), CoreGroup.USUAL)
    assert made[0] is not made[1]
    assert f"test_user.py:{Mine.demand.__code__.co_firstlineno + 2}: ZeroDivisionError" in events[0]
