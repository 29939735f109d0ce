"""ST's LIS3MDL, register by register. The sources differ on whether a read needs a flag to advance; here, not."""

from collections.abc import Callable
from typing import ClassVar

from astro.vectors import Vec3
from sim_hal.wire.st_chip import StChip

_ONE, _TWO, _THREE = 0x20, 0x21, 0x22
_FAST, _SELF_TEST, _SOFT_RESET = 0x02, 0x01, 0x04
_FAST_RATES_HZ = (1000, 560, 300, 155)  # By quality.
_COUNTS_PER_GAUSS = (6842, 3421, 2281, 1711)
_TEST_GAUSS = (-2.0, -2.0, -0.5)


class Lis3mdl(StChip):
    ADDRESS, STATUS, READY, DATA = 0x1C, 0x27, 0x08, 0x28
    AT_POWER_ON: ClassVar = {0x0F: 0x3D, _ONE: 0x10, _THREE: 0x03}
    WRITABLE = (range(_ONE, 0x25), range(0x30, 0x34))

    def __init__(self, field_gauss: Callable[[float], Vec3]) -> None:
        self._field_gauss = field_gauss
        super().__init__()

    def _counts(self, taken_s: float, after_a_gap: bool) -> list[float]:
        gain, testing = _COUNTS_PER_GAUSS[self._registers[_TWO] >> 5 & 3], self._registers[_ONE] & _SELF_TEST
        parts = zip(self._field_gauss(taken_s), _TEST_GAUSS, strict=True)
        return [gain * (gauss + test * testing * self.healthy) for gauss, test in parts]

    def _obey(self, register: int, value: int, now_s: float) -> None:
        one, mode = self._registers[_ONE], self._registers[_THREE] & 3
        if register == _TWO and value & _SOFT_RESET:
            self.power_on(now_s)
        elif register in (_ONE, _THREE):
            rate_hz = _FAST_RATES_HZ[one >> 5 & 3] if one & _FAST else 0.625 * 2 ** (one >> 2 & 7)
            self._ticker.start(now_s, rate_hz * (mode < 2), once=mode == 1)
