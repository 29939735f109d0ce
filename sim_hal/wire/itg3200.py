"""InvenSense's ITG-3200 gyro, register by register."""

import math
import struct
from collections.abc import Callable

from astro.vectors import Vec3

_DIVIDER, _FILTER, _INTERRUPTS, _STATUS, _TEMPERATURE, _POWER = 0x15, 0x16, 0x17, 0x1A, 0x1B, 0x3E
_RESET, _SLEEP, _STANDBY_X, _FULL_SCALE = 0x80, 0x40, 0x20, 0x18
_COUNTS_PER_DEG_S = 14.375
_START_UP_S = 0.07
_TEMPERATURE_C = 20


class Itg3200:
    """What the reserved ranges give is not documented: here, zeros. The low-pass filter adds no lag."""

    def __init__(self, address: int, rate_deg_s: Callable[[], Vec3]) -> None:
        self._address, self._rate_deg_s = address, rate_deg_s
        self.power_on(-math.inf)

    def power_on(self, now_s: float) -> None:
        self._registers = bytearray(256)
        self._registers[0] = self._address
        self._due_s = now_s + _START_UP_S

    def read(self, register: int, length: int, now_s: float) -> list[int]:
        if now_s + 1e-9 >= self._due_s and not self._registers[_POWER] & _SLEEP:
            self._measure(now_s)
        values = [self._registers[(register + offset) & 0xFF] for offset in range(length)]
        if register <= _STATUS < register + length or self._registers[_INTERRUPTS] & 0x10:
            self._registers[_STATUS] = 0
        return values

    def write(self, register: int, value: int, now_s: float) -> None:
        if register == _POWER and value & _RESET:
            self.power_on(now_s)
        elif register in (_DIVIDER, _FILTER, _INTERRUPTS, _POWER):
            self._registers[register] = value

    def _measure(self, now_s: float) -> None:
        registers = self._registers
        gain = _COUNTS_PER_DEG_S if registers[_FILTER] & _FULL_SCALE == _FULL_SCALE else 0.0
        counts = [
            0 if registers[_POWER] & _STANDBY_X >> axis else round(min(max(rate * gain, -32768), 32767))
            for axis, rate in enumerate(self._rate_deg_s())
        ]
        struct.pack_into(">4h", registers, _TEMPERATURE, (_TEMPERATURE_C - 35) * 280 - 13200, *counts)
        registers[_STATUS] = registers[_INTERRUPTS] & 0b101  # Unconfirmed: a flag needs its enable.
        self._due_s = now_s + (registers[_DIVIDER] + 1) / (1000 if registers[_FILTER] & 7 else 8000)
