"""ST's LIS2MDL, register by register. Its z axis is opposite to a right-handed chip's."""

import struct
from collections.abc import Callable
from typing import ClassVar

from astro.vectors import ZERO, Vec3
from sim_hal.wire.st_chip import StChip

_OFFSETS, _A, _B, _C = 0x45, 0x60, 0x61, 0x62
_REBOOT, _SOFT_RESET, _CANCELS_OFFSET, _SELF_TEST = 0x40, 0x20, 0x02, 0x02
_RATES_HZ = (10, 20, 50, 100)
_GAUSS_PER_COUNT, _TEST_GAUSS = 1.5e-3, 0.2


class Lis2mdl(StChip):
    ADDRESS, STATUS, READY, DATA = 0x1E, 0x67, 0x08, 0x68
    AT_POWER_ON: ClassVar = {0x4F: 0x40, _A: 0x03}
    WRITABLE = (range(_OFFSETS, _OFFSETS + 6), range(_A, 0x67))

    def __init__(self, field_gauss: Callable[[float], Vec3]) -> None:
        self._field_gauss, self._before = field_gauss, ZERO
        super().__init__()

    def _counts(self, taken_s: float, after_a_gap: bool) -> list[float]:
        registers, before, self._before = self._registers, self._before, self._field_gauss(taken_s)
        if after_a_gap or not registers[_B] & _CANCELS_OFFSET:
            before = self._before
        x, y, z = ((old + new) / 2 for old, new in zip(before, self._before, strict=True))
        test = _TEST_GAUSS * bool(registers[_C] & _SELF_TEST and self.healthy)
        offsets = struct.unpack_from("<3h", registers, _OFFSETS)
        return [
            (gauss + test) / _GAUSS_PER_COUNT - offset
            for gauss, offset in zip((x, y, -z), offsets, strict=True)
        ]

    def _obey(self, register: int, value: int, now_s: float) -> None:
        if register == _A and value & _SOFT_RESET:
            self.power_on(now_s)
        elif register == _A:
            self._registers[_A] &= ~_REBOOT
            self._ticker.start(now_s, _RATES_HZ[value >> 2 & 3] * (value & 3 < 2), once=value & 3 == 1)
