import inspect

import pytest

from flight.control.law import Law
from flight.protocol.names import Mode, Reason
from flight.store.state import FlightState
from flight.supervise import machine, supervisor
from flight.supervise.modes import MODES, TRANSITIONS, Role, mode_named
from ground.dictionary.pages import usual_arrows
from mission.flight_profile import FlightProfile
from mission.plans import PLANS
from tests.flight.control.setting import setting_of


def test_the_numbers_on_the_wire_are_as_released():
    released = "off detumble bias polar kick point damp passive spinup spin nadir compass user sun"
    assert [Mode(number).label for number in range(14)] == released.split()


@pytest.mark.parametrize("plan", PLANS.values(), ids=PLANS)
def test_each_plan_has_one_leading_mode_and_starts_in_modes_that_suit_it(plan):
    assert sum(plan in MODES[mode].leads for mode in Mode) == 1
    assert {MODES[mode_named(name)].needs for name in plan.starts} <= {plan.needs}


def outcome(row, source):
    """Where the machine goes for this row's reasons, on a satellite that has what the row needs."""
    profile, own_law = FlightProfile(), Law if row.to == Role.OWN_LAW else None
    profile.modes.plan = row.plans[0].name if row.plans else "spin" if row.to == Role.SPINNING else "point"
    profile.modes.fallback = "none" if source == Mode.SUN else "sun"
    state = FlightState(mode=source, interrupted=Mode.BIAS if row.to == Role.INTERRUPTED else None)
    modes = machine.ModeMachine(setting_of(profile, 1.0, lambda *_: None, own_law), state)
    modes.mode, modes.reason = source, None
    modes.command(Mode.DAMP) if row.to == Role.COMMANDED else modes.take({row.reason, row.provided})
    return modes.mode, modes.reason


@pytest.mark.parametrize("row", TRANSITIONS, ids=lambda row: f"{row.reason.label} to {row.to.label}")
def test_each_row_changes_the_mode_and_no_other_would(row, monkeypatch):
    sources = [mode for mode in row.sources or (Mode.POLAR,) if (mode, row.to) != (Mode.SUN, Role.SAFE)]
    found = [outcome(row, source) for source in sources]
    for mode, reason in found:
        assert reason == row.reason
        assert mode == row.to or isinstance(row.to, Role)
    monkeypatch.setattr(machine, "TRANSITIONS", [other for other in TRANSITIONS if other is not row])
    for source, before in zip(sources, found, strict=True):
        assert outcome(row, source) != before


@pytest.mark.parametrize("row", [row for row in TRANSITIONS if row.sources], ids=lambda row: row.reason.label)
def test_something_can_give_each_rows_reason(row):
    for source in row.sources:
        texts = [inspect.getsource(machine), inspect.getsource(supervisor)]
        for law in ("steered", "published"):
            profile = FlightProfile()
            profile.bias.law = law
            kinds = type(MODES[source].law(setting_of(profile, 1.0, None, Law))).__mro__
            texts += [inspect.getsource(kind) for kind in kinds[:-1]]
        assert any(f"Reason.{row.reason.name}" in text for text in texts)


def test_every_reason_and_role_has_a_row():
    assert {row.reason for row in TRANSITIONS} == set(Reason)
    assert {row.to for row in TRANSITIONS} >= set(Role)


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
    assert {mode.label for arrow in usual_arrows(PLANS[plan]) for mode in arrow} == set(modes.split())
