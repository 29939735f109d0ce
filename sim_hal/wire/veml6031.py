"""Vishay's VEML6031 light sensor, register by register. It has no one-shot mode here, and no infrared."""

import math
from collections.abc import Callable

_FIRST, _SECOND, _VISIBLE, _IDENTITY = 0x00, 0x01, 0x10, 0x14
_SHUT_DOWN, _SHUT_DOWN_TOO, _QUARTER_DIODE, _MAY_RUN = 0x01, 0x80, 0x40, 0x01
_GAINS = (1.0, 2.0, 0.66, 0.5)
SUN_LUX = 133e3  # Unconfirmed.


class Veml6031:
    ADDRESS = 0x29

    def __init__(self, lux: Callable[[], float]) -> None:
        self._lux = lux
        self.power_on(-math.inf)

    def power_on(self, now_s: float) -> None:
        self._registers, self._set_s = bytearray(32), now_s
        self._registers[_FIRST], self._registers[_SECOND], self._registers[_IDENTITY] = (
            _SHUT_DOWN,
            _SHUT_DOWN_TOO,
            1,
        )

    def read(self, register: int, length: int, now_s: float) -> list[int]:
        first, second = self._registers[:2]
        running = not first & _SHUT_DOWN and second & (_SHUT_DOWN_TOO | _MAY_RUN) == _MAY_RUN
        integration_s = 0.003125 * 2 ** (first >> 4 & 7)
        if register == _VISIBLE and running and now_s - self._set_s >= integration_s:
            step_lux = (
                0.0272 * 0.1 / integration_s / _GAINS[second >> 3 & 3] * (4 if second & _QUARTER_DIODE else 1)
            )
            self._registers[_VISIBLE : _VISIBLE + 2] = min(round(self._lux() / step_lux), 0xFFFF).to_bytes(
                2, "little"
            )
        return [self._registers[(register + offset) % 32] for offset in range(length)]

    def write(self, register: int, value: int, now_s: float) -> None:
        if register <= _SECOND:
            self._registers[register], self._set_s = value, now_s
