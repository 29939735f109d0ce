"""Vishay's VEML6031 and VEML7700 light sensors, one on each channel of a multiplexer."""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence

from hal.buses import Buses
from hal.drivers.i2c import I2cDevice
from hal.drivers.tca9548a import Tca9548a
from hal.interfaces import HardwareError

_CONFIG, _SATURATED = 0x00, 0xFFFF
_SUN_LUX = 133e3  # Unconfirmed. An error here is one of gain, which `calibration.light_gains` takes out.


class Veml(ABC):
    """Each is set to its least sensitivity, since other drivers' usual settings saturate in sunlight."""

    _ADDRESS: int
    _VISIBLE: int
    _FOR_SUNLIGHT: bytes

    def __init__(self, buses: Buses, mux: Tca9548a, channels: Sequence[int], full_scale_suns: float) -> None:
        self._device = I2cDevice(buses, type(self).__name__.upper(), self._ADDRESS)
        self.mux, self._channels, self._full_scale_lux = mux, channels, full_scale_suns * _SUN_LUX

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
        with self.mux.joined(channel):
            if self._device.read(_CONFIG, 2) != self._FOR_SUNLIGHT:  # At first, and after a loss of power.
                self._start()
            counts = int.from_bytes(self._device.read(self._VISIBLE, 2), "little")
        return 1.0 if counts == _SATURATED else min(1.0, self._lux(counts) / self._full_scale_lux)

    @abstractmethod
    def _start(self) -> None:
        """Returns once there is a sample."""

    @abstractmethod
    def _lux(self, counts: int) -> float: ...


class Veml6031(Veml):
    _ADDRESS, _VISIBLE, _IDENTITY = 0x29, 0x10, 0x14
    _FOR_SUNLIGHT = b"\x10\x59"  # 6.25 ms, a quarter of the diode and half gain.

    def _start(self) -> None:
        self._device.expect(self._IDENTITY, [0x01])
        for offset, value in enumerate(self._FOR_SUNLIGHT):
            self._device.write(_CONFIG + offset, value)
        self._device.wait(0.02)

    def _lux(self, counts: int) -> float:
        return 3.4816 * counts


class Veml7700(Veml):
    _ADDRESS, _VISIBLE, _IDENTITY = 0x10, 0x04, 0x07
    _FOR_SUNLIGHT = b"\x00\x13"  # 25 ms and an eighth of the gain.

    def _start(self) -> None:
        self._device.expect(self._IDENTITY, [0x81])
        self._device.write_word(_CONFIG, int.from_bytes(self._FOR_SUNLIGHT, "little"))
        self._device.wait(0.06)

    def _lux(self, counts: int) -> float:
        """It reads a sixth of full sunlight. The correction is from Vishay's application note."""
        read = 2.1504 * counts
        return read * (1.0023 + read * (8.1488e-5 + read * (-9.3924e-9 + read * 6.0135e-13)))


LIGHT_CHIPS: dict[str, type[Veml]] = {"veml6031": Veml6031, "veml7700": Veml7700}
