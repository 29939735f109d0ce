"""ST's LSM6DSO, register by register. The accelerometer takes its settings, and reads zero as it would in orbit."""

from collections.abc import Callable
from typing import ClassVar

from astro.vectors import Vec3
from sim_hal.wire.st_chip import StChip

_GYRO, _COMMON, _TEST = 0x11, 0x12, 0x14
_RESET, _ONLY_125_DEG_S, _POSITIVE_TEST = 0x01, 0x02, 0x04
_RATES_HZ = (0, 12.5, 26, 52, 104, 208, 416, 833)
_FINEST_DEG_S, _TEST_DEG_S = 4.375e-3, 400.0


class Lsm6dso(StChip):
    ADDRESS, STATUS, READY, DATA, WRAPS = 0x6B, 0x1E, 0x02, 0x22, False
    AT_POWER_ON: ClassVar = {0x0F: 0x6C, _COMMON: 0x04, 0x18: 0xE0}
    WRITABLE = (range(0x01, 0x0F), range(0x10, 0x1A), range(0x56, 0x60))

    def __init__(self, rate_deg_s: Callable[[], Vec3]) -> None:
        self._rate_deg_s = rate_deg_s
        super().__init__()

    def _counts(self, taken_s: float, after_a_gap: bool) -> list[float]:
        setting = self._registers[_GYRO]
        step_deg_s = _FINEST_DEG_S * (1 if setting & _ONLY_125_DEG_S else 2 << (setting >> 2 & 3))
        test_deg_s = _TEST_DEG_S * bool(self._registers[_TEST] & _POSITIVE_TEST and self.healthy)
        return [(rate + test_deg_s) / step_deg_s for rate in self._rate_deg_s()]

    def _obey(self, register: int, value: int, now_s: float) -> None:
        if register == _COMMON and value & _RESET:
            self.power_on(now_s)
        elif register == _GYRO:
            self._ticker.start(now_s, _RATES_HZ[min(value >> 4, 7)])
