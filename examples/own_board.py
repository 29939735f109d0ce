"""A board of one's own: the flight program stops a turntable, through devices that it has never met.

    python examples/own_board.py

Each class has the methods of an interface in hal/interfaces.py. Here they act on a model of the turntable,
so that this runs anywhere. Yours would talk to chips, and raise HardwareError when one does not answer.
"""

import math
import os

import numpy as np
from numpy.typing import NDArray

from acds import load_profile
from flight.program import FlightProgram
from hal import Hardware

PROFILE = load_profile("nadir-1u").flight
FIELD_T = 30e-6  # Level, and fixed in the room.


class Turntable:
    """It turns freely about z. It is the `Clock` too, since it moves while the program sleeps."""

    def __init__(self, rate_deg_s: float) -> None:
        self.time_s, self.angle_rad, self.rate_rad_s = 0.0, 0.0, math.radians(rate_deg_s)
        self.dipole_Am2 = np.zeros(3)
        self._utc_at_start_s: float | None = None

    def field_body_T(self) -> tuple[float, float, float]:
        return FIELD_T * math.cos(self.angle_rad), -FIELD_T * math.sin(self.angle_rad), 0.0

    def monotonic(self) -> float:
        return self.time_s

    def sleep_until(self, deadline_s: float) -> None:
        while self.time_s < deadline_s:
            step_s = min(0.1, deadline_s - self.time_s)
            torque_Nm = np.cross(self.dipole_Am2, self.field_body_T())[2]
            self.rate_rad_s += step_s * torque_Nm / PROFILE.spacecraft.inertia_kg_m2[2]
            self.angle_rad += step_s * self.rate_rad_s
            self.time_s += step_s

    def utc(self) -> float | None:
        return None if self._utc_at_start_s is None else self._utc_at_start_s + self.time_s

    def set_utc(self, utc_s: float) -> None:
        self._utc_at_start_s = utc_s - self.time_s


class Magnetometer:
    def __init__(self, table: Turntable) -> None:
        self._table, self._random = table, np.random.default_rng(0)

    def read(self) -> tuple[float, float, float]:
        # Readings that never change would be taken for a stuck chip.
        x, y, z = self._random.normal(self._table.field_body_T(), 100e-9).tolist()
        return x, y, z

    def read_burst(self, start_s: float, period_s: float, count: int) -> NDArray[np.float64]:
        samples = []
        for index in range(count):
            self._table.sleep_until(start_s + index * period_s)
            samples.append(self.read())
        return np.array(samples)


class Rods:
    def __init__(self, table: Turntable) -> None:
        self._table = table

    def drive(self, duty: tuple[float, float, float]) -> None:
        self._table.dipole_Am2 = np.multiply(duty, PROFILE.rods.dipole_Am2)


class NoRadio:
    def receive(self, max_bytes: int) -> bytes:
        return b""

    def send(self, data: bytes) -> None:
        pass


class Memory:
    def __init__(self) -> None:
        self._files: dict[str, bytes] = {}

    def read(self, name: str) -> bytes | None:
        return self._files.get(name)

    def write(self, name: str, data: bytes) -> None:
        self._files[name] = data


class NoWatchdog:
    def feed(self) -> None:
        pass


def main() -> None:
    table = Turntable(rate_deg_s=5)
    hardware = Hardware(
        clock=table,
        magnetometer=Magnetometer(table),
        rods=Rods(table),
        radio=NoRadio(),
        storage=Memory(),
        watchdog=NoWatchdog(),
    )
    program = FlightProgram(PROFILE, hardware, key=os.urandom(32))
    for minute in range(6):
        while table.time_s < 60 * minute:
            program.run_cycle()
        print(f"{minute} min: {math.degrees(table.rate_rad_s):.2f} deg/s")


if __name__ == "__main__":
    main()
