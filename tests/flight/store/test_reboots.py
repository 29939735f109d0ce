"""A reboot loses UTC, where a reset does not."""

import pytest

from astro.timescales import parse_utc
from flight.commands import modes, orbit
from flight.protocol.envelope import AFTER_SECONDS, AT_UTC
from flight.protocol.names import Event, Fault, Outcome, PositionSource
from flight.protocol.telemetry import EventReport
from ground.simulation.errors import pointing_error_deg
from ground.simulation.faults import parse_fault
from tests.flight.store.station import Station

POINTING = ("point-3u", "sim.start_aligned=true", "modes.start=point")


def times_of(station, event):
    return [report.t_s for report in station.heard(EventReport) if report.event == event]


@pytest.mark.slow
def test_after_hours_off_it_points_again_but_a_tag_at_a_utc_waits_for_the_ground(simulation):
    run = simulation(*POINTING, faults=(parse_fault("reboot@100+7200"),), seed=1, orbits=4)
    station = Station(run)
    station.send(modes.Ping(), AT_UTC, run.start_utc_s + 12000)
    run.run_until(21000)
    assert times_of(station, Event.BOOT)[-1] == pytest.approx(7320, abs=10)
    (found,) = station.events(Event.TIME_RECOVERED)
    utc, _, at_s, *_ = found.split()
    assert parse_utc(utc) == pytest.approx(run.start_utc_s + float(at_s), abs=45)
    assert pointing_error_deg(run.record())[-100:].max() < 5
    assert Fault.UTC_GUESSED in station.satellite.faults.active
    assert len(station.satellite.keeper.state.queue) == 1

    # The ground's word stands even against the field's.
    assert station.send(orbit.Time(run.start_utc_s + 12000)).outcome == Outcome.DONE
    station.fly(3)
    assert station.satellite.navigator.recovery.utc_at_zero_s is None
    assert Fault.UTC_GUESSED not in station.satellite.faults.active
    assert len(station.events(Event.TAGGED_RAN)) == 1


@pytest.mark.parametrize(
    ("rtc", "source"), [("true", PositionSource.ELEMENTS), ("false", PositionSource.NONE)]
)
def test_a_battery_clock_keeps_the_time(simulation, rtc, source):
    run = simulation(*POINTING, f"board.rtc={rtc}", faults=(parse_fault("reboot@20"),))
    run.run_until(100)
    assert run.program.navigator.source == source


def test_the_saved_time_advances_through_reboots_and_never_passes_the_truth(simulation):
    run = simulation("arc", "sim.clock_error_s=0", faults=(parse_fault("reboot@0+500"),))
    run.run_until(800)
    run.program.keeper.save()
    run.reboot()
    assert run.program.keeper.state.last_utc_s - run.start_utc_s == pytest.approx(280, abs=10)


@pytest.mark.parametrize("knew_utc", [True, False])
def test_a_relative_tag_runs_on_uptime_through_a_reboot(simulation, knew_utc):
    run = simulation("arc")
    station = Station(run)
    if not knew_utc:
        run.reboot()
    sent_s = station.send(modes.Ping(), AFTER_SECONDS, 2500).t_s
    run.run_until(sent_s + 2000)
    run.reboot()
    run.run_until(sent_s + 3500)
    (ran_s,) = times_of(station, Event.TAGGED_RAN)
    assert 0 < ran_s - sent_s - 2500 < 20 + 900 + 2 * 10  # The reboot, the time between saves, two cycles.
