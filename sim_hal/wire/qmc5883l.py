"""QST's QMC5883L, register by register."""

import math
import struct
from collections.abc import Callable

from astro.vectors import Vec3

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
        self._due_s = math.inf

    def run_until(self, now_s: float) -> None:
        """Finish the last measurement that is due. Earlier ones would only be overwritten."""
        if now_s + 1e-9 < self._due_s:
            return
        registers, period_s = self._registers, self._period_s()
        unseen = int((now_s + 1e-9 - self._due_s) / period_s)
        taken_s = self._due_s + unseen * period_s
        self._due_s = taken_s + period_s
        gain = 3000 if registers[_CONTROL] & 0x30 else 12000
        counts = [round(min(max(gauss * gain, -32768), 32767)) for gauss in self._field_gauss(taken_s)]
        struct.pack_into("<3h", registers, 0, *counts)
        struct.pack_into("<h", registers, _TEMPERATURE, _TEMPERATURE_COUNTS)
        skipped = bool(unseen or registers[_STATUS] & _READY)
        overflowed = 32767 in counts or -32768 in counts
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
            self._due_s = now_s + self._period_s() if value & 3 == 1 else math.inf

    def _period_s(self) -> float:
        return 1 / _RATES_HZ[self._registers[_CONTROL] >> 2 & 3]
