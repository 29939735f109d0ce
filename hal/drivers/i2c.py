"""One chip on the I2C bus: bounded retries, and errors that name it."""

import errno
from collections.abc import Callable, Collection
from typing import TypeVar

from hal.buses import Buses
from hal.interfaces import HardwareError

_ATTEMPTS = 3
_RETRY_AFTER_S = 0.001
_NO_ACKNOWLEDGE = 121  # EREMOTEIO, which the errno module has on Linux only.

_Result = TypeVar("_Result")


class BusTimeout(HardwareError):
    """The bus is stuck. Each transfer blocks (for about 1 s, unconfirmed), so it is not tried again."""


class NoAnswer(HardwareError):
    """Nothing acknowledged the address."""


class ChipReset(HardwareError):
    """The chip has lost its settings, as after a brown-out."""


class I2cDevice:
    def __init__(self, buses: Buses, name: str, address: int) -> None:
        self._i2c, self._clock, self._address = buses.i2c, buses.clock, address
        self.label = f"{name} at 0x{address:02X}"

    def read(self, register: int, length: int) -> bytes:
        data = self._transfer(lambda: self._i2c.read_i2c_block_data(self._address, register, length))
        if len(data) != length:
            raise HardwareError(f"{self.label} sent {len(data)} of {length} bytes")
        return bytes(data)

    def write(self, register: int, value: int) -> None:
        self._transfer(lambda: self._i2c.write_byte_data(self._address, register, value))

    def write_word(self, register: int, value: int) -> None:
        """Low byte first."""
        self._transfer(lambda: self._i2c.write_word_data(self._address, register, value))

    def receive(self) -> int:
        """From a chip that has no registers."""
        return self._transfer(lambda: self._i2c.read_byte(self._address))

    def send(self, value: int) -> None:
        """To a chip that has no registers."""
        self._transfer(lambda: self._i2c.write_byte(self._address, value))

    def change(self, register: int, clear: int = 0, set_: int = 0) -> None:
        self.write(register, self.read(register, 1)[0] & ~clear | set_)

    def expect(self, register: int, identities: Collection[int], bits: int = 0xFF) -> None:
        if (identity := self.read(register, 1)[0]) & bits not in identities:
            raise HardwareError(f"{self.label} has the wrong ID, {identity:02x}")

    def wait(self, duration_s: float) -> None:
        self._clock.sleep_until(self._clock.monotonic() + duration_s)

    def _transfer(self, transfer: Callable[[], _Result]) -> _Result:
        for attempt in range(_ATTEMPTS):
            if attempt:
                self.wait(_RETRY_AFTER_S)
            try:
                return transfer()
            except OSError as error:
                if error.errno == errno.ETIMEDOUT or isinstance(error, TimeoutError):
                    raise BusTimeout(f"{self.label}: the I2C bus timed out") from error
                failure = error
        if failure.errno == _NO_ACKNOWLEDGE:
            raise NoAnswer(f"{self.label} does not answer")
        raise HardwareError(f"{self.label} failed: {failure}")
