"""The rate ceiling and the low bus, judged by truth."""

import numpy as np
import pytest

from acds import Demand, Law
from flight.commands import actuators, modes
from flight.protocol.names import Axis, Event, Mode
from flight.protocol.telemetry import EventReport
from ground.simulation.errors import pointing_error_deg
from ground.simulation.faults import Injection
from tests.flight.store.station import Station

X_AND_Y = [actuators.Polarity(axis, actuators.Drive.REVERSED) for axis in (Axis.X, Axis.Y)]
ON_THE_SUN = ("sun-1u", "sim.start_aligned=true", "modes.start=sun", "sim.bus_V=7.65")


class Spin(Law):
    def demand(self, estimate):
        return Demand(tuple(1e4 * np.cross((0, 0, 1), estimate.motion.field_body_T)), self.cores)


def after(run, commands, until_s):
    station = Station(run)
    for command in commands:
        station.send(command)
    run.run_until(until_s)
    truth = run.record().truth
    return station, truth.t_s, np.degrees(np.linalg.norm(truth.rate_rad_s, axis=1))


@pytest.mark.parametrize(("seed", "held"), [(4, []), (1, [modes.Mode(Mode.COMPASS, hold=True)])])
@pytest.mark.slow
def test_the_grounds_wrong_polarity_is_overruled(simulation, seed, held):
    station, t_s, rate_deg_s = after(simulation("sun-1u", seed=seed), X_AND_Y + held, 9000)
    assert rate_deg_s.max() < 1.5 * station.satellite.profile.faults.rate_ceiling_deg_s
    assert rate_deg_s[-1] < 10
    assert station.events(Event.REVERSAL_UNDONE)
    claimed_s = [report.t_s for report in station.heard(EventReport) if report.text.endswith(": detumbled")]
    assert np.interp(claimed_s, t_s, rate_deg_s).max(initial=0) < 10


@pytest.mark.parametrize(("seed", "ceiling"), [(1, 20), (2, 12)])
@pytest.mark.slow
def test_a_held_law_cannot_pass_the_ceiling(simulation, seed, ceiling):
    settings = (
        "cycle.period_s=1",
        "sim.start_aligned=true",
        "sim.start_rate_deg_s=0,0,-8",
        f"faults.rate_ceiling_deg_s={ceiling}",
    )
    run = simulation("sun-1u", *settings, seed=seed, law=Spin)
    station, _, rate_deg_s = after(run, [modes.Mode(Mode.USER, hold=True)], 1500)
    assert "detumble: over_ceiling" in station.events(Event.MODE_CHANGED)
    assert 0.9 * ceiling < rate_deg_s.max() < 1.15 * ceiling


@pytest.mark.parametrize("seed", [1, 2])
def test_a_low_bus_keeps_the_sun(simulation, seed):
    record = simulation(*ON_THE_SUN, seed=seed, orbits=1.5, faults=(Injection("low-voltage", 600.0),)).run()
    assert record.truth.energy_j[-1] > record.truth.energy_j[100] + 10
    assert np.median(pointing_error_deg(record)[-300:]) < 8


def test_a_low_bus_gains_the_sun_from_a_tumble_whatever_the_plan(simulation):
    run = simulation(
        "point-3u", "sim.bus_V=7.65", "sim.tipoff_deg_s=1", faults=(Injection("low-voltage", 0.0),)
    )
    run.run_until(3000)
    assert run.program.modes.mode == Mode.SUN


@pytest.mark.parametrize("gain_mw", [0, 5, 20])
def test_on_a_low_bus_it_spends_no_more_than_the_sun_earns(simulation, gain_mw):
    settings = ("sun-1u", "sim.bus_V=7.65", f"faults.sun_gain_mw={gain_mw}")
    truth = simulation(*settings, hours=1, faults=(Injection("low-voltage", 0.0),)).run().truth
    spent_j = truth.energy_j[-1] - truth.energy_j[2]
    assert gain_mw * 1.0 <= spent_j <= gain_mw * (3.6 + 1.8) + 20  # Two cycles pass before it knows.
