"""PNI's RM3100, register by register."""

import math
from collections.abc import Callable

import numpy as np

from astro.vectors import Vec3
from sim_hal.wire.sampling import Ticker

_POLL, _CONTINUOUS, _CYCLES, _RATE, _DATA, _TEST, _STATUS, _HANDSHAKE, _REVISION = (
    0,
    1,
    4,
    0x0B,
    0x24,
    0x33,
    0x34,
    0x35,
    0x36,
)
_READY, _TESTING, _PASSED, _WRITE_CLEARS_READY = 0x80, 0x80, 0x70, 0x01
_KNOWN_CYCLES, _COUNTS_PER_GAUSS = (0, 50, 100, 200, 65535), (0, 2000, 3800, 7500, 2.43e6)
_SECONDS_PER_CYCLE = 0.007 / 600


class Rm3100:
    ADDRESS = 0x20
    healthy = True

    def __init__(self, field_gauss: Callable[[float], Vec3]) -> None:
        self._field_gauss = field_gauss
        self.power_on(-math.inf)

    def power_on(self, now_s: float) -> None:
        self._registers, self._ticker = bytearray(128), Ticker()
        self._registers[_CYCLES : _CYCLES + 6] = (200).to_bytes(2) * 3
        self._registers[_RATE], self._registers[_HANDSHAKE], self._registers[_REVISION] = 0x96, 0x1B, 0x22

    def run_until(self, now_s: float) -> None:
        if sample := self._ticker.take(now_s):
            registers, gains = self._registers, np.interp(self._cycles(), _KNOWN_CYCLES, _COUNTS_PER_GAUSS)
            counts = np.clip(gains * self._field_gauss(sample[0]), -(2**23), 2**23 - 1).round().astype(int)
            registers[_DATA : _DATA + 9] = b"".join(
                count.to_bytes(3, signed=True) for count in counts.tolist()
            )
            registers[_STATUS] = _READY
            if registers[_TEST] & _TESTING:
                registers[_TEST] |= _PASSED if self.healthy else 0x30

    def read(self, register: int, length: int, now_s: float) -> list[int]:
        self.run_until(now_s)
        values = [self._registers[(register + offset) & 0x7F] for offset in range(length)]
        if register & 0x7F == _DATA:
            self._registers[_STATUS] = 0
        return values

    def write(self, register: int, value: int, now_s: float) -> None:
        self.run_until(now_s)
        registers = self._registers
        if registers[_HANDSHAKE] & _WRITE_CLEARS_READY:
            registers[_STATUS] = 0
        if register <= _RATE or register in (_TEST, _HANDSHAKE):
            registers[register] = value
        if register == _CONTINUOUS:
            self._ticker.start(now_s, (value & 1) * 600 / 2 ** (registers[_RATE] - 0x92))
        elif register == _POLL and value and not registers[_CONTINUOUS] & 1:
            self._ticker.start(now_s, 1 / (max(1, sum(self._cycles())) * _SECONDS_PER_CYCLE), once=True)

    def _cycles(self) -> list[int]:
        return [int.from_bytes(self._registers[at : at + 2]) for at in range(_CYCLES, _CYCLES + 6, 2)]
