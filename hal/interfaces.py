"""All that the flight software knows of the world. Units are SI, and vectors are in body axes.

Any call but the clock's may raise HardwareError, and none blocks for longer than it says.
"""

import os
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from hal.time_limit import call_within

Vec3 = tuple[float, float, float]

MOST_HORIZON_EDGES = 512


class HardwareError(Exception):
    """A device did not do what was asked. The message says which, and how."""


class Clock(Protocol):
    def monotonic(self) -> float:
        """Seconds from an arbitrary start. It never jumps."""

    def sleep_until(self, deadline_s: float) -> None:
        """Returns at once if the deadline has passed."""

    def utc(self) -> float | None:
        """Unix seconds, or None while the time is not known. It may jump."""

    def set_utc(self, utc_s: float) -> None:
        """From now on, `utc` counts from this."""


class Magnetometer(Protocol):
    def read(self) -> Vec3:
        """The field now, in tesla. An overflow reads as infinity."""

    def read_burst(self, start_s: float, period_s: float, count: int) -> NDArray[np.float64]:
        """One row for each sample, from `start_s` on the monotonic clock; returns after the last.

        A row is NaN if the sample was missed, and infinite if it overflowed.
        """


class LightSensors(Protocol):
    def read(self) -> tuple[float, ...]:
        """In the order of `sensors.light_normals`: from 0 to 1, where 1 is saturated and NaN did not answer."""


class Gyro(Protocol):
    def read(self) -> Vec3:
        """Body rate in rad/s."""


class AttitudeSensor(Protocol):
    """An ideal device, for reproducing published results. Only the simulator has one."""

    def read(self) -> tuple[tuple[float, float, float, float], Vec3]:
        """The scalar-last quaternion from body to TEME, and the body rate in rad/s."""


class HorizonEdge(NamedTuple):
    time_s: float  # On the monotonic clock.
    sensor: int  # 0 or 1.
    entering: bool  # From sky to Earth. The Sun looks like Earth too.


class HorizonSensors(Protocol):
    def edges(self) -> list[HorizonEdge]:
        """Those since the last call, oldest first. Only the newest MOST_HORIZON_EDGES are kept."""


class PowerMonitor(Protocol):
    def bus_voltage(self) -> float:
        """In volts."""


class LpmtBank(Protocol):
    """Cores keep their polarity without power, and it cannot be read back."""

    def set_charging(self, enabled: bool) -> None:
        """Charging disturbs the magnetometer."""

    def charged(self, axis: int) -> bool:
        """Whether the axis's capacitor is full enough to flip a core. The axes are 0, 1 and 2."""

    def fire(self, axis: int, slot: int, polarity: int) -> None:
        """Discharge the axis's capacitor through one core, to leave it at +1 or -1."""

    def short_coils(self, shorted: bool) -> None:
        """Shorted coils damp a swing a little."""


class TorqueRods(Protocol):
    def drive(self, duty: Vec3) -> None:
        """Each axis from -1 to 1 of full drive, until the next call."""


class Radio(Protocol):
    def receive(self, max_bytes: int) -> bytes:
        """What has arrived, without waiting."""

    def send(self, data: bytes) -> None:
        """Without waiting: what the link cannot take is dropped."""


class Storage(Protocol):
    def read(self, name: str) -> bytes | None:
        """None if nothing was ever written under this name."""

    def write(self, name: str, data: bytes) -> None:
        """Durable on return. A reset part-way may damage this name, but no other."""


class Watchdog(Protocol):
    def feed(self) -> None:
        """It is called about once a second. If the calls stop, the computer should be reset."""


@dataclass(frozen=True, kw_only=True)
class Hardware:
    """One spacecraft's devices. None means not fitted."""

    clock: Clock
    magnetometer: Magnetometer
    radio: Radio | None
    storage: Storage
    watchdog: Watchdog
    random_bytes: Callable[[int], bytes] = os.urandom
    # Makes a call that is not trusted to return, and raises Overdue after that many seconds of real time.
    call_within: Callable[[float, Callable[[], Any]], Any] = call_within
    light: LightSensors | None = None
    gyro: Gyro | None = None
    attitude: AttitudeSensor | None = None
    horizon: HorizonSensors | None = None
    power: PowerMonitor | None = None
    lpmt: LpmtBank | None = None
    rods: TorqueRods | None = None
    host: Radio | None = None  # A wire to the main computer, which is a stream of bytes as the radio is.
    # Is shown every telemetry message, whether or not the radio has room or leave to send it.
    journal: Callable[[tuple[Any, ...]], None] | None = None
