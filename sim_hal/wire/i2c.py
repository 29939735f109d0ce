"""An I2C bus that behaves as smbus2 does on a Raspberry Pi."""

import errno
import os
from collections.abc import Callable
from functools import reduce
from operator import and_
from typing import Protocol

from hal import Clock
from sim_hal.wire.tca9548a import Faces
from sim_hal.wire.veml import Veml7700

NO_ACKNOWLEDGE = 121  # Linux's EREMOTEIO, which other systems do not name.
_LONGEST_BLOCK = 32
_TIMEOUT_S = 1.0  # Unconfirmed.


class Chip(Protocol):
    def power_on(self, now_s: float) -> None: ...

    def read(self, register: int, length: int, now_s: float) -> list[int]: ...

    def write(self, register: int, value: int, now_s: float) -> None: ...


class EmulatedI2c:
    """A transfer takes no time, unless it times out.

    While the data line is held low, everything seems to be acknowledged and reads as zero, as on a Pi 4 or older.
    With `stuck_times_out` each transfer times out instead.
    """

    def __init__(self, chips: dict[int, Chip], clock: Clock, now_s: Callable[[], float]) -> None:
        self.chips = chips
        self.faces: Faces | None = None
        self.held_low = self.stuck_times_out = False
        self.silent: set[int] = set()
        self.failures_left, self.failure_errno = 0, NO_ACKNOWLEDGE
        self._clock, self._now_s = clock, now_s

    def read_i2c_block_data(self, i2c_addr: int, register: int, length: int) -> list[int]:
        if length > _LONGEST_BLOCK:
            raise ValueError(f"a block is at most {_LONGEST_BLOCK} bytes")
        if self._stuck():
            return [0] * length
        # Where two chips answer at once, a zero from either wins.
        answers = [chip.read(register & 0xFF, length, self._now_s()) for chip in self._addressed(i2c_addr)]
        return (
            answers[0] if len(answers) == 1 else [reduce(and_, each) for each in zip(*answers, strict=True)]
        )

    def write_byte_data(self, i2c_addr: int, register: int, value: int) -> None:
        for chip in () if self._stuck() else self._addressed(i2c_addr):
            chip.write(register & 0xFF, value & 0xFF, self._now_s())

    def write_word_data(self, i2c_addr: int, register: int, value: int) -> None:
        for chip in () if self._stuck() else self._addressed(i2c_addr):
            if isinstance(chip, Veml7700):
                chip.write_word(register, value, self._now_s())
            else:
                chip.write(register, value & 0xFF, self._now_s())
                chip.write(register + 1, value >> 8, self._now_s())

    def read_byte(self, i2c_addr: int) -> int:
        return 0 if self._stuck() else self._masks(i2c_addr).get(i2c_addr, 0xFF)

    def write_byte(self, i2c_addr: int, value: int) -> None:
        if not self._stuck():
            self._masks(i2c_addr)[i2c_addr] = value & 0xFF

    def close(self) -> None:
        """The chips keep their state for whoever opens the bus next."""

    def _stuck(self) -> bool:
        """Starts a transfer."""
        stuck = self.held_low or bool(self.faces and self.faces.jammed)
        code = errno.ETIMEDOUT if stuck and self.stuck_times_out else 0
        if self.failures_left > 0:
            self.failures_left, code = self.failures_left - 1, self.failure_errno
        if code == errno.ETIMEDOUT:
            self._clock.sleep_until(self._clock.monotonic() + _TIMEOUT_S)
        if code:
            raise OSError(code, os.strerror(code))
        return stuck

    def _masks(self, address: int) -> dict[int, int]:
        if self.faces and self.faces.answers(address) and address not in self.silent:
            return self.faces.masks
        self._addressed(address)  # To any other chip, a lone byte only names a register.
        return {}

    def _addressed(self, address: int) -> list[Chip]:
        chips = (
            [self.chips[address]] if address in self.chips else self.faces and self.faces.chips_at(address)
        )
        if not chips or address in self.silent:
            raise OSError(NO_ACKNOWLEDGE, os.strerror(NO_ACKNOWLEDGE))
        return chips
