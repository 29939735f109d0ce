"""Keys, restarts, bad parameters, failing chores and the wait after deployment."""

import numpy as np
import pytest

from flight.commands import modes, parameters
from flight.commands.system import Key, Reboot
from flight.protocol.envelope import AFTER_SECONDS, next_key
from flight.protocol.names import Event, Fault, Mode, Outcome
from flight.protocol.telemetry import Housekeeping
from tests.flight.store.station import Station

GOOD, BAD = ("faults.stale_elements_days", "20"), ("faults.weakest_field_nT", "79000")
CALM = ("nadir-1u", "sim.tipoff_deg_s=0", "faults.silence_hours=0.1", "modes.start=off")


def works(station, key):
    installed, station.simulation.key = station.simulation.key, key
    outcome = station.send(modes.Ping()).outcome
    station.simulation.key = installed
    return outcome == Outcome.DONE


def test_the_old_key_works_until_the_new_one_is_used_whatever_resets(simulation):
    station = Station(sim := simulation())
    old, new = sim.key, next_key(sim.key, "salt")
    assert not works(station, new)
    station.send(Key("salt"))
    sim.reset()
    assert works(station, old)
    assert works(station, new)
    for name in ("state.a", "state.b", "keys.a"):
        station.storage.write(name, b"damaged")
    sim.reset()
    assert (works(station, old), works(station, new)) == (False, True)


def test_a_failing_disk_refuses_key_and_reboot(simulation):
    station = Station(simulation())
    station.storage.full = True
    assert [station.send(each).outcome for each in (Key("salt"), Reboot())] == [Outcome.REFUSED] * 2


def test_a_damaged_or_lost_key_file_is_outlived_and_a_new_one_is_taken(simulation):
    station = Station(sim := simulation())
    good, other = sim.key, bytes(range(32))
    damaged = bytes([good[0] ^ 1]) + good[1:]
    for sim.key in (damaged, None):
        sim.reset()
        assert (works(station, damaged), works(station, good)) == (False, True)
    sim.key = other
    sim.reset()
    assert [works(station, key) for key in (good, other, good)] == [True, True, False]


def test_with_no_key_at_all_it_controls_and_says_so(simulation):
    station = Station(sim := simulation())
    for name in ("keys.a", "keys.b"):
        station.storage.write(name, b"damaged")
    sim.key = None
    sim.reset()
    station.fly(20)
    reported = station.heard(Housekeeping)[-1]
    assert reported.faults >> Fault.NO_KEY & 1
    assert reported.flips > 12
    assert not works(station, b"")


@pytest.mark.parametrize("wire", [False, True])
def test_reboot_runs_once_though_it_is_retried(simulation, wire):
    station = Station(simulation(wire=wire))
    station.send(modes.Mode(Mode.PASSIVE))
    station.fly(10)
    envelope = station.envelope(Reboot())
    (first,) = station.deliver(station.framed(envelope))
    (retry,) = station.deliver(
        station.framed(envelope._replace(session=station.satellite.commanding.session))
    )
    assert (first.outcome, retry.outcome, retry.repeat) == (Outcome.DONE, Outcome.DONE, True)
    assert first.session != retry.session
    station.send(Reboot(), AFTER_SECONDS, 20.0)
    station.fly(10)
    assert station.events(Event.BOOT) == ["number 1", "number 2", "number 3"]
    assert station.task_failures() == []


def test_defaults_undoes_every_parameter_for_good(simulation):
    station = Station(sim := simulation())
    station.send(parameters.Set(*BAD))
    station.send(parameters.Cycle(20.0))
    assert station.send(parameters.Defaults()).outcome == Outcome.DONE
    assert station.satellite.profile == sim.scenario.profile.flight
    sim.reset()
    assert station.satellite.profile == sim.scenario.profile.flight


def test_silence_keeps_parameters_that_work_and_undoes_one_that_stops_control(simulation):
    station = Station(sim := simulation(*CALM))
    station.send(parameters.Set(*GOOD))
    sim.run_until(600)
    assert station.events(Event.PARAMETERS_SWAPPED) == []
    station.send(parameters.Set("faults.silence_hours", "1e5"))
    station.send(parameters.Set(*BAD))
    for time_s in (900, 1200, 1500):
        sim.run_until(time_s)
        sim.reset()
    assert station.satellite.keeper.state.parameters == {GOOD[0]: 20}
    assert len(station.events(Event.PARAMETERS_SWAPPED)) == 1


def test_parameters_that_were_not_to_blame_come_back(simulation):
    station = Station(sim := simulation(*CALM, "=".join(BAD)))
    station.send(parameters.Set(*GOOD))
    sim.run_until(450)
    assert station.satellite.keeper.state.parameters == {}
    sim.run_until(650)
    assert station.satellite.keeper.state.parameters == {GOOD[0]: 20}


def test_silence_is_counted_through_a_reset_every_orbit_within_the_write_budget(simulation, monkeypatch):
    station = Station(sim := simulation("arc", "modes.start=off"))
    written, write = [], station.storage.write
    monkeypatch.setattr(
        station.storage, "write", lambda name, data: (written.append(name), write(name, data))
    )
    for time_s in (5800, 11600):
        sim.run_until(time_s)
        sim.reset()
    assert 11600 - 2 * 920 < station.satellite.keeper.state.silence_s < 11600  # It is saved every 900 s.
    assert sum(not name.startswith("recorder") for name in written) * 86400 / 11600 < 192


def test_a_failing_report_leaves_the_law_and_the_watchdog_alone(simulation, monkeypatch):
    station = Station(sim := simulation())
    law = station.satellite.modes.law
    monkeypatch.setattr("flight.link.reporting.Housekeeping", None)
    sim.run_until(400)
    assert station.satellite.modes.law is law
    assert len(station.events(Event.BOOT)) == len(station.task_failures()) == 1
    assert Fault.CHORE_FAILED in station.satellite.faults.active


@pytest.mark.parametrize(("profile", "device"), [("arc", "lpmt"), ("nadir-1u", "rods")])
def test_nothing_is_actuated_during_the_deployment_wait(simulation, monkeypatch, profile, device):
    sim, driven_s = simulation(profile, "modes.deploy_wait_s=400"), []
    actuators = getattr(sim.spacecraft.hardware, device)
    for name in ("fire", "set_charging") if device == "lpmt" else ("drive",):
        usual = getattr(actuators, name)

        def spy(*arguments, usual=usual):
            if np.any(arguments):
                driven_s.append(sim.spacecraft.clock.monotonic())
            usual(*arguments)

        monkeypatch.setattr(actuators, name, spy)
    sim.run_until(300)
    sim.reset()
    sim.run_until(600)
    assert 420 <= driven_s[0] < 520
