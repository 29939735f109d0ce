"""QST's QMC5883L, which is often sold as an HMC5883L but shares none of its registers."""

import struct

from hal.drivers.field_sensor import Counts, FieldSensor, Range
from hal.drivers.i2c import ChipReset
from hal.interfaces import HardwareError

_DATA, _STATUS, _CONTROL, _RESET, _SET_RESET_PERIOD, _IDENTITY = 0x00, 0x06, 0x09, 0x0A, 0x0B, 0x0D
_READY, _OVERFLOW = 0x01, 0x02
_SOFT_RESET = 0x80
_CONTINUOUS_200_HZ = 0x0D
_RANGE_SHIFT = 4
_RESET_S = 0.01  # Unconfirmed.
_TWO_SAMPLES_S = 0.011


class Qmc5883l(FieldSensor):
    name = "QMC5883L"
    addresses = (0x0D,)
    full_scale_counts = 32767
    ranges = (Range(0, 12000), Range(1, 3000))
    _control = 0

    def identify(self) -> None:
        device = self._device
        device.read(_DATA, 1)  # Some parts give their ID only after another read.
        if (identity := device.read(_IDENTITY, 1)) != b"\xff":
            raise HardwareError(f"{device.label} has the wrong ID, {identity.hex()}")
        if device.read(_CONTROL, 1) == b"\xff":  # No valid setting, and the ID alone proves little.
            raise HardwareError(f"{device.label} reads as all ones, like a data line stuck high")

    def configure(self, wanted: Range) -> None:
        self._control = _CONTINUOUS_200_HZ | wanted.code << _RANGE_SHIFT
        self._device.write(_RESET, _SOFT_RESET)
        self._device.wait(_RESET_S)
        self._device.write(_SET_RESET_PERIOD, 0x01)
        self._device.write(_CONTROL, self._control)
        self._device.wait(_TWO_SAMPLES_S)  # Lets the first sample in this range go by.

    def measure(self) -> Counts | None:
        """There is no single-shot mode, but the second sample from now cannot have begun before now."""
        device = self._device
        device.read(_DATA, 6)  # Clears the ready bit.
        device.wait(_TWO_SAMPLES_S)
        status = device.read(_STATUS, 1)[0]
        x, y, z = struct.unpack("<3h", device.read(_DATA, 6))
        if device.read(_CONTROL, 1)[0] != self._control:
            raise ChipReset(f"{device.label} lost its settings")
        if not status & _READY:
            raise HardwareError(f"{device.label} has no new sample")
        clipped = max(abs(x), abs(y), abs(z)) >= self.full_scale_counts
        return None if status & _OVERFLOW or clipped else (x, y, z)
