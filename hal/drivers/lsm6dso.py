"""ST's LSM6DSO or LSM6DSOX, as a gyro. Its accelerometer stays off."""

import math
import struct

import numpy as np

from hal.buses import Buses
from hal.drivers.field_sensor import ChipTest, shift_test
from hal.drivers.gyro import GyroChip
from hal.drivers.i2c import BusTimeout, ChipReset, I2cDevice
from hal.drivers.mounting import in_body_axes
from hal.interfaces import HardwareError, Vec3
from mission.board import Board

_ADDRESSES = (0x6A, 0x6B)
_WHO_AM_I, _GYRO, _COMMON, _TEST, _INTERFACE, _RATES = 0x0F, 0x11, 0x12, 0x14, 0x18, 0x22
_IDENTITY = 0x6C
_RESET, _HOLD_AND_ADVANCE, _NO_I3C = 0x01, 0x44, 0x02
_104_HZ_250_DEG_S, _208_HZ_2000_DEG_S, _POSITIVE_TEST = 0x40, 0x5C, 0x04
_DEG_S_PER_COUNT, _TEST_DEG_S_PER_COUNT = 8.75e-3, 70e-3
_FULL_SCALE_COUNTS = 32700  # There is no flag for an overflow.
_RESET_S, _SETTLE_S = 0.01, 0.1


class Lsm6dso(GyroChip):
    name = "LSM6DSO"

    def __init__(self, buses: Buses, board: Board) -> None:
        super().__init__(board)
        self._candidates = [I2cDevice(buses, self.name, address) for address in _ADDRESSES]
        self._device = self._candidates[0]

    def self_test(self) -> ChipTest:
        def mean_deg_s(test: int) -> list[float]:
            self._device.write(_TEST, test)
            self._device.wait(_SETTLE_S)
            return list(np.mean([self._next_counts() for _ in range(5)], axis=0) * _TEST_DEG_S_PER_COUNT)

        self.probe()
        try:
            self._device.write(_GYRO, _208_HZ_2000_DEG_S)
            return shift_test(mean_deg_s(0), mean_deg_s(_POSITIVE_TEST), [(150, 700)] * 3, "deg/s")
        finally:
            self.probe()

    def _configure(self) -> None:
        self._device = device = self._find()
        device.write(_COMMON, _RESET)
        device.wait(_RESET_S)
        device.write(_COMMON, _HOLD_AND_ADVANCE)
        device.change(_INTERFACE, set_=_NO_I3C)
        device.write(_GYRO, _104_HZ_250_DEG_S)
        device.wait(_SETTLE_S)

    def _find(self) -> I2cDevice:
        problems = []
        for device in self._candidates:
            try:
                device.expect(_WHO_AM_I, [_IDENTITY])
            except BusTimeout:
                raise
            except HardwareError as error:
                problems.append(str(error))
            else:
                return device
        raise HardwareError("; ".join(problems))

    def _measure(self) -> Vec3:
        counts = self._counts()
        if self._device.read(_GYRO, 1)[0] != _104_HZ_250_DEG_S:
            raise ChipReset(f"{self._device.label} lost its settings")
        if max(map(abs, counts)) > _FULL_SCALE_COUNTS:
            raise HardwareError(f"{self._device.label} is off its scale")
        return in_body_axes(self._mounting, counts, math.radians(_DEG_S_PER_COUNT))

    def _counts(self) -> tuple[int, ...]:
        return struct.unpack("<3h", self._device.read(_RATES, 6))

    def _next_counts(self) -> tuple[int, ...]:
        self._device.wait(_RESET_S)
        return self._counts()
