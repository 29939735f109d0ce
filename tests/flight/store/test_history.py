import numpy as np
import pytest

from flight.protocol.names import Event, Fault
from flight.protocol.telemetry import Housekeeping
from flight.sensors.timekeeper import Timekeeper
from flight.store.history import EVENTS_KEPT, History, Sample, pages_of
from flight.store.state import FlightState
from ground.simulation.faults import parse_fault
from sim_hal.platform import MemoryStorage


@pytest.fixture
def time(simulation):
    return Timekeeper(simulation().spacecraft.clock).utc


def filled(storage, state, time, hours, events_an_hour):
    history = History(storage, state, time)
    for number in range(12 * hours):
        history.add_sample(Sample(rate_deg_s=number))
        for _ in range(events_an_hour // 12):
            history.add_event(Event.FAULT, f"after {number}")
    history.collect()
    return history


def rates(history, hours):
    pages = history.pages(pages_of(history.index(hours)))
    return [
        rate for page in pages for rate, time_s in zip(page.rate_deg_s, page.time_s, strict=True) if time_s
    ]


@pytest.mark.parametrize(("events_an_hour", "writes_a_day"), [(12, 8), (600, 24)])
def test_it_keeps_48_hours_within_the_write_budget_and_outlives_a_reset(time, events_an_hour, writes_a_day):
    storage, state = MemoryStorage(), FlightState()
    filled(storage, state, time, 97, events_an_hour)
    again = History(storage, state, time)
    assert rates(again, 48) == list(range(12 * 49, 12 * 97))
    index = again.index(1)
    assert (
        index.end_event - index.first_event == events_an_hour * 13 // 12
    )  # From the sample before the first.
    assert [event.text for event in again.events([index.end_event - 1])] == ["after 1163"]
    assert len(list(again.events(range(index.end_event)))) == EVENTS_KEPT
    assert storage.writes <= 4 * writes_a_day


def test_either_the_state_or_the_file_can_be_lost(time):
    storage, state = MemoryStorage(), FlightState()
    filled(storage, state, time, 8, 12)
    assert rates(History(storage, FlightState(), time), 48) == list(range(72))
    assert rates(History(MemoryStorage(), state, time), 48) == list(range(72, 96))


def test_a_sample_has_the_worst_of_its_five_minutes(simulation):
    run = simulation("point-3u", faults=(parse_fault("low-voltage@400+60"),))
    run.run_until(1250)
    (page,), reported = run.program.history.pages([0]), run.telemetry.fields(Housekeeping)
    assert [bool(bits >> Fault.LOW_VOLTAGE & 1) for bits in page.faults] == [False, True, False, False]
    assert page.bus_V == pytest.approx([7.5, 0.85 * 7.5, 7.5, 7.5])
    assert page.rate_deg_s[0] == pytest.approx(
        np.linalg.norm(reported["field_rate_deg_s"][:39], axis=1).max()
    )
    assert 0.3 * sum(page.power_mw) == pytest.approx(
        np.interp(1200, reported["t_s"], reported["energy_j"]), rel=0.03
    )
