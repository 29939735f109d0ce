"""Vishay's VEML6031 light sensors, one on each channel of a multiplexer."""

import math
from collections.abc import Sequence

from hal.buses import Buses
from hal.drivers.i2c import I2cDevice
from hal.drivers.tca9548a import Tca9548a
from hal.interfaces import HardwareError

_ADDRESS = 0x29
_CONFIG, _VISIBLE, _IDENTITY = 0x00, 0x10, 0x14
# 6.25 ms, a quarter of the diode and half gain. The usual settings of other drivers saturate at 1.8 klx.
_FOR_SUNLIGHT = b"\x10\x59"
_LUX_PER_COUNT, _SATURATED = 3.4816, 0xFFFF
_SUN_LUX = 133e3  # Unconfirmed. An error here is one of gain, which `calibration.light_gains` takes out.
_FIRST_SAMPLE_S = 0.02


class Veml6031:
    def __init__(self, buses: Buses, mux: Tca9548a, channels: Sequence[int], full_scale_suns: float) -> None:
        self._device, self.mux, self._channels = I2cDevice(buses, "VEML6031", _ADDRESS), mux, channels
        self._full_scale_lux = full_scale_suns * _SUN_LUX

    def read(self) -> tuple[float, ...]:
        """Raises HardwareError only if no sensor answers."""
        levels, failure = [], None
        for channel in self._channels:
            try:
                levels.append(self.level(channel))
            except HardwareError as error:
                levels.append(math.nan)
                failure = error
        if failure and all(map(math.isnan, levels)):
            raise failure
        return tuple(levels)

    def level(self, channel: int) -> float:
        device = self._device
        with self.mux.joined(channel):
            if device.read(_CONFIG, 2) != _FOR_SUNLIGHT:  # As at first, and after a loss of power.
                device.expect(_IDENTITY, [0x01])
                for offset, value in enumerate(_FOR_SUNLIGHT):
                    device.write(_CONFIG + offset, value)
                device.wait(_FIRST_SAMPLE_S)
            counts = int.from_bytes(device.read(_VISIBLE, 2), "little")
        return 1.0 if counts == _SATURATED else min(1.0, counts * _LUX_PER_COUNT / self._full_scale_lux)
