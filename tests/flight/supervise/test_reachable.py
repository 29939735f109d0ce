"""Whatever was loaded, stored or commanded, the ground can get in."""

import zlib
from random import Random

import msgspec
import numpy as np
import pytest

from acds import Law
from benchmarks.mistakes import any_setting, obeys
from flight.commands import modes, parameters, system
from flight.control import user
from flight.program import FlightProgram
from flight.protocol.envelope import AFTER_SECONDS, ANY_SESSION
from flight.protocol.names import Event, Fault, Mode, Outcome
from flight.store.parameters import tunable_parameters
from ground.simulation.faults import Injection
from tests.flight.store.station import Station
from userfiles import InputError

ON, OFF = system.Transmit(system.Switch.ON), system.Transmit(system.Switch.OFF)
A_YEAR = 365 * 86400 * 10**6  # In counts of a station's clock.
WAITS = ("point-3u", "modes.deploy_wait_s=600", "link.deploy_wait_s=600")


def for_ever(*_):
    while True:
        pass


def stubbornly(*_):
    while True:
        try:  # noqa: SIM105
            for_ever()
        except BaseException:
            pass


@pytest.mark.parametrize("hang", [for_ever, stubbornly])
@pytest.mark.parametrize("method", ["__init__", "assess", "demand"])
def test_a_law_that_hangs_is_abandoned_until_it_is_asked_for(simulation, monkeypatch, method, hang):
    monkeypatch.setattr(user, "_TIME_LIMIT_S", 0.05)
    station = Station(simulation("point-3u", law=type("Hang", (Law,), {method: hang})))
    for asked in (1, 2):
        station.send(modes.Mode(Mode.USER, hold=True))
        station.fly(4)
        assert (station.satellite.modes.mode, station.satellite.modes.hold) == (Mode.DETUMBLE, False)
        assert station.events(Event.MODE_CHANGED).count("detumble: abandoned") == asked
    assert Fault.LAW_ABANDONED in station.satellite.faults.active
    assert station.send(modes.Ping()).outcome == Outcome.DONE


@pytest.mark.parametrize("resets", [1, 2, 5])
def test_a_law_that_keeps_ending_in_a_reset_is_not_resumed(simulation, resets):
    station = Station(simulation("point-3u", "sim.tipoff_deg_s=0.1", law=type("Idle", (Law,), {})))
    station.send(modes.Mode(Mode.USER, hold=True))
    for _ in range(resets):
        station.fly(20)
        station.simulation.reset()
    station.fly(150)
    assert (station.satellite.modes.mode == Mode.USER) == (resets < 3)
    assert (Fault.LAW_ABANDONED in station.satellite.faults.active) == (resets >= 3)


def test_the_radio_is_read_before_a_law_is_even_loaded(simulation):
    station, seen = Station(simulation("point-3u")), []

    def load():
        seen.append(run.program.modes.mode)
        raise InputError("bad.py: line 1 is not Python.")

    run = station.simulation
    run.program = FlightProgram(run.scenario.profile.flight, run.spacecraft.hardware, run.key, law=load)
    station.send(modes.Mode(Mode.OFF))
    station.fly(2)
    assert seen == [Mode.OFF]
    assert Fault.LAW_ABANDONED in run.program.faults.active


def blind(station, command, counter):
    return station.framed(station.envelope(command)._replace(session=ANY_SESSION, counter=counter))


@pytest.mark.parametrize("reset", [False, True])
@pytest.mark.parametrize("ahead", [60 * 10**6, A_YEAR, 2**63])
def test_a_clock_that_is_ahead_locks_no_one_out_and_replays_stay_refused(simulation, ahead, reset):
    station, now = Station(simulation()), 56 * A_YEAR
    recorded = [blind(station, ON, now + n) for n in range(50)]
    station.deliver(b"".join(recorded))
    station.counter = now + ahead
    station.send(OFF)
    if reset:
        station.simulation.reset()
    assert station.deliver(b"".join(recorded)) == []
    assert not station.satellite.downlink.may_transmit

    waking = blind(station, ON, now + 10**6)
    assert [answer.outcome for answer in station.deliver(waking)] == [Outcome.DONE]
    station.send(OFF)
    station.deliver(waking)
    assert not station.satellite.downlink.may_transmit


def first_times_s(run, until_s):
    """When it first transmits, and first drives a rod."""
    heard = []
    run.spacecraft.radio.listeners.append(lambda _: heard.append(run.spacecraft.clock.monotonic()))
    run.run_until(until_s)
    truth = run.record().truth
    return min(heard, default=np.inf), min(truth.t_s[truth.dipole_Am2.any(axis=1)], default=np.inf)


@pytest.mark.parametrize("every_s", [45, 100, 170, 500])
@pytest.mark.slow
def test_the_deployment_waits_end_under_brown_outs_and_never_early(simulation, every_s):
    faults = tuple(Injection("reboot", time_s) for time_s in range(every_s, 2400, every_s))
    for time_s in first_times_s(simulation(*WAITS, faults=faults), 2400):
        assert 600 <= time_s < 2300


def test_each_wait_is_ended_by_its_command_even_if_nothing_can_be_stored(simulation):
    station = Station(simulation(*WAITS, faults=(Injection("disk-full", 0.0),)))
    assert first_times_s(station.simulation, 100) == (np.inf, np.inf)
    assert station.send(ON).outcome == Outcome.DONE
    assert first_times_s(station.simulation, 200)[1] == np.inf
    station.send(modes.Mode(Mode.DETUMBLE))
    assert first_times_s(station.simulation, 300)[1] < 300


def rewrite_state(storage, change):
    for name in ("state.a", "state.b"):
        header, state = storage.files[name][:14], msgspec.msgpack.decode(storage.files[name][14:-4])
        change(state)
        body = header + msgspec.msgpack.encode(state)
        storage.files[name] = body + zlib.crc32(body).to_bytes(4)


@pytest.mark.parametrize(
    ("change", "dropped", "queued"),
    [
        (lambda state: state.update(mode=99), "mode", 2),
        (lambda state: state.update(cores=77), "cores", 2),
        (lambda state: state.update(silence_s="long"), "silence_s", 2),
        (lambda state: state["queue"].__setitem__(0, 5), "queue[0]", 1),
        (lambda state: state["parameters"].update({"later.key": 1}), "later.key", 2),
    ],
)
def test_state_that_is_partly_understood_loses_only_that_part(simulation, change, dropped, queued):
    station = Station(simulation("point-3u"))
    station.send(parameters.Set("point.effort", "0.7"))
    for _ in range(2):
        station.send(modes.Ping(), AFTER_SECONDS, 1e4)
    rewrite_state(station.storage, change)
    station.simulation.reset()
    state = station.satellite.keeper.state
    assert (state.boots, state.counter, len(state.queue)) == (2, 3, queued)
    assert station.satellite.profile.point.effort == 0.7
    (report,) = station.events(Event.STATE_DAMAGED)
    assert f"dropped {dropped}" in report


@pytest.mark.parametrize("period_s", [10, 29, 40.1, 120])
def test_an_overrun_leaves_the_watchdog_fed(simulation, period_s):
    station = Station(simulation("point-3u", "modes.start=off"))
    spacecraft = station.simulation.spacecraft
    station.send(parameters.Cycle(period_s))
    station.fly(2)
    late_s, clock = station.satellite.scheduler.next_start_s + period_s + 1, spacecraft.clock
    spacecraft.radio.pollers.append(lambda: clock.monotonic() > late_s - 3.1 and clock.sleep_until(late_s))
    station.fly(2)
    assert station.satellite.scheduler.overruns
    assert spacecraft.watchdog.longest_gap_s < 5


@pytest.mark.parametrize("profile", ["arc-point", "sun-1u"])
def test_no_legal_setting_starves_the_watchdog_or_stops_the_radio(simulation, profile):
    run, draw = simulation(profile, hours=100), Random(profile)
    for key in draw.sample(sorted(tunable_parameters()), 40) + ["cycle.samples", "cycle.sample_period_s"] * 3:
        obeys(run, command := any_setting(draw, key))
        assert obeys(run, parameters.Defaults()), command
    assert run.program.keeper.state.boots == 1
