"""Honeywell's HMC5843 and HMC5883L, register by register."""

import math
import struct
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

from astro.vectors import Vec3

_CONFIG_A, _CONFIG_B, _MODE, _FIRST_DATA, _LAST_DATA, _STATUS, _LAST_ID = 0, 1, 2, 3, 8, 9, 12
_CONTINUOUS, _SINGLE, _IDLE = 0, 1, 2
_BIAS_SIGNS = (0, 1, -1, 0)
_ALL_SIX_BYTES = 0b111111
_OVERFLOW = -4096
_WRITING_S = 250e-6
_START_UP_S = 0.05


class HmcModel(NamedTuple):
    counts_per_gauss: tuple[int, ...]
    rates_hz: tuple[float, ...]
    axis_order: tuple[int, int, int]
    config_a_bits: int
    wraps_after: int
    conversion_s: float
    bias_gauss: Vec3
    other_status_bits: int
    mode_read_locks: bool


HMC5843 = HmcModel(
    counts_per_gauss=(1620, 1300, 970, 780, 530, 460, 390, 280),
    rates_hz=(0.5, 1, 2, 5, 10, 20, 50),
    axis_order=(0, 1, 2),
    config_a_bits=0x1F,
    wraps_after=_STATUS,
    conversion_s=0.010,  # Unconfirmed, as are the regulator's status bit and the mode at power-on.
    bias_gauss=(0.55, 0.55, 0.55),
    other_status_bits=0b100,
    mode_read_locks=False,
)
HMC5883L = HmcModel(
    counts_per_gauss=(1370, 1090, 820, 660, 440, 390, 330, 230),
    rates_hz=(0.75, 1.5, 3, 7.5, 15, 30, 75),
    axis_order=(0, 2, 1),
    config_a_bits=0x7F,
    wraps_after=_LAST_DATA,
    conversion_s=0.006,
    bias_gauss=(1.16, 1.16, 1.08),
    other_status_bits=0,
    mode_read_locks=True,
)


class Hmc:
    """Where the documentation allows two readings, this takes the less helpful: reading does not clear
    RDY, and averaging does not lower the noise. `field_gauss` gives the field at a time, in chip axes.
    """

    ADDRESS = 0x1E

    def __init__(self, model: HmcModel, field_gauss: Callable[[float], Vec3]) -> None:
        self._model, self._field_gauss = model, field_gauss
        self.power_on(-math.inf)

    def power_on(self, now_s: float) -> None:
        self._registers = bytearray([0x10, 0x20, _SINGLE, *bytes(7), *b"H43"])
        self._gain_code_in_use = 1
        self._awake_s = now_s + _START_UP_S
        self._due_s = self._awake_s + self._model.conversion_s
        self._ready = self._locked = False
        self._bytes_read = 0

    def run_until(self, now_s: float) -> None:
        """Finish the last measurement that is due. Earlier ones would only be overwritten."""
        if now_s + 1e-9 < self._due_s:
            return
        taken_s = self._due_s
        if self._registers[_MODE] == _SINGLE:
            self._registers[_MODE], self._due_s = _IDLE, math.inf
        else:
            period_s = self._period_s()
            if unseen := int((now_s + 1e-9 - taken_s) / period_s):
                self._gain_code_in_use = self._registers[_CONFIG_B] >> 5
            taken_s += unseen * period_s
            self._due_s = taken_s + period_s
        if not self._locked:
            self._measure(taken_s)
        self._gain_code_in_use = self._registers[_CONFIG_B] >> 5

    def read(self, register: int, length: int, now_s: float) -> list[int]:
        self.run_until(now_s)
        if register == _FIRST_DATA and length == 6:  # The usual case, made quick.
            self._locked, self._bytes_read = False, 0
            return list(self._registers[_FIRST_DATA:_STATUS])
        values = []
        for _ in range(length):
            values.append(self._read_byte(register, now_s))
            if register == self._model.wraps_after:
                register = _FIRST_DATA
            else:
                register = 0 if register >= _LAST_ID else register + 1
        return values

    def write(self, register: int, value: int, now_s: float) -> None:
        self.run_until(now_s)
        if register > _MODE:
            return
        self._registers[register] = value & (self._model.config_a_bits, 0xE0, 0x03)[register]
        if register != _CONFIG_B:
            self._locked, self._bytes_read = False, 0
        mode, start_s = self._registers[_MODE], max(now_s, self._awake_s)
        if mode == _CONTINUOUS:
            self._due_s = start_s + 2 * self._period_s()
        elif register == _MODE:
            self._due_s = start_s + self._model.conversion_s if mode == _SINGLE else math.inf

    def _read_byte(self, register: int, now_s: float) -> int:
        if register == _STATUS:
            ready = self._ready and (self._locked or now_s < self._due_s - _WRITING_S)
            return self._model.other_status_bits | self._locked << 1 | ready
        if register == _MODE and self._model.mode_read_locks:
            self._locked = True
        elif _FIRST_DATA <= register <= _LAST_DATA:
            self._bytes_read |= 1 << (register - _FIRST_DATA)
            self._locked = self._bytes_read != _ALL_SIX_BYTES
            if not self._locked:
                self._bytes_read = 0
        return self._registers[register] if register <= _LAST_ID else 0

    def _period_s(self) -> float:
        code, rates_hz = self._registers[_CONFIG_A] >> 2 & 7, self._model.rates_hz
        return 1 / rates_hz[code] if code < len(rates_hz) else math.inf

    def _measure(self, time_s: float) -> None:
        model, field = self._model, self._field_gauss(time_s)
        gain = model.counts_per_gauss[self._gain_code_in_use]
        if sign := _BIAS_SIGNS[self._registers[_CONFIG_A] & 3]:
            counts = [
                _self_test_counts(field[axis] * gain, sign * model.bias_gauss[axis] * gain)
                for axis in model.axis_order
            ]
        else:
            counts = [_counts(field[axis] * gain) for axis in model.axis_order]
        struct.pack_into(">3h", self._registers, _FIRST_DATA, *counts)
        self._ready = True


Hmc5843, Hmc5883l = partial(Hmc, HMC5843), partial(Hmc, HMC5883L)


def _counts(exact: float) -> int:
    return round(exact) if -2048.5 < exact < 2047.5 else _OVERFLOW


def _self_test_counts(ambient: float, bias: float) -> int:
    """The difference of two measurements, either of which may overflow."""
    without, with_bias = _counts(ambient), _counts(ambient + bias)
    return _OVERFLOW if _OVERFLOW in (without, with_bias) else _counts(with_bias - without)
