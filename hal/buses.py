"""The parts of smbus2 and RPi.GPIO that the drivers use. The emulated board offers the same."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

from hal.interfaces import Clock


class I2cBus(Protocol):
    """A failed transfer raises OSError."""

    def read_i2c_block_data(self, i2c_addr: int, register: int, length: int) -> list[int]: ...

    def write_byte_data(self, i2c_addr: int, register: int, value: int) -> None: ...

    def write_word_data(self, i2c_addr: int, register: int, value: int) -> None: ...

    def read_byte(self, i2c_addr: int) -> int: ...

    def write_byte(self, i2c_addr: int, value: int) -> None: ...

    def close(self) -> None: ...


class Pwm(Protocol):
    def start(self, dutycycle: float) -> None: ...

    def ChangeDutyCycle(self, dutycycle: float) -> None: ...

    def stop(self) -> None: ...


class Gpio(Protocol):
    """Misuse raises RuntimeError or ValueError."""

    BCM: int
    BOTH: int
    IN: int
    OUT: int
    PUD_DOWN: int

    def setmode(self, mode: int) -> None: ...

    def setwarnings(self, enabled: bool) -> None: ...

    def setup(self, channel: int, direction: int, pull_up_down: int = ..., initial: int = ...) -> None: ...

    def output(self, channel: int, value: int) -> None: ...

    def input(self, channel: int) -> int: ...

    def add_event_detect(self, channel: int, edge: int, callback: Callable[[int], None]) -> None: ...

    def remove_event_detect(self, channel: int) -> None: ...

    def PWM(self, channel: int, frequency: float) -> Pwm: ...

    def cleanup(self) -> None: ...


@dataclass(frozen=True)
class Buses:
    """A Raspberry Pi, or an emulation of one. Drivers wait only through `clock`."""

    i2c: I2cBus
    gpio: Gpio
    clock: Clock
