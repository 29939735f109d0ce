"""Coils on TI's DRV2605, a haptics chip used as an H-bridge, one on each channel of a multiplexer.

It keeps its last level whatever becomes of us. One that may be on and cannot be reached has its power cut.
"""

import math
from collections.abc import Sequence

from hal.buses import Buses
from hal.drivers.i2c import I2cDevice
from hal.drivers.tca9548a import Tca9548a
from hal.interfaces import HardwareError, Vec3
from mission.rods import Rods

_ADDRESS = 0x5A
_STATUS, _MODE, _LEVEL, _CLAMP, _FEEDBACK, _CONTROL_2, _CONTROL_3 = 0x00, 0x01, 0x02, 0x17, 0x1A, 0x1C, 0x1D
_IDENTITY_BITS, _IDENTITIES = 0xE0, (3 << 5, 7 << 5)
_ALARMS = {0x01: "overcurrent", 0x02: "too hot"}
_REAL_TIME, _STANDBY = 0x05, 0x40
_RESONANT_MOTOR, _TWO_WAY, _OPEN_LOOP, _UNSIGNED = 0x80, 0x80, 0x20, 0x08
_FULL_LEVEL, _VOLTS_PER_CLAMP = 127, 5.6 / 255
_WAKE_S = 0.001


class Drv2605:
    def __init__(self, buses: Buses, mux: Tca9548a, channels: Sequence[int], rods: Rods) -> None:
        self._device, self.mux, self._channels = I2cDevice(buses, "DRV2605", _ADDRESS), mux, channels
        self._coils, self._clamp = rods.coils(), round(rods.supply_V / _VOLTS_PER_CLAMP)
        self._live: set[int] = set()  # The channels that may be driving.
        self._configured: set[int] = set()

    def probe(self, channel: int) -> None:
        """Raises HardwareError if it is absent, or has an alarm."""
        with self.mux.joined(channel):
            status = self._device.read(_STATUS, 1)[0]
            self._configure()
        if alarms := [alarm for bit, alarm in _ALARMS.items() if status & bit]:
            raise HardwareError(f"{self._device.label} reports {' and '.join(alarms)}")

    def drive(self, duty: Vec3) -> None:
        self.drive_coils([duty[coil.axis] for coil in self._coils])

    def drive_coils(self, duties: Sequence[float]) -> None:
        """A coil that does not answer is done without. Raises HardwareError if none does, or one may be stuck on."""
        if not all(map(math.isfinite, duties)):
            self.safe()
            raise HardwareError(f"the coils' duty is not finite: {duties}")
        levels = {
            channel: coil.sign * round(_FULL_LEVEL * max(-1.0, min(duty, 1.0)))
            for channel, coil, duty in zip(self._channels, self._coils, duties, strict=True)
        }
        failures = {}
        for channel, level in levels.items():
            try:
                if level or channel in self._live:
                    self._set(channel, level)
            except HardwareError as error:
                failures[channel] = error
        self._cut_power_to({channel: failures[channel] for channel in self._live & failures.keys()})
        if len(failures) == len(levels):
            raise failures[self._channels[0]]

    def safe(self) -> None:
        """Tries every driver, whatever is known of it. Raises HardwareError if one may still be on."""
        problems = {}
        for channel in () if self.mux.power.is_off else self._channels:
            try:
                with self.mux.joined(channel, insist=True):
                    self._device.write(_LEVEL, 0)
                    self._device.write(_MODE, _STANDBY)
                    if self._device.read(_MODE, 2) != bytes([_STANDBY, 0]):
                        raise HardwareError(f"{self._device.label} does not stand by")
            except HardwareError as error:
                problems[channel] = error
        self._live = set(problems)
        self._cut_power_to(problems)

    def close(self) -> None:
        self.safe()

    def _set(self, channel: int, level: int) -> None:
        with self.mux.joined(channel):
            # Another program may have left it running with other settings, and a loss of power leaves it asleep.
            if level and (channel not in self._configured or self._device.read(_MODE, 1)[0] != _REAL_TIME):
                self._configure()
                self._configured.add(channel)
            self._live.add(channel)
            self._device.write(_LEVEL, level & 0xFF)
            if not level and self._device.read(_LEVEL, 1)[0]:
                raise HardwareError(f"{self._device.label} keeps its level")
        if not level:  # Only now is it known that the zero was not a stuck bus.
            self._live.discard(channel)

    def _cut_power_to(self, unstopped: dict[int, HardwareError]) -> None:
        if not unstopped:
            return
        if not self.mux.power.cut():
            said = (
                f"the coil on channel {channel} could not be stopped: {why}"
                for channel, why in unstopped.items()
            )
            raise HardwareError("; ".join(said))
        self._live.clear()

    def _configure(self) -> None:
        device = self._device
        device.expect(_STATUS, _IDENTITIES, _IDENTITY_BITS)
        device.write(_MODE, _STANDBY)
        device.write(_LEVEL, 0)  # It keeps its level through standby, and would wake driving.
        device.change(_FEEDBACK, clear=_RESONANT_MOTOR)
        device.change(_CONTROL_2, set_=_TWO_WAY)
        device.change(_CONTROL_3, clear=_UNSIGNED, set_=_OPEN_LOOP)
        device.write(_CLAMP, self._clamp)
        device.write(_MODE, _REAL_TIME)
        device.wait(_WAKE_S)
