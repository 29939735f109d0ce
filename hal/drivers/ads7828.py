"""TI's ADS7828 converter, on its internal reference: light sensors and the bus voltage."""

from collections.abc import Sequence
from dataclasses import dataclass

from hal.buses import Buses
from hal.drivers.i2c import I2cDevice
from hal.interfaces import HardwareError, LightSensors, PowerMonitor
from mission.board import Board

_SINGLE_ENDED_REFERENCE_ON = 0x8C
_LARGEST_CODE = 4095
_VOLTS_PER_CODE = 2.5 / 4096
_REFERENCE_SETTLE_S = 0.01  # A few ms, depending on its capacitor: unconfirmed.


class Ads7828:
    """Nothing can be read back, so a brown-out that fails no transfer can spoil one reading unnoticed."""

    def __init__(self, buses: Buses, board: Board, light_channels: Sequence[int] | None = None) -> None:
        self._device = I2cDevice(buses, "ADS7828", board.adc_address)
        self._reference_on = False
        self.light: LightSensors = _Light(self, light_channels or board.light_channels)
        self.power: PowerMonitor | None = (
            _Power(self, board.bus_channel, board.bus_divider) if board.bus_channel >= 0 else None
        )

    def probe(self) -> None:
        """Raises HardwareError if it is absent. Also starts the reference."""
        self._convert(0)
        self._device.wait(_REFERENCE_SETTLE_S)
        self._reference_on = True

    def codes(self, channels: Sequence[int]) -> list[int]:
        if not self._reference_on:
            self.probe()
        return [self._convert(channel) for channel in channels]

    def _convert(self, channel: int) -> int:
        select = channel // 2 + 4 * (channel % 2)
        try:
            code = int.from_bytes(self._device.read(_SINGLE_ENDED_REFERENCE_ON | select << 4, 2), "big")
            if code > _LARGEST_CODE:
                raise HardwareError(f"{self._device.label} sent 0x{code:04X}, which is more than 12 bits")
        except HardwareError:
            self._reference_on = False  # It may have lost power.
            raise
        return code


@dataclass(frozen=True)
class _Light:
    converter: Ads7828
    channels: Sequence[int]

    def read(self) -> tuple[float, ...]:
        return tuple(code / _LARGEST_CODE for code in self.converter.codes(self.channels))


@dataclass(frozen=True)
class _Power:
    converter: Ads7828
    channel: int
    divider: float

    def bus_voltage(self) -> float:
        return self.converter.codes([self.channel])[0] * _VOLTS_PER_CODE * self.divider
