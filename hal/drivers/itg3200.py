"""InvenSense's ITG-3200 gyro. Its offset may be tens of degrees a second (unconfirmed), and is left in."""

import math
import struct

from hal.buses import Buses
from hal.drivers.gyro import GyroChip
from hal.drivers.i2c import ChipReset, I2cDevice
from hal.drivers.mounting import in_body_axes
from hal.interfaces import Vec3
from mission.board import Board

_WHO_AM_I, _DIVIDER, _SCALE_AND_FILTER, _RATES, _POWER = 0x00, 0x15, 0x16, 0x1D, 0x3E
_IDENTITY_BITS, _IDENTITY = 0x7E, 0x68
_RESET, _CLOCK_FROM_X_GYRO = 0x80, 0x01
_FULL_SCALE_5_HZ = 0x1E
_DIVIDE_TO_100_HZ = 9
_START_UP_S = 0.07
_FILTER_SETTLE_S = 0.16  # Five time constants at 5 Hz.
_RAD_S_PER_COUNT = math.radians(1 / 14.375)


class Itg3200(GyroChip):
    name = "ITG-3200"

    def __init__(self, buses: Buses, board: Board) -> None:
        super().__init__(board)
        self._device = I2cDevice(buses, self.name, board.gyro_address)

    def _configure(self) -> None:
        device = self._device
        device.expect(_WHO_AM_I, [_IDENTITY], _IDENTITY_BITS)
        device.write(_POWER, _RESET)
        device.wait(_START_UP_S)
        device.write(_POWER, _CLOCK_FROM_X_GYRO)
        device.write(_SCALE_AND_FILTER, _FULL_SCALE_5_HZ)
        device.write(_DIVIDER, _DIVIDE_TO_100_HZ)
        device.wait(_FILTER_SETTLE_S)

    def _measure(self) -> Vec3:
        counts = struct.unpack(">3h", self._device.read(_RATES, 6))
        if self._device.read(_SCALE_AND_FILTER, 1)[0] != _FULL_SCALE_5_HZ:
            raise ChipReset(f"{self._device.label} lost its settings")
        return in_body_axes(self._mounting, counts, _RAD_S_PER_COUNT)
