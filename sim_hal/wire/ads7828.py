"""TI's ADS7828 converter, on a board with no external reference."""

import math
from collections.abc import Callable

REFERENCE_V = 2.5
_SINGLE_ENDED, _REFERENCE_ON = 0x80, 0x08
_CHANNEL_BY_SELECT = (0, 2, 4, 6, 1, 3, 5, 7)
_SETTLING_S = 0.002  # Unconfirmed: it depends on the capacitor.


class Ads7828:
    """It has no registers: the "register" of a transfer is the command. `volts` takes a channel."""

    def __init__(self, volts: Callable[[int], float]) -> None:
        self._volts = volts
        self._reference_on_s = math.inf

    def power_on(self, now_s: float) -> None:
        self._reference_on_s = math.inf

    def read(self, register: int, length: int, now_s: float) -> list[int]:
        self._obey(register, now_s)
        channel = _CHANNEL_BY_SELECT[register >> 4 & 7]
        volts = self._volts(channel)
        if not register & _SINGLE_ENDED:
            volts -= self._volts(channel ^ 1)
        reference_V = REFERENCE_V * min(max((now_s - self._reference_on_s) / _SETTLING_S, 1e-9), 1.0)
        code = min(max(round(4096 * volts / reference_V), 0), 4095)
        return ([code >> 8, code & 0xFF] * length)[:length]

    def write(self, register: int, value: int, now_s: float) -> None:
        self._obey(register, now_s)
        self._obey(value, now_s)

    def _obey(self, command: int, now_s: float) -> None:
        self._reference_on_s = min(self._reference_on_s, now_s) if command & _REFERENCE_ON else math.inf
