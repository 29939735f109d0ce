"""TI's TCA9548A multiplexers, and the faces of the satellite behind them.

A face that has failed can hold the whole bus low while it is joined, so each is joined only while it is in use.
"""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property

from hal.buses import Buses
from hal.drivers.i2c import BusTimeout, I2cDevice
from hal.drivers.pins import Pins, for_every_pin
from hal.interfaces import HardwareError
from mission.board import NO_PIN, Board

_CHANNELS = 8
_RESET_S = 0.001
_POWER_OFF_S, _POWER_UP_S = 0.1, 1.0
_FIRST_BAN_S, _LONGEST_BAN_S = 60.0, 3600.0  # Each try of a jammed face costs a second of the cycle.


class Tca9548a:
    """After `claim_pins`, it leaves reset, and the faces get power, at first use."""

    def __init__(self, buses: Buses, board: Board) -> None:
        self._clock, self._gpio = buses.clock, buses.gpio
        self._reset_pin, self._power_pin = board.mux_reset_pin, board.face_power_pin
        self._wired = [pin for pin in (self._power_pin, self._reset_pin) if pin != NO_PIN]
        self._devices = [I2cDevice(buses, "TCA9548A", address) for address in board.mux_addresses]
        self._bans: dict[int, tuple[float, float]] = {}  # Until when, and for how long.
        self._awake = self._powered = False

    @cached_property
    def _pins(self) -> Pins:
        return Pins(self._gpio)

    def claim_pins(self) -> None:
        for_every_pin(self._wired, lambda pin: self._pins.claim_output(pin))
        self.cut_power()

    def probe(self) -> None:
        """Raises HardwareError if one is absent."""
        self._wake()
        for device in self._devices:
            device.send(0)

    def cut_power(self) -> bool:
        """Every chip on the faces forgets what it was told. Returns whether there is a switch to do it with."""
        if self._power_pin == NO_PIN:
            return False
        self._pins.write(self._power_pin, False)
        self._powered = False
        self._devices[0].wait(_POWER_OFF_S)
        return True

    def close(self) -> None:
        self._awake = self._powered = False
        self._pins.lower(self._wired)

    @property
    def unpowered(self) -> bool:
        return self._power_pin != NO_PIN and not self._powered

    @contextmanager
    def joined(self, channel: int, insist: bool = False) -> Iterator[None]:
        """With `insist`, even if the face jammed the bus lately."""
        device, (banned_until_s, _) = (
            self._devices[channel // _CHANNELS],
            self._bans.get(channel, (-math.inf, 0)),
        )
        if self._clock.monotonic() < banned_until_s and not insist:
            raise HardwareError(
                f"the face on channel {channel} jammed the bus, and is left alone for a while"
            )
        self._wake()
        device.send(1 << channel % _CHANNELS)
        jammed = False
        try:
            yield
        except BusTimeout:
            jammed = True
        finally:
            if jammed or not self._parted(device):
                self._ban(channel)
                raise HardwareError(f"the face on channel {channel} jams the bus")
        self._bans.pop(channel, None)

    @staticmethod
    def _parted(device: I2cDevice) -> bool:
        try:
            device.send(0)
        except HardwareError:
            return False
        return True

    def _ban(self, channel: int) -> None:
        ban_s = min(max(2 * self._bans.get(channel, (0, 0))[1], _FIRST_BAN_S), _LONGEST_BAN_S)
        self._bans[channel] = (self._clock.monotonic() + ban_s, ban_s)
        self._reset()

    def _wake(self) -> None:
        if not self._awake:
            self._reset()  # The last program may have died with a face joined.
        if self.unpowered:
            self._pins.write(self._power_pin, True)
            self._powered = True
            self._devices[0].wait(_POWER_UP_S)

    def _reset(self) -> None:
        self._awake = True
        for high in (False, True) if self._reset_pin != NO_PIN else ():
            self._pins.write(self._reset_pin, high)
            self._devices[0].wait(_RESET_S)
