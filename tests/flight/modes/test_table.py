import pytest

from flight.modes.table import LAWS, TRANSITIONS
from flight.vocabulary import Mode


def test_every_mode_has_a_law():
    assert set(LAWS) == set(Mode)


def test_no_row_is_hidden_by_an_earlier_one():
    for index, row in enumerate(TRANSITIONS):
        for earlier in TRANSITIONS[:index]:
            overlaps = earlier.plans & row.plans and earlier.sources & row.sources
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
        reached |= {row.destination for row in TRANSITIONS if plan in row.plans and row.sources & reached}
    assert {mode.label for mode in reached} == set(modes.split())
