"""Hardware that is a simulator at the other end of two streams, spoken to by the firmware protocol."""

import base64
import math
import time
from collections.abc import Callable
from types import SimpleNamespace
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import NDArray

from hal.interfaces import Hardware, HardwareError, Vec3
from mission.flight_profile import FlightProfile


class StreamClosed(BaseException):
    """The run is over. It is not an Exception, which the scheduler would fly on through."""


class SimulatorLink:
    """It is also the clock. Time is kept here, and the simulator is told of a wait when it next matters."""

    def __init__(self, replies: BinaryIO, requests: BinaryIO) -> None:
        self._replies, self._requests = replies, requests
        self._now_s = self._told_s = 0.0
        self._utc_read_s, self._utc_at_zero_s = -math.inf, math.nan
        self.blocked_s = 0.0  # Of real time, spent waiting for replies.

    def ask(self, request: str) -> str:
        """Raises HardwareError for a refusal."""
        if self._now_s > self._told_s:
            wait_ms, self._told_s = 1e3 * (self._now_s - self._told_s), self._now_s
            self.ask(f"wait {wait_ms!r}")
        began_s = time.perf_counter()
        try:
            self._requests.write(f"@{request}\n".encode())
            self._requests.flush()
            reply = self._replies.readline().decode(errors="replace")
        except OSError:
            reply = ""
        self.blocked_s += time.perf_counter() - began_s
        if not reply:
            raise StreamClosed
        if reply.startswith("!"):
            raise HardwareError(reply[1:].strip())
        return reply.strip()

    def numbers(self, request: str, count: int, unit: float) -> list[float]:
        reply = self.ask(request)
        try:
            values = [unit * float(word) for word in reply.split()]
        except ValueError:
            values = []
        if len(values) != count:
            raise HardwareError(f"@{request} gave `{reply[:40]}`. Give both ends the same profile.")
        return values

    def vector(self, request: str, unit: float) -> Vec3:
        x, y, z = self.numbers(request, 3, unit)
        return x, y, z

    def monotonic(self) -> float:
        return self._now_s

    def sleep_until(self, deadline_s: float) -> None:
        self._now_s = max(self._now_s, deadline_s)

    def utc(self) -> float | None:
        if self._now_s > self._utc_read_s:
            (utc_s,) = self.numbers("utc", 1, 1e-3)
            self._utc_read_s, self._utc_at_zero_s = self._now_s, (utc_s or math.nan) - self._now_s
        return None if math.isnan(self._utc_at_zero_s) else self._utc_at_zero_s + self._now_s

    def set_utc(self, utc_s: float) -> None:
        self._utc_read_s, self._utc_at_zero_s = math.inf, utc_s - self._now_s

    def read_burst(self, start_s: float, period_s: float, count: int) -> NDArray[np.float64]:
        self.sleep_until(start_s)
        samples_T = self.numbers(f"burst {1e3 * period_s!r} {count}", 3 * count, 1e-9)
        self._now_s = self._told_s = self._now_s + (count - 1) * period_s
        return np.reshape(samples_T, (count, 3))

    def load(self, name: str) -> bytes | None:
        reply = self.ask(f"load {name}")
        return base64.b64decode(reply[2:]) if reply.startswith("ok") else None


def hardware_over(link: SimulatorLink, profile: FlightProfile, journal: Callable[[Any], None]) -> Hardware:
    """It has no radio, watchdog or horizon sensors. Each device is a few requests, so it needs no class."""
    device: Any = SimpleNamespace
    ask, sensors = link.ask, profile.sensors
    ask("digits 12")  # So that a run follows the same seed flown directly.
    light = device(read=lambda: tuple(link.numbers("light", len(sensors.light_normals), 1e-4)))
    rods = device(drive=lambda duty: ask("drive " + " ".join(f"{1e3 * part:.12f}" for part in duty)))
    cores = device(
        set_charging=lambda enabled: ask(f"charging {enabled:d}"),
        charged=lambda axis: ask(f"charged {axis}") == "1",
        fire=lambda axis, slot, polarity: ask(f"fire {axis} {slot} {polarity}"),
        short_coils=lambda shorted: ask(f"short {shorted:d}"),
    )
    return Hardware(
        clock=link,
        magnetometer=device(read=lambda: link.vector("mag", 1e-9), read_burst=link.read_burst),
        light=light if sensors.light else None,
        gyro=device(read=lambda: link.vector("gyro", math.radians(1e-3))) if sensors.gyro else None,
        power=device(bus_voltage=lambda: link.numbers("bus", 1, 1e-3)[0]),
        rods=rods if profile.has_rods else None,
        lpmt=None if profile.has_rods else cores,
        storage=device(
            read=link.load, write=lambda name, data: ask(f"store {name} {base64.b64encode(data).decode()}")
        ),
        radio=None,
        watchdog=device(feed=lambda: None),
        journal=journal,
    )
