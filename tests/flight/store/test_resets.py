"""What outlives a reset, and what a failing disk does, with the whole flight program in simulation."""

import dataclasses

import pytest

from flight.commands import actuators, data, modes, orbit, parameters
from flight.protocol.envelope import AFTER_SECONDS
from flight.protocol.names import CoreGroup, Event, Fault, Mode, Outcome, Polarity, Reason
from flight.protocol.telemetry import Housekeeping, Record
from hal.files import FileStorage
from tests.flight.store.station import Station


class PowerCut(BaseException):
    """No handler in the flight program catches it."""


@pytest.fixture
def station(simulation):
    return Station(simulation("arc", "sim.clock_drift_ppm=0"))


def wrong_beliefs(station):
    truth, believed = station.simulation.spacecraft.lpmt.polarity, station.satellite.actuators.commanded.state
    return [core.name for core in believed.cores if believed.polarity(core) != truth[core.axis, core.slot]]


def test_all_that_the_ground_set_outlives_a_reset(station):
    utc_s = station.satellite.time.utc()
    elements = orbit.Elements(utc_s + 60, 14.9, 0.001, 90.0, 10.0, 20.0, 30.0, 1e-5)
    matrix = ((1.01, 0.0, 0.0), (0.0, 0.99, -0.01), (0.0, 0.0, 1.0))
    for command in (
        modes.Mode(Mode.POLAR, hold=True, cores=CoreGroup.LARGE),
        parameters.Set("point.effort", "2.5"),
        parameters.Cycle(12.0),
        parameters.Calibration((10.0, -20.0, 30.0), *matrix),
        actuators.Lockout("y1"),
        actuators.Flip("z3", Polarity.NEGATIVE),
        elements,
        orbit.Timing(5801.0, utc_s - 100),
    ):
        answer = station.send(command)
        assert (answer.outcome, answer.saved) == (Outcome.DONE, True)
    station.send(parameters.Set("point.effort", "3.5"), AFTER_SECONDS, 200.0)
    station.simulation.reset()
    station.fly(8)

    report, satellite = station.heard(Housekeeping)[-1], station.satellite
    assert (report.mode, report.hold, report.cores) == (Mode.POLAR, True, CoreGroup.LARGE)
    assert (report.reason, report.boots, report.counter, report.queued) == (Reason.RESUMED, 2, 9, 1)
    assert report.t_s - station.heard(Housekeeping)[-2].t_s == pytest.approx(12)
    assert (report.cores_locked, station.simulation.spacecraft.lpmt.polarity[2, 2]) == (0b11_0000, -1)
    assert wrong_beliefs(station) == []
    calibration = satellite.profile.calibration
    assert (calibration.offset_nT, calibration.matrix) == ((10, -20, 30), matrix)
    assert dataclasses.astuple(satellite.navigator.elements)[:8] == elements
    assert satellite.navigator.timing == pytest.approx((5801, -100), abs=1e-3)
    assert satellite.profile.point.effort == 2.5
    station.fly(10)
    assert satellite.profile.point.effort == 3.5
    station.simulation.reset()
    station.fly(2)
    assert len(station.events(Event.TAGGED_RAN)) == 1


def test_the_recorder_outlives_a_reset_up_to_its_last_fifty_and_so_does_erasing_it(station):
    def dump():
        before = len(station.heard(Record))
        station.send(data.Dump())
        station.fly(3)
        return list(map(repr, station.heard(Record)[before:]))

    station.fly(60)
    before = dump()
    station.simulation.reset()
    assert len(station.satellite.recorder) == 50
    assert dump()[:50] == before[:50]
    station.send(data.Erase())
    station.simulation.reset()
    assert len(station.satellite.recorder) == 0


def test_a_stored_value_that_no_longer_fits_is_reported_and_the_rest_are_kept(station):
    station.satellite.keeper.state.parameters |= {"point.gone": 1, "point.effort": 2.0, "cycle.period_s": 1.0}
    station.satellite.keeper.save()
    station.simulation.reset()
    assert len(station.events(Event.STATE_DAMAGED)) == 2
    assert (station.satellite.profile.point.effort, station.satellite.profile.cycle.period_s) == (2, 10)


def cut_power_at_firing(station, number, pulse_goes_out=True):
    bank, left = station.simulation.spacecraft.lpmt, iter(range(number, -1, -1))
    really_fire = bank.fire

    def fire(*core):
        last = next(left) == 0
        if pulse_goes_out or not last:
            really_fire(*core)
        if last:
            raise PowerCut

    bank.fire = fire
    with pytest.raises(PowerCut):
        station.fly(60)
    del bank.fire
    station.simulation.reset()


def fly_with_no_wrong_belief(station):
    """Until every core has been fired, the flight program says that it does not know its own field."""
    for _ in range(12):
        station.fly()
        assert station.satellite.actuators.commanded.own_field is None or wrong_beliefs(station) == []
    assert station.satellite.actuators.commanded.own_field is not None


@pytest.mark.parametrize("pulse_goes_out", [True, False])
@pytest.mark.parametrize("firing", range(8))
def test_a_reset_as_a_core_fires_leaves_no_wrong_belief(simulation, firing, pulse_goes_out):
    station = Station(simulation("arc", "faults.watch_cores=false", seed=firing))  # No monitor may mend it.
    station.fly(8)
    station.send(actuators.Lockout("y1"))
    station.fly(4)
    orders = [
        actuators.Flip("y1"),
        actuators.Flip("y2"),
        actuators.Flip("x3"),
        actuators.Lockout("x3"),
        actuators.Lockout("z1"),
    ]
    station.deliver(b"".join(station.framed(station.envelope(order)) for order in orders))
    cut_power_at_firing(station, firing, pulse_goes_out)
    fly_with_no_wrong_belief(station)
    polarity = station.simulation.spacecraft.lpmt.polarity
    assert [polarity[core] for core in [(1, 0), (1, 1), (2, 0), (2, 1)]] == [-1, 1, 1, -1]


def test_a_locked_core_is_not_flipped_while_that_cannot_be_saved(simulation):
    station = Station(simulation("arc"))
    station.fly(8)
    station.send(actuators.Lockout("x1"))
    station.fly(4)
    station.storage.full = True
    station.send(actuators.Flip("x1"))
    station.fly(4)
    assert station.simulation.spacecraft.lpmt.polarity[0, 0] == 1
    station.simulation.reset()
    fly_with_no_wrong_belief(station)


def test_a_stuck_core_that_was_freed_since_the_last_save_is_not_believed_blindly(simulation):
    station = Station(simulation("arc", "faults.watch_cores=false"))
    station.fly(8)
    actuators, polarity = station.satellite.actuators.commanded, station.simulation.spacecraft.lpmt.polarity
    actuators.lock_stuck(actuators.state.named("x1"))
    station.send(modes.Ping())
    actuators.unlock(actuators.state.named("x1"))
    stored = polarity[0, 0]
    for _ in range(60):
        if polarity[0, 0] == stored:
            station.fly()
    assert polarity[0, 0] != stored
    station.simulation.reset()
    fly_with_no_wrong_belief(station)


@pytest.mark.parametrize("disk", ["full", "unusable"])
def test_control_goes_on_without_a_disk(simulation, tmp_path, disk):
    def flown(failing):
        station = Station(simulation())
        spacecraft = station.simulation.spacecraft
        station.storage.full = failing
        if failing and disk == "unusable":
            (tmp_path / "file").touch()
            spacecraft.hardware = dataclasses.replace(
                spacecraft.hardware, storage=FileStorage(tmp_path / "file" / "state")
            )
        station.simulation.reset()
        answer = station.send(parameters.Cycle(11.0))
        assert (answer.outcome, answer.saved) == (Outcome.DONE, not failing)
        station.fly(110)
        assert station.task_failures() == []
        return station.heard(Housekeeping)[-1]

    healthy, failing = flown(False), flown(True)
    assert failing.flips > 12  # More than the one for each core at boot.
    for name in ("field_nT", "field_rate_deg_s", "dipole_Am2", "cores_positive", "flips"):
        assert getattr(failing, name) == getattr(healthy, name)
    assert (healthy.faults, failing.faults) == (0, 1 << Fault.STORAGE)


def test_a_change_is_saved_by_itself_once_the_disk_recovers(station):
    station.storage.full = True
    assert not station.send(parameters.Set("point.effort", "2")).saved
    station.storage.full = False
    station.fly(95)
    assert station.events(Event.FAULT_CLEARED) == ["storage"]
    station.simulation.reset()
    assert station.satellite.profile.point.effort == 2


def test_the_disk_is_seldom_written(station):
    station.simulation.run_until(4 * 3600)
    recorder_writes = 2 * 10
    assert station.task_failures() == []
    assert recorder_writes + 2 < station.storage.writes <= recorder_writes + 2 * (1 + 4 * 4)
