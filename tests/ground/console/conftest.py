import threading
import time
from contextlib import ExitStack
from dataclasses import replace

import pytest

from ground.console.desk import Desk
from ground.console.picture import Picture
from ground.console.server import ConsoleServer
from ground.simulation.run import Scenario, Simulation
from ground.simulation.serve import LinkServer, Pacer
from mission.profile import load_profile

KEY = bytes(range(32))


class Rig:
    """A simulator in a thread, whose link can be dropped, and a console on it."""

    key = KEY

    def __init__(self, stack):
        profile = load_profile("arc-ideal", ["sim.start_aligned=true", "modes.start=off"])
        self.simulation = Simulation(replace(Scenario(profile=profile, hours=100), key=KEY))
        self.port, self._flying = 0, None
        stack.callback(self.drop_link)
        self.raise_link()
        self.desk = stack.enter_context(
            Desk(f"socket://127.0.0.1:{self.port}", 9600, KEY, Picture("<b>arc</b>", profile.flight))
        )
        self.server = stack.enter_context(ConsoleServer(self.desk, 0))
        threading.Thread(target=self.server.serve_forever, args=(0.05,), daemon=True).start()
        stack.callback(self.server.shutdown)
        self.until(lambda: self.desk.state(0)["samples"])

    def raise_link(self):
        self._stop, ready = threading.Event(), threading.Event()
        self._flying = threading.Thread(target=self._fly, args=(ready,))
        self._flying.start()
        ready.wait(10)

    def drop_link(self):
        self._stop.set()
        self._flying.join(30)

    def until(self, condition):
        deadline_s = time.monotonic() + 60
        while not condition():
            assert time.monotonic() < deadline_s, "it never happened"
            time.sleep(0.02)

    def _fly(self, ready):
        simulation = self.simulation
        simulation.spacecraft.clock.pace = Pacer(200, self._stop.is_set)
        with LinkServer(simulation.spacecraft.radio, self.port) as link:
            self.port = int(link.url.rpartition(":")[2])
            ready.set()
            while not self._stop.is_set():
                simulation.run_until(simulation.spacecraft.world.now_s + 10)
                self.dipole_Am2 = simulation.spacecraft.world.read("actuator_dipole_Am2").tolist()


@pytest.fixture
def rig():
    with ExitStack() as stack:
        yield Rig(stack)
