"""The flight program in a process of its own, on a real disk, killed at random while it takes commands."""

import dataclasses
import mmap
import os
import random
import signal
import time
import traceback

import pytest

from flight.commands import parameters
from flight.protocol.names import Event, Outcome
from flight.protocol.telemetry import Acknowledgement, EventReport
from flight.store.state import STATE_VERSION, FlightState
from flight.store.twin import TwinStore
from ground.logs.telemetry import TelemetryLog
from hal.files import FileStorage
from tests.flight.store.station import Station

KEY = "point.captured_s"  # Each command sets it to its own counter.


class WatchedStorage(FileStorage):
    def __init__(self, folder):
        super().__init__(folder)
        self.writing = mmap.mmap(-1, 1)  # Shared across a fork.

    def write(self, name, data):
        self.writing[0] = 1
        super().write(name, data)
        self.writing[0] = 0


def fly_until_killed(station, downlink):
    def command():
        station.radio.uplink += station.framed(
            station.envelope(parameters.Set(KEY, str(station.counter + 1)))
        )

    try:
        station.radio.listeners.append(lambda data: os.write(downlink, data))
        station.simulation.reset()
        station.counter = station.satellite.keeper.state.counter
        station.radio.pollers.append(command)
        station.fly(1000)
    except BaseException:
        traceback.print_exc()
    finally:
        os._exit(1)


def one_life(station, acknowledgements, then_s):
    """What it transmitted. It dies `then_s` after its boot event and so many acknowledgements."""
    heard, (receiving, sending) = TelemetryLog(), os.pipe()
    if (child := os.fork()) == 0:
        os.close(receiving)
        fly_until_killed(station, sending)
    os.close(sending)
    with open(receiving, "rb", buffering=0) as downlink:
        try:
            while data := downlink.read(4096):
                heard.feed(data)
                if len(heard.messages(Acknowledgement)) >= acknowledgements:
                    break
            time.sleep(then_s)
        finally:
            os.kill(child, signal.SIGKILL)
            _, status = os.waitpid(child, 0)
        heard.feed(downlink.readall())
    assert os.waitstatus_to_exitcode(status) == -signal.SIGKILL
    return heard


@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
@pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")
@pytest.mark.slow
def test_200_kills_lose_no_acknowledged_change(simulation, tmp_path):
    draw, station, storage = random.Random(200), Station(simulation()), WatchedStorage(tmp_path)
    spacecraft = station.simulation.spacecraft
    spacecraft.hardware = dataclasses.replace(spacecraft.hardware, storage=storage)
    station.simulation.reset()
    station.send(parameters.Set(KEY, "1"))  # Which also warms all that the children use.
    acknowledged, kills_in_a_write = 1, 0
    for _ in range(200):
        storage.writing[0] = 0
        heard = one_life(station, draw.randrange(4), draw.uniform(0, 0.004))
        kills_in_a_write += storage.writing[0]
        for answer in heard.messages(Acknowledgement):
            assert (answer.outcome, answer.saved, answer.repeat) == (Outcome.DONE, True, False)
            assert answer.counter > acknowledged
            acknowledged = answer.counter
        trouble = {Event.STATE_DAMAGED, Event.STATE_LOST, Event.TASK_FAILED}
        assert not trouble & {report.event for report in heard.messages(EventReport)}
        state, bad_copies, _ = TwinStore(FileStorage(tmp_path), "state", FlightState, STATE_VERSION).load()
        assert bad_copies == 0
        assert state.parameters[KEY] == state.counter >= acknowledged
    print(f"{kills_in_a_write} kills during a write; {acknowledged} commands")
    assert kills_in_a_write >= 5
    assert acknowledged > 200
