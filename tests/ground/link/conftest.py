import os
import time
import tty
from contextlib import ExitStack, suppress

import numpy as np
import pytest

from flight.protocol.telemetry import Housekeeping
from ground.link.commander import Commander
from ground.link.exchange import exchange
from ground.link.messages import Decoder
from ground.link.replies import Replies
from ground.link.results import Result
from ground.link.station import Station
from ground.link.words import parse_words, split_words
from hal.serial_radio import SerialRadio


class Bench:
    """A simulated satellite and a ground station on two pseudo-terminals, joined as by a null-modem cable.

    The satellite flies a cycle whenever the ground listens, so nothing depends on the wall clock.
    """

    def __init__(self, simulation, stack, folder):
        self.simulation, self.folder = simulation, folder
        self.spacecraft, self.world = simulation.spacecraft, simulation.spacecraft.world
        self.loses = lambda message: False
        self._flight_end, flight_device = self._terminal(stack)
        self._ground_end, ground_device = self._terminal(stack)
        self._radio = SerialRadio(flight_device)
        stack.callback(self._radio.close)
        self._station = stack.enter_context(Station(ground_device))
        deadline = time.monotonic() + 10
        while not self._radio.connected and time.monotonic() < deadline:
            time.sleep(0.001)
        self._plugged_in = True
        self.spacecraft.radio.pollers.append(self._uplink)
        self.spacecraft.radio.listeners.append(self._downlink)
        self.commander = Commander(simulation.key, timeout_s=600, retry_s=45)

    @staticmethod
    def _terminal(stack):
        master, slave = os.openpty()
        stack.callback(os.close, master)
        stack.callback(os.close, slave)
        tty.setraw(slave)
        os.set_blocking(master, False)
        return master, os.ttyname(slave)

    @staticmethod
    def _carry(source, destination):
        with suppress(BlockingIOError):
            os.write(destination, os.read(source, 4096))

    def _uplink(self):
        if self._plugged_in:
            self._carry(self._ground_end, self._flight_end)
            self.spacecraft.radio.uplink += self._radio.receive(2048)

    def _downlink(self, data):
        if self._plugged_in and not self.loses(Decoder().feed(data)[0]):
            self._radio.send(data)
            self._carry(self._flight_end, self._ground_end)

    def send(self, data):
        self._station.send(data)

    def receive(self):
        self.simulation.run_until(self.simulation.program.scheduler.next_start_s + 1e-3)
        return self._station.receive(0) + self._station.receive(0)

    def ask(self, line):
        for request in parse_words(split_words(line), self.folder):
            replies = Replies(request)
            verdict = exchange(self, self.commander, request, replies, self.spacecraft.clock.monotonic)
        return Result(verdict, replies)

    def do(self, *lines):
        for line in lines:
            result = self.ask(line)
            assert result.succeeded, (line, result.lines())
        return result

    def fly(self, seconds):
        """Out of sight of the ground. Returns the true dipole every 10 s."""
        start_s, self._plugged_in = self.world.now_s, False
        self.simulation.run_until(start_s + seconds)
        self._plugged_in = True
        truth = self.world.log()
        return truth.dipole_Am2[truth.t_s > start_s]

    @property
    def reported(self):
        return self.simulation.telemetry.messages(Housekeeping)[-1]

    @property
    def flips(self):
        return int(self.world.read("flips")[0])

    @property
    def rate_deg_s(self):
        return float(np.degrees(np.linalg.norm(self.world.rate_rad_s())))

    def polarity(self, core):
        return self.spacecraft.lpmt.polarity["xyz".index(core[0]), int(core[1]) - 1]


@pytest.fixture
def bench(simulation, tmp_path):
    with ExitStack() as stack:
        yield lambda *settings, **options: Bench(simulation(*settings, **options), stack, tmp_path)
