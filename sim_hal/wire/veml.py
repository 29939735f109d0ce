"""Vishay's VEML6031 and VEML7700 light sensors, register by register. One-shot and infrared are left out."""

import math
from collections.abc import Callable

import numpy as np

_FIRST, _SECOND, _VISIBLE, _IDENTITY = 0x00, 0x01, 0x10, 0x14
_SHUT_DOWN, _SHUT_DOWN_TOO, _QUARTER_DIODE, _MAY_RUN = 0x01, 0x80, 0x40, 0x01
_GAINS = (1.0, 2.0, 0.66, 0.5)
SUN_LUX = 133e3  # Unconfirmed.
# A VEML7700 at low gain reads low in bright light, as Vishay's application note has it.
_READ_LUX = np.linspace(0, 40e3, 2001)
_TRUE_LUX = np.polyval([6.0135e-13, -9.3924e-9, 8.1488e-5, 1.0023, 0], _READ_LUX)
_INTEGRATION_S = {0b1100: 0.025, 0b1000: 0.05, 0: 0.1, 1: 0.2, 2: 0.4, 3: 0.8}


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


class Veml7700:
    """Its registers are words, and half a word is ignored."""

    ADDRESS = 0x10

    def __init__(self, lux: Callable[[], float]) -> None:
        self._lux = lux
        self.power_on(-math.inf)

    def power_on(self, now_s: float) -> None:
        self._words, self._set_s = [_SHUT_DOWN, 0, 0, 0, 0, 0, 0, 0xC481], now_s

    def read(self, register: int, length: int, now_s: float) -> list[int]:
        config = self._words[0]
        gain, integration_s = (
            (1, 2, 1 / 8, 1 / 4)[config >> 11 & 3],
            _INTEGRATION_S.get(config >> 6 & 15, math.inf),
        )
        if register == 4 and not config & _SHUT_DOWN and now_s - self._set_s >= integration_s + 0.0025:
            lux = float(np.interp(self._lux(), _TRUE_LUX, _READ_LUX))
            self._words[4] = min(round(lux * gain * integration_s / 0.00672), 0xFFFF)
        return list(self._words[register % 8].to_bytes(2, "little").ljust(length, b"\xff")[:length])

    def write(self, register: int, value: int, now_s: float) -> None:
        """Half a word."""

    def write_word(self, register: int, value: int, now_s: float) -> None:
        if register < 4:
            self._words[register], self._set_s = value, now_s
