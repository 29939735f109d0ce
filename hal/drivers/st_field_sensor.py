"""How ST's magnetometers are read: they sample by themselves, and flag each new sample."""

import struct
from typing import ClassVar

from hal.drivers.field_sensor import Counts, FieldSensor
from hal.drivers.i2c import ChipReset
from hal.interfaces import HardwareError

_READY = 0x08


class StFieldSensor(FieldSensor):
    full_scale_counts = 32767
    _status: ClassVar[int]
    _data: ClassVar[int]
    _rate_register: ClassVar[int]
    _fresh_s: ClassVar[float]  # After this long, no part of the output dates from before.
    _rate = 0

    def measure(self) -> Counts | None:
        device = self._device
        device.read(self._data, 6)  # Clears the ready bit.
        device.wait(self._fresh_s)
        status, x, y, z = struct.unpack("<B3h", device.read(self._status, 1) + device.read(self._data, 6))
        if device.read(self._rate_register, 1)[0] != self._rate:
            raise ChipReset(f"{device.label} lost its settings")
        if not status & _READY:
            raise HardwareError(f"{device.label} has no new sample")
        return None if max(abs(x), abs(y), abs(z)) >= self.full_scale_counts else (x, y, z)

    def _set_rate(self, rate: int) -> None:
        self._rate = rate
        self._device.write(self._rate_register, rate)
