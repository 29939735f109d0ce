"""Microchip's MCP23017 expander, register by register. It has one bank order here, and no interrupts."""

import math
from collections.abc import Callable

_DIRECTION, _LEVELS, _LATCH, _REGISTERS = 0x00, 0x12, 0x14, 0x16


class Mcp23017:
    """`changed` is told when `high`, the mask of lines that it drives high, may have changed."""

    def __init__(self, changed: Callable[[float], None]) -> None:
        self._changed: Callable[[float], None] = lambda _: None
        self.power_on(-math.inf)
        self._changed = changed

    @property
    def high(self) -> int:
        latch, inputs = (
            int.from_bytes(self._registers[at : at + 2], "little") for at in (_LATCH, _DIRECTION)
        )
        return latch & ~inputs

    def power_on(self, now_s: float) -> None:
        self._registers = bytearray(b"\xff\xff").ljust(_REGISTERS, b"\0")
        self._changed(now_s)

    def read(self, register: int, length: int, now_s: float) -> list[int]:
        self._registers[_LEVELS:_LATCH] = self.high.to_bytes(2, "little")
        return [self._registers[(register + offset) % _REGISTERS] for offset in range(length)]

    def write(self, register: int, value: int, now_s: float) -> None:
        self._registers[(register + 2 * (_LEVELS <= register < _LATCH)) % _REGISTERS] = value
        self._changed(now_s)
