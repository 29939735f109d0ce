"""From a sensor's edges to the ground's crossings."""

import math
from dataclasses import replace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from flight.program import FlightProgram
from flight.protocol.names import Fault
from flight.protocol.telemetry import EventReport, HorizonCrossings
from ground.logs.horizon import crossings_from
from ground.logs.telemetry import TelemetryLog
from ground.simulation.faults import parse_fault
from ground.simulation.run import Scenario, Simulation
from hal import HardwareError, HorizonEdge
from mission.profile import load_profile
from sim_hal.spacecraft import SimulatedSpacecraft
from userfiles import InputError

RESTING = load_profile("dande", ["modes.start=off", "sim.clock_drift_ppm=0"])


class Sensors:
    def __init__(self, edges):
        self.edges = edges


def flown(edges, cycles=1, utc_known=True):
    craft, log = SimulatedSpacecraft(RESTING, 0), TelemetryLog()
    craft.clock.utc_at_zero_s = 1.8e9 if utc_known else None
    craft.radio.listeners.append(log.feed)
    program = FlightProgram(RESTING.flight, replace(craft.hardware, horizon=Sensors(edges)), bytes(32))
    for _ in range(cycles):
        program.run_cycle()
    return program.faults.active, log


def spinning(*faults, wire=False, profile=None):
    profile = profile or load_profile("dande")
    simulation = Simulation(Scenario(profile=profile, faults=tuple(map(parse_fault, faults)), wire=wire))
    simulation.spacecraft.clock.sleep_until(0.1)  # The drivers take most of this to start.
    simulation.spacecraft.world.set("rate_rad_s", (-math.tau / 6, 0.0, 0.0))
    return simulation


def crossings(simulation):
    return crossings_from(simulation.telemetry.messages(HorizonCrossings))


@settings(max_examples=25, deadline=None, derandomize=True)
@given(st.sets(st.integers(0, 79), max_size=4))
def test_every_edge_arrives_whichever_are_lost(lost):
    edges = [HorizonEdge(-29 + 0.3713 * i, i % 2, i % 4 < 2) for i in range(80) if i not in lost]
    arrived = crossings_from(flown(lambda: edges)[1].messages(HorizonCrossings))
    assert [crossing[1:] for crossing in arrived] == [edge[1:] for edge in edges]
    assert [c.utc_s - 1.8e9 for c in arrived] == pytest.approx([edge.time_s for edge in edges], abs=3e-6)


def test_nothing_is_sent_without_edges():
    assert flown(list)[1].messages(HorizonCrossings) == []


def test_without_utc_edges_are_sent_but_not_dated():
    [packet] = flown(lambda: [HorizonEdge(0.25, 1, False)], utc_known=False)[1].messages(HorizonCrossings)
    assert packet.t_s + packet.offsets_s[0] == pytest.approx(0.25)
    assert all(map(math.isnan, (packet.utc_s, *packet.offsets_s[1:])))
    assert crossings_from([packet]) == []


def test_a_chattering_sensor_is_a_fault_and_does_not_crowd_out_the_other():
    edges = [HorizonEdge(i / 1e3, 0, True) for i in range(500)] + [HorizonEdge(0.9, 1, True)]
    active, log = flown(lambda: edges, cycles=3)
    assert [packet.sensor for packet in log.messages(HorizonCrossings)] == ([0] * 8 + [1]) * 3
    assert set(active) == {Fault.HORIZON_SENSOR}


def test_a_sensor_that_cannot_be_read_is_a_fault():
    def fail():
        raise HardwareError("no pin")

    assert set(flown(fail, cycles=3)[0]) == {Fault.HORIZON_SENSOR}


def test_a_dead_sensor_is_reported_after_an_orbit_and_clears():
    simulation = spinning("horizon-dead@0+6000")
    simulation.run_until(5900)
    assert {crossing.sensor for crossing in crossings(simulation)} == {1}
    simulation.run_until(15000)
    events = [event for event in simulation.telemetry.messages(EventReport) if "fault" in event.event.label]
    assert [event.event.label for event in events] == ["fault", "fault_cleared"]
    assert 5490 < events[0].t_s < 5900  # An orbit, from when the spin has been measured.
    assert "sensor 0" in events[0].text


def test_the_fault_needs_the_sensors():
    with pytest.raises(InputError, match=r"sensors\.horizon"):
        Simulation(Scenario(profile=load_profile("arc"), faults=(parse_fault("horizon-dead@0"),)))


def test_the_drivers_give_the_same_crossings_across_a_reset():
    # With the rods at rest, both follow one path.
    direct, wired = (spinning("reset@100", wire=wire, profile=RESTING) for wire in (False, True))
    for simulation in (direct, wired):
        simulation.run_until(300)
    expected, found = (
        [
            c
            for c in crossings(simulation)
            if not 85 < c.utc_s - direct.start_utc_s < 145 and c.utc_s - direct.start_utc_s < 255
        ]
        for simulation in (direct, wired)
    )
    assert len(expected) > 20
    assert [c[1:] for c in found] == [c[1:] for c in expected]
    assert [c.utc_s for c in found] == pytest.approx([c.utc_s for c in expected], abs=1e-3, rel=0)
    assert wired.wired.warnings() == []
