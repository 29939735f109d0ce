"""The simulated computer: clock, radio, storage and watchdog."""

from collections.abc import Callable

from hal import HardwareError
from sim_hal.world import World


class SimClock:
    def __init__(self, world: World) -> None:
        self._world = world
        self.utc_at_zero_s: float | None = world.environment.start_utc_s
        self.drift = 0.0  # Of its UTC, as a share.
        self.pace: Callable[[float], None] | None = None  # Told each new time, so that it can wait for it.

    def monotonic(self) -> float:
        return self._world.now_s

    def sleep_until(self, deadline_s: float) -> None:
        if deadline_s > self._world.now_s:
            self._world.now_s = deadline_s
            if self.pace:
                self.pace(deadline_s)

    def utc(self) -> float | None:
        return (
            None if self.utc_at_zero_s is None else self.utc_at_zero_s + self._world.now_s * (1 + self.drift)
        )

    def set_utc(self, utc_s: float) -> None:
        self.utc_at_zero_s = utc_s - self._world.now_s * (1 + self.drift)


class SimRadio:
    """The ground's end appends to `uplink`. `pollers` are called first, and `listeners` with each transmission."""

    in_view = True

    def __init__(self) -> None:
        self.uplink = bytearray()
        self.pollers: list[Callable[[], None]] = []
        self.listeners: list[Callable[[bytes], None]] = []

    def receive(self, max_bytes: int) -> bytes:
        for poller in self.pollers:
            poller()
        if not self.uplink:
            return b""
        data = bytes(self.uplink[:max_bytes])
        del self.uplink[:max_bytes]
        return data

    def send(self, data: bytes) -> None:
        for listener in self.listeners:
            listener(data)


class MemoryStorage:
    def __init__(self) -> None:
        self.files: dict[str, bytes] = {}
        self.full = False
        self.writes = 0

    def read(self, name: str) -> bytes | None:
        return self.files.get(name)

    def write(self, name: str, data: bytes) -> None:
        if self.full:
            raise HardwareError("no space left on the disk")
        self.files[name] = data
        self.writes += 1


class SimWatchdog:
    def __init__(self, world: World) -> None:
        self._world = world
        self.fed_at_s = self.longest_gap_s = 0.0

    def feed(self) -> None:
        if (gap_s := self._world.now_s - self.fed_at_s) > self.longest_gap_s:
            self.longest_gap_s = gap_s
        self.fed_at_s = self._world.now_s


class SimPower:
    def __init__(self, bus_V: float) -> None:
        self.bus_V = bus_V

    def bus_voltage(self) -> float:
        return self.bus_V
