import pytest

from flight.supervise.modes import TRANSITIONS, Mode, mode_named
from mission.plans import PLANS


def test_the_numbers_on_the_wire_are_as_released():
    released = "off detumble bias polar kick point damp passive spinup spin nadir compass"
    assert [Mode(number).label for number in range(12)] == released.split()


@pytest.mark.parametrize("plan", PLANS.values(), ids=PLANS)
def test_each_plan_has_one_leading_mode_and_starts_in_modes_that_suit_it(plan):
    assert sum(plan in mode.declared.leads for mode in Mode) == 1
    assert {mode_named(name).declared.needs for name in plan.starts} == {plan.needs}


def test_no_row_is_hidden_by_an_earlier_one():
    for index, row in enumerate(TRANSITIONS):
        for earlier in TRANSITIONS[:index]:
            overlaps = earlier.plans & row.plans and earlier.source == row.source
            assert not (overlaps and set(earlier.reasons) <= set(row.reasons)), row


@pytest.mark.parametrize(
    ("plan", "modes"),
    [
        ("assisted", "detumble point bias polar kick damp"),
        ("point", "detumble point damp"),
        ("compass", "detumble compass"),
        ("spin", "detumble spinup spin"),
        ("nadir", "detumble nadir"),
        ("published", "detumble bias polar kick"),
    ],
)
def test_what_each_plan_reaches_from_mode_1(plan, modes):
    reached = {Mode.DETUMBLE}
    for _ in Mode:
        reached |= {row.destination for row in TRANSITIONS if plan in row.plans and row.source in reached}
    assert {mode.label for mode in reached} == set(modes.split())
