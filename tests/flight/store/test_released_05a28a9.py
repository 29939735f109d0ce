"""Files as the first release wrote them. A satellite may hold such files for years: never regenerate them."""

from pathlib import Path

import pytest

from astro.elements import Elements
from flight.commands import decode, modes, parameters
from flight.protocol.names import CoreGroup, Event, Mode, Outcome
from flight.protocol.telemetry import Housekeeping, Record
from flight.store.state import Answer, CoreOrders, StateKeeper
from mission.parameters import flight_parameters
from tests.flight.store.station import Station

PARAMETERS = {
    "point.effort": 2.5,
    "cycle.samples": 20,
    "faults.watch_cores": False,
    "bias.law": "published",
    "calibration.offset_nT": (10, -20, 30),
    "calibration.matrix": ((1.01, 0, 0), (0, 0.99, -0.01), (0, 0, 1)),
}


@pytest.fixture
def station(simulation):
    station = Station(simulation())
    for name in ("state", "recorder"):
        data = bytes.fromhex((Path(__file__).parent / "released_05a28a9" / f"{name}.hex").read_text())
        station.storage.files |= {f"{name}.a": data, f"{name}.b": data}
    return station


def test_every_field_of_the_state_opens(station):
    keeper = StateKeeper(station.storage, station.simulation.spacecraft.clock)
    state = keeper.state
    assert keeper.damage == []
    assert (state.boots, state.mode, state.hold, state.cores) == (7 + 1, Mode.BIAS, True, CoreGroup.LARGE)
    assert (state.orbits_aligning, state.silence_s) == (2.5, 120)
    assert state.core_orders == CoreOrders({"z3": -1}, {"y1": 1, "y2": -1, "x4": -1}, {"x4"}, {2})
    assert state.elements == Elements(1.9e9, 14.9, 0.001, 97.5, 10, -20, 30, 1e-5, 99999, "EXAMPLE")
    assert (state.period_s, state.pole_crossing_utc_s) == (5801, 1900000100)
    assert (state.counter, state.last_tag) == (2**40, 12)
    assert state.answers == [Answer(2**40, bytes(range(8)), Outcome.QUEUED, "number 12")]
    assert [
        (tagged.number, tagged.due_utc_s, decode(tagged.body), tagged.text) for tagged in state.queue
    ] == [
        (11, 4e9, modes.Mode(Mode.POLAR, True, CoreGroup.VERNIER), "mode polar"),
        (12, 4.1e9, parameters.Set("point.effort", "3"), "set point.effort 3"),
    ]


def test_the_flight_program_boots_on_it_and_uses_every_parameter(station):
    station.simulation.reset()
    station.fly(2)
    assert station.events(Event.STATE_DAMAGED) == station.events(Event.STATE_LOST) == []
    assert station.task_failures() == []
    assert {key: flight_parameters()[key].read(station.satellite.profile) for key in PARAMETERS} == PARAMETERS
    report = station.heard(Housekeeping)[-1]
    assert (report.mode, report.counter, report.queued, report.recorded) == (Mode.BIAS, 2**40, 2, 500)


def test_every_record_opens(station):
    station.simulation.reset()
    rate, dipole, light = (0.5, -0.25, 0.125), (0.03125, 0, -0.03125), (1, 0, 0.5, 0, 0, 0.25)
    assert list(station.satellite.recorder.records(range(500))) == [
        Record(10 * n, n, 1.9e9 + 10 * n, Mode(n % 8), (n, -2e4, 3e4), rate, dipole, n, light)
        for n in range(500)
    ]
