"""QST's QMC5883L, register by register."""

import math
import struct
from collections.abc import Callable

from astro.vectors import Vec3
from sim_hal.wire.sampling import Ticker, store_counts

_STATUS, _TEMPERATURE, _CONTROL, _CONTROL_2, _SET_RESET, _ID = 0x06, 0x07, 0x09, 0x0A, 0x0B, 0x0D
_READY, _OVERFLOWED, _SKIPPED = 1, 2, 4
_SOFT_RESET, _POINTER_WRAPS = 0x80, 0x40
_RATES_HZ = (10, 50, 100, 200)
_TEMPERATURE_COUNTS = -1150  # The offset is not calibrated, so any value will do.


class Qmc5883l:
    """`field_gauss` gives the field at a time, in chip axes."""

    ADDRESS = 0x0D

    def __init__(self, field_gauss: Callable[[float], Vec3]) -> None:
        self._field_gauss = field_gauss
        self.power_on(-math.inf)

    def power_on(self, now_s: float) -> None:
        self._registers = bytearray([*bytes(12), 0x01, 0xFF])
        self._ticker = Ticker()

    def run_until(self, now_s: float) -> None:
        if (sample := self._ticker.take(now_s)) is None:
            return
        registers, (taken_s, unseen) = self._registers, sample
        gain = 3000 if registers[_CONTROL] & 0x30 else 12000
        overflowed = store_counts(registers, 0, (gauss * gain for gauss in self._field_gauss(taken_s)))
        struct.pack_into("<h", registers, _TEMPERATURE, _TEMPERATURE_COUNTS)
        skipped = bool(unseen or registers[_STATUS] & _READY)
        registers[_STATUS] = _READY | _OVERFLOWED * overflowed | _SKIPPED * skipped

    def read(self, register: int, length: int, now_s: float) -> list[int]:
        self.run_until(now_s)
        registers, values = self._registers, []
        for _ in range(length):
            values.append(registers[register] if register <= _ID else 0)
            if register < _STATUS:
                registers[_STATUS] &= _OVERFLOWED
            register = 0 if register == _STATUS and registers[_CONTROL_2] & _POINTER_WRAPS else register + 1
        return values

    def write(self, register: int, value: int, now_s: float) -> None:
        self.run_until(now_s)
        if register == _CONTROL_2 and value & _SOFT_RESET:
            self.power_on(now_s)
        elif _CONTROL <= register <= _SET_RESET:
            self._registers[register] = value
        if register == _CONTROL:
            self._ticker.start(now_s, _RATES_HZ[value >> 2 & 3] * (value & 3 == 1))
