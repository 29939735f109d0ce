"""An I2C bus that behaves as smbus2 does on a Raspberry Pi."""

import errno
import os
from collections.abc import Callable
from typing import Protocol

from hal import Clock

NO_ACKNOWLEDGE = 121  # Linux's EREMOTEIO, which other systems do not name.
_LONGEST_BLOCK = 32
_TIMEOUT_S = 1.0  # Unconfirmed.


class Chip(Protocol):
    def power_on(self, now_s: float) -> None: ...

    def read(self, register: int, length: int, now_s: float) -> list[int]: ...

    def write(self, register: int, value: int, now_s: float) -> None: ...


class EmulatedI2c:
    """A transfer takes no time, unless it times out."""

    def __init__(self, chips: dict[int, Chip], clock: Clock, now_s: Callable[[], float]) -> None:
        self.chips = chips
        self.silent: set[int] = set()
        self.failures_left, self.failure_errno = 0, NO_ACKNOWLEDGE
        self._clock, self._now_s = clock, now_s

    def read_i2c_block_data(self, i2c_addr: int, register: int, length: int) -> list[int]:
        if length > _LONGEST_BLOCK:
            raise ValueError(f"a block is at most {_LONGEST_BLOCK} bytes")
        return self._addressed(i2c_addr).read(register & 0xFF, length, self._now_s())

    def write_byte_data(self, i2c_addr: int, register: int, value: int) -> None:
        self._addressed(i2c_addr).write(register & 0xFF, value & 0xFF, self._now_s())

    def close(self) -> None:
        """The chips keep their state for whoever opens the bus next."""

    def _addressed(self, address: int) -> Chip:
        if self.failures_left > 0:
            self.failures_left -= 1
            if self.failure_errno == errno.ETIMEDOUT:
                self._clock.sleep_until(self._clock.monotonic() + _TIMEOUT_S)
            raise OSError(self.failure_errno, os.strerror(self.failure_errno))
        if address not in self.chips or address in self.silent:
            raise OSError(NO_ACKNOWLEDGE, os.strerror(NO_ACKNOWLEDGE))
        return self.chips[address]
