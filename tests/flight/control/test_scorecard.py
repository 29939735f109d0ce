from types import SimpleNamespace

import pytest

from flight.control.point import HoldRecord


def scored(*errors_deg, drag_Nm=2e-9):
    """An orbit of eight cycles for each error. None stands for an unknown attitude."""
    score = HoldRecord()
    attitude = SimpleNamespace(torque_Nm=(0, -drag_Nm, 0), sunlight_Nm=(1e-9, 0, 0))
    for error_deg in errors_deg:
        for _ in range(8):
            score.note(1 / 8, error_deg and SimpleNamespace(error_deg=error_deg, attitude=attitude), 60.0)
    return score


@pytest.mark.parametrize(
    ("errors_deg", "held_deg"),
    [((90, 90, 90, 30), 0), ((90, 90, 90, 30, 20), 20), ((1, 1, 1, 2, 50), 2), ((1, 1, 1, 2, 50, 40), 40)],
)
def test_the_capture_and_one_bad_orbit_are_not_held_against_it(errors_deg, held_deg):
    assert scored(*errors_deg).held_deg == held_deg


def test_it_is_lost_until_it_has_been_found_for_a_whole_orbit():
    assert scored(90, None, 70).lost_orbits == 3
    assert scored(90, None, 70, 10).lost_orbits == 0


def test_the_last_whole_orbit_gives_the_cause():
    assert scored(None, 5).cause == "drag"
    assert scored(5, drag_Nm=5e-10).cause == "sunlight"
    assert scored(5, None).cause == "an unknown attitude"
