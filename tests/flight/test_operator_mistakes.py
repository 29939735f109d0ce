"""A wrong command, or a changed profile, must leave a way back."""

import dataclasses

import numpy as np
import pytest

from flight.commands import actuators, modes, orbit, parameters
from flight.program import FlightProgram
from flight.protocol.envelope import AFTER_SECONDS
from flight.protocol.names import Axis, Event, Mode, Outcome, PositionChoice, PositionSource
from hal import HardwareError
from tests.flight.store.station import Station

POINTING = ("arc-point", "sim.start_aligned=true", "modes.start=point")


def test_state_left_by_a_satellite_with_other_actuators_is_survived(simulation):
    station = Station(simulation("arc"))
    station.storage.files |= simulation("dande").spacecraft.storage.files
    station.simulation.reset()
    station.fly(10)
    assert station.satellite.modes.mode == Mode.DETUMBLE
    assert station.events(Event.STATE_DAMAGED)
    assert station.task_failures() == []


def test_elements_come_back_when_a_wrong_time_is_corrected(simulation):
    run = simulation("arc", "orbit.altitude_km=400")
    station = Station(run)
    station.satellite.navigator.set_elements(dataclasses.replace(run.elements, bstar=1e-3))
    for wrong_by_s, source in ((3e8, PositionSource.NONE), (0, PositionSource.ELEMENTS)):
        station.send(orbit.Time(run.start_utc_s + run.spacecraft.world.now_s + wrong_by_s))
        station.fly(8)
        assert station.satellite.navigator.source == source


def test_a_wrong_time_cannot_wipe_the_queue(simulation):
    station = Station(simulation("arc"))
    station.send(modes.Ping(), AFTER_SECONDS, 3000)
    assert station.send(orbit.Time(station.simulation.start_utc_s + 86400)).outcome == Outcome.REFUSED
    assert len(station.satellite.keeper.state.queue) == 1


def test_a_crossing_given_in_utc_stays_put_when_the_time_is_corrected(simulation):
    station = Station(simulation("arc"))
    crossing_s = station.simulation.start_utc_s - 100
    station.send(orbit.Timing(5800, crossing_s))
    station.send(orbit.Time(crossing_s + 2000))
    assert station.satellite.keeper.state.pole_crossing_utc_s == pytest.approx(crossing_s, abs=0.01)


def test_a_period_that_would_be_underground_fails_no_task(simulation):
    station = Station(simulation(*POINTING, "sim.elements_loaded=false"))
    station.send(orbit.Timing(5000))
    station.fly(20)
    assert station.satellite.navigator.source == PositionSource.TIMING
    assert station.task_failures() == []


@pytest.mark.slow
def test_timing_that_the_field_refutes_gives_way_and_can_be_forgotten(simulation):
    station = Station(simulation(*POINTING, "sim.elements_loaded=false", seed=1))
    station.send(orbit.Timing(5400, ago_s=1234))
    station.fly(10)
    assert station.satellite.navigator.source == PositionSource.TIMING
    station.fly(2100)
    assert station.satellite.navigator.source == PositionSource.AUTOMATIC
    station.send(orbit.Position(PositionChoice.BEST, reset=True))
    station.simulation.reset()
    assert station.satellite.navigator.timing is None


def test_uplinked_elements_outlive_a_reset_even_if_they_are_the_older(simulation):
    run = simulation("arc")
    station, older = Station(run), dataclasses.astuple(run.elements)[:8]
    station.send(orbit.Elements(older[0] - 3600, *older[1:]))
    run.reset()
    assert station.satellite.navigator.elements.epoch_utc_s == older[0] - 3600
    run.elements = dataclasses.replace(run.elements, epoch_utc_s=older[0] + 60)
    run.reset()
    assert station.satellite.navigator.elements == run.elements


def test_a_longer_cycle_does_not_stretch_a_manual_drive(simulation):
    station = Station(simulation("point-3u", "modes.start=off"))
    station.send(actuators.Rod(Axis.X, 1, 100))
    station.send(parameters.Cycle(20))
    station.fly(20)
    assert 80 <= 10 * np.count_nonzero(station.simulation.record().truth.dipole_Am2[:, 0] > 0.05) <= 120


def test_one_stored_value_that_no_longer_fits_does_not_take_others_with_it(simulation):
    run = simulation("arc")
    keeper = run.program.keeper
    keeper.state.parameters = {"cycle.period_s": 8.0, "faults.low_bus_V": 9.0, "cycle.samples": 10}
    keeper.save()
    restarted = FlightProgram(run.scenario.profile.flight, run.spacecraft.hardware, run.key)
    assert restarted.profile.cycle.period_s == 8
    assert restarted.keeper.state.parameters == {"cycle.period_s": 8.0, "cycle.samples": 10}


def test_a_tumble_ends_a_mode_that_is_not_in_the_plan(simulation):
    run = simulation("nadir-1u", "modes.start=point")
    run.run_until(60)
    assert run.program.modes.mode == Mode.DETUMBLE


def test_silence_frees_a_flipped_core_and_spares_a_hold_that_has_just_come_due(simulation):
    station = Station(simulation(*POINTING, "faults.silence_hours=0.1"))
    station.fly(6)
    station.send(actuators.Flip("x3"))
    station.send(modes.Mode(Mode.OFF, hold=True), AFTER_SECONDS, 600)
    station.fly(45)
    assert station.satellite.keeper.state.core_orders.pinned == {}
    station.fly(25)
    assert (station.satellite.modes.mode, station.satellite.modes.hold) == (Mode.OFF, True)


def test_a_broken_charge_sense_line_costs_only_its_axis(simulation):
    station = Station(simulation("arc", "sim.start_aligned=true", "sim.start_rate_deg_s=3,3,3"))
    bank, charged = station.simulation.spacecraft.lpmt, station.simulation.spacecraft.lpmt.charged

    def sense(axis):
        if axis == 0:
            raise HardwareError("no answer")
        return charged(axis)

    bank.charged = sense
    station.fly(30)
    assert station.task_failures() == []
    assert station.satellite.actuators.commanded.flips > 12
