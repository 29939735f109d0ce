"""What ST's chips share: a file of registers, and three words of output with a flag for new data."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterable
from typing import ClassVar

from sim_hal.wire.sampling import Ticker, store_counts


class StChip(ABC):
    AT_POWER_ON: ClassVar[dict[int, int]]
    WRITABLE: ClassVar[tuple[range, ...]]
    STATUS: ClassVar[int]
    READY: ClassVar[int]
    DATA: ClassVar[int]
    WRAPS: ClassVar[bool] = True  # A read goes from the last byte of the data back to the first.
    healthy = True  # Whether its self-test moves the output.

    def __init__(self) -> None:
        self.power_on(-math.inf)

    def power_on(self, now_s: float) -> None:
        self._registers, self._ticker = bytearray(128), Ticker()
        for register, value in self.AT_POWER_ON.items():
            self._registers[register] = value

    def run_until(self, now_s: float) -> None:
        if sample := self._ticker.take(now_s):
            store_counts(self._registers, self.DATA, self._counts(*sample))
            self._registers[self.STATUS] |= self.READY

    def read(self, register: int, length: int, now_s: float) -> list[int]:
        self.run_until(now_s)
        values, register, last = [], register & 0x7F, self.DATA + 5
        for _ in range(length):
            values.append(self._registers[register])
            if register == last:
                self._registers[self.STATUS] &= ~self.READY
            register = self.DATA if register == last and self.WRAPS else (register + 1) & 0x7F
        return values

    def write(self, register: int, value: int, now_s: float) -> None:
        self.run_until(now_s)
        if any(register & 0x7F in span for span in self.WRITABLE):
            self._registers[register & 0x7F] = value
            self._obey(register & 0x7F, value, now_s)

    @abstractmethod
    def _counts(self, taken_s: float, after_a_gap: bool) -> Iterable[float]: ...

    @abstractmethod
    def _obey(self, register: int, value: int, now_s: float) -> None: ...
