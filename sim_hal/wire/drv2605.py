"""TI's DRV2605, register by register. It drives a coil only as a DC motor in open loop, and linearly (unconfirmed)."""

import math
from collections.abc import Callable

_MODE, _LEVEL, _LIBRARY, _CLAMP, _FEEDBACK, _CONTROL_2, _CONTROL_3 = 0x01, 0x02, 0x03, 0x17, 0x1A, 0x1C, 0x1D
_AT_POWER_ON = {
    0x00: 0xE0,
    _MODE: 0x40,
    _LIBRARY: 0x01,
    _CLAMP: 0x8C,
    _FEEDBACK: 0x36,
    _CONTROL_2: 0xF5,
    _CONTROL_3: 0xA0,
}
_RESET, _REAL_TIME, _FLOATING, _RESONANT, _TWO_WAY, _OPEN_LOOP, _UNSIGNED = (
    0x80,
    0x05,
    0x10,
    0x80,
    0x80,
    0x20,
    0x08,
)


class Drv2605:
    """`output` is told each new voltage. Nothing but a write or a loss of power changes it."""

    ADDRESS = 0x5A

    def __init__(self, output: Callable[[float], None]) -> None:
        self._output, self.volts = output, 0.0
        self.power_on(-math.inf)

    def power_on(self, now_s: float) -> None:
        self._registers = bytearray(_AT_POWER_ON.get(register, 0) for register in range(256))
        self._drive()

    def read(self, register: int, length: int, now_s: float) -> list[int]:
        return list(self._registers[register : register + length])

    def write(self, register: int, value: int, now_s: float) -> None:
        if register == _MODE and value & _RESET:
            self.power_on(now_s)
        elif register:
            self._registers[register] = value
            self._drive()

    def _drive(self) -> None:
        registers, level = self._registers, self._registers[_LEVEL]
        awake = registers[_MODE] == _REAL_TIME and not registers[_LIBRARY] & _FLOATING
        as_a_bridge = registers[_CONTROL_3] & _OPEN_LOOP and not registers[_FEEDBACK] & _RESONANT
        signed = level - 128 if registers[_CONTROL_3] & _UNSIGNED else level - 256 * (level > 127)
        share = max(signed / 127, -1.0 if registers[_CONTROL_2] & _TWO_WAY else 0.0)
        volts = share * registers[_CLAMP] * 5.6 / 255 if awake and as_a_bridge else 0.0
        if volts != self.volts:
            self.volts = volts
            self._output(volts)
