"""Each row is flown twice: as it stands, and with its response changed to `report`."""

import numpy as np
import pytest

from flight.control.law import Law
from flight.protocol.names import Fault, Named
from flight.protocol.telemetry import Housekeeping, InnovationReport
from flight.supervise.faults import RULES, Response, Rule
from ground.link.messages import Decoder
from ground.link.status import Status
from ground.simulation.faults import parse_fault

_ON_THE_SUN = "sun-1u sim.start_aligned=true modes.start=sun"
_SPINNING = "dande spin.rate_rpm=0.5 spin.overspeed_rpm=0.55 sim.tipoff=each-axis cycle.period_s=10"
# The satellite, what is injected, and the seconds to fly. Any other fault's symptom is simply asserted.
STAGES = {
    Fault.LIGHT_FACE_DEAD: ("point-3u sim.tipoff_deg_s=0.1 detumble.coast_s=200", "light-dead@600", 700),
    Fault.CORE_STUCK: ("arc", "core-stuck@100", 400),
    Fault.AXIS_REVERSED: ("arc", "axis-reversed@0", 200),
    Fault.CAPACITOR: ("arc", "capacitor@0", 200),
    Fault.UTC_UNSET: ("arc", "utc-unset@20", 50),
    Fault.UTC_JUMPED: ("arc", "utc-jump@20", 50),
    Fault.ELEMENTS_STALE: ("dande modes.start=off faults.stale_elements_days=0.1", "", 17000),
    Fault.GROUND_SILENT: ("arc", "ground-silent@0", 650),
    Fault.OVERSPEED: (_SPINNING, "", 200),
    Fault.LOW_VOLTAGE: ("point-3u modes.fallback=none", "low-voltage@0", 100),
}


def conduct(simulation, fault):
    """What it did and what it believed, leaving out the words of its events."""
    words, injected, seconds = STAGES.get(fault, (_ON_THE_SUN, "", 8 * RULES[fault].trip_cycles + 150))
    law = Law if fault == Fault.LAW_ABANDONED else None
    run = simulation(*words.split(), faults=tuple(map(parse_fault, injected.split())), seed=4, law=law)
    while run.spacecraft.clock.monotonic() < seconds:
        if fault not in STAGES:
            run.program.faults.symptoms[fault] = "asserted"
        run.run_until(run.program.scheduler.next_start_s + 0.1)
    reported = run.telemetry.fields(Housekeeping)
    assert (reported.pop("faults") >> min(fault, 31) & 1).any()
    return [
        run.record().truth.dipole_Am2,
        *reported.values(),
        *run.telemetry.fields(InnovationReport).values(),
    ]


@pytest.mark.parametrize(
    "fault", [f for f in Fault if RULES[f].response != Response.REPORT], ids=lambda f: f.label
)
def test_each_rows_response_has_an_effect(simulation, monkeypatch, fault):
    with_it = conduct(simulation, fault)
    monkeypatch.setitem(RULES, fault, RULES[fault]._replace(response=Response.REPORT))
    pairs = zip(with_it, conduct(simulation, fault), strict=True)
    assert not all(np.array_equal(*pair, equal_nan=True) for pair in pairs)


def test_a_flight_is_repeatable_so_that_a_difference_means_something(simulation):
    pairs = zip(*(conduct(simulation, Fault.NO_KEY) for _ in range(2)), strict=True)
    assert all(np.array_equal(*pair, equal_nan=True) for pair in pairs)


def test_every_response_has_a_row():
    assert {rule.response for rule in RULES.values()} == set(Response)


@pytest.mark.parametrize("number", [31, 32, 94])
def test_a_fault_with_no_bit_in_housekeeping_reaches_the_ground(simulation, monkeypatch, number):
    fault = Named("Later", {"NEW": number}).NEW
    monkeypatch.setitem(RULES, fault, Rule(1, 1, Response.REPORT))
    run, status, decoder = simulation(), Status(), Decoder()
    run.spacecraft.radio.listeners.append(
        lambda data: [status.receive(each, 0) for each in decoder.feed(data)]
    )
    run.program.faults.symptoms |= {fault: "new", Fault.STORAGE: "old"}
    run.program.run_cycle()
    assert status.housekeeping.faults == 1 << Fault.STORAGE | 1 << 31
    assert status.faults() == [
        "storage",
        {each.value: each.label for each in Fault}.get(number, f"bit_{number}"),
    ]
    run.program.run_cycle()
    assert status.faults() == []
