from types import SimpleNamespace

import numpy as np
import pytest

from astro.vectors import ZERO
from flight.actuators.cores.policy import CoreChoice
from flight.control.point import HoldRecord
from flight.protocol.estimate import Attitude, Estimate
from flight.protocol.names import CoreGroup, Event, Mode
from flight.protocol.telemetry import Housekeeping
from flight.protocol.values import FieldMotion
from ground.simulation.errors import pointing_error_deg
from ground.simulation.metrics import summarise

CALM = Attitude((0.0, 0.0, 0.0, 1.0), ZERO, ZERO, ZERO, 0.0, ZERO, ZERO, ZERO, ZERO, settled=True)


def test_the_choice_changes_both_ways_and_says_why():
    events = []
    choice = CoreChoice(lambda *event: events.append(event))

    def after(seconds, dipole_Am2, poor=False):
        known = CALM._replace(residual_dipole_Am2=(0.0, dipole_Am2, 0.0))
        estimate = Estimate(0.0, FieldMotion((3e-5, 0.0, 0.0), ZERO, False), ZERO, None, None, known)
        for _ in range(seconds // 10):
            choice.update(estimate, (2.2e-4,) * 3, (0.044,) * 3, poor)
        return choice.cores

    assert after(1000, 2.2e-4) == after(100, -1e-3) == CoreGroup.VERNIER
    assert after(200, -1e-3) == after(1000, 2.2e-4) == CoreGroup.LARGE
    assert after(300, 1e-4) == CoreGroup.VERNIER
    assert [(event, text.split(":")[0]) for event, text in events] == [
        (Event.CORES_CHOSEN, "large"),
        (Event.CORES_CHOSEN, "vernier"),
    ]
    assert "0.001 A m^2" in events[0][1]
    assert after(1000, 1e-4, poor=True) == CoreGroup.VERNIER
    assert after(300, 2.2e-4, poor=True) == after(1000, 2.2e-4) == CoreGroup.LARGE


@pytest.mark.parametrize("mode", ["bias", "polar"])
def test_modes_2_and_3_follow_the_choice(simulation, mode):
    settings = ("sim.start_aligned=true", f"modes.start={mode}", "modes.hold=true")
    record = simulation("arc-untrimmed", *settings, hours=0.5).run()
    assert Mode(record.telemetry.messages(Housekeeping)[-1].mode).label == mode
    assert (np.abs(record.truth.mean_dipole_Am2[-60:]).max(axis=1) > 0.02).sum() > 5


@pytest.mark.parametrize(("drag_Nm", "cause"), [(2e-10, "pulses of the large cores"), (6e-9, "drag")])
def test_pulses_are_blamed_unless_the_drag_is_worse(drag_Nm, cause):
    score, attitude = HoldRecord(), CALM._replace(torque_Nm=(0.0, drag_Nm, 0.0))
    score.note(1.0, SimpleNamespace(error_deg=25.0, attitude=attitude), 75.0, pulses_Nm=1.3e-9)
    assert score.cause == cause


@pytest.mark.slow
def test_verniers_at_their_limit_give_way_if_they_cannot_capture(simulation):
    record = simulation("arc", "sim.residual_dipole_Am2=3e-4", seed=0, orbits=8).run()
    assert pointing_error_deg(record)[record.truth.t_s > 6 * record.orbit.period_s].max() < 15


@pytest.mark.slow
def test_a_seed_that_once_strayed_30_degrees_holds(simulation):
    record = simulation("arc", "sim.residual_dipole_Am2=0.005", seed=11001, orbits=12).run()
    assert summarise(record).hold_error_deg < 15
