"""TI's TCA9548A multiplexers, and the faces of the satellite behind them.

A face that has failed can hold the whole bus low while it is joined, so each is joined only while it is in use.
To a Pi 4 or older, a bus held low acknowledges everything and reads as zeros, so the mask is read back after each use.
"""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property

from hal.buses import Buses
from hal.drivers.face_power import FacePower
from hal.drivers.i2c import BusTimeout, I2cDevice, NoAnswer
from hal.drivers.pins import Pins
from hal.interfaces import HardwareError
from mission.board import NO_PIN, Board

_CHANNELS = 8
_RESET_S = 0.001
_FIRST_BAN_S, _LONGEST_BAN_S = 60.0, 3600.0  # Each try of a jammed face costs a second of the cycle.


class Tca9548a:
    """After `claim_pins`, it leaves reset, and the faces get power, at first use."""

    def __init__(self, buses: Buses, board: Board) -> None:
        self._clock, self._gpio = buses.clock, buses.gpio
        self._reset_pin, self.power = board.mux_reset_pin, FacePower(buses, board)
        self._devices = [I2cDevice(buses, "TCA9548A", address) for address in board.mux_addresses]
        self._bans: dict[int, tuple[float, float]] = {}  # Until when, and for how long.
        self._awake = False

    @cached_property
    def _pins(self) -> Pins:
        return Pins(self._gpio)

    def claim_pins(self) -> None:
        try:
            self.power.claim()
        finally:
            if self._reset_pin != NO_PIN:
                self._pins.claim_output(self._reset_pin)

    def probe(self) -> None:
        """Raises HardwareError if one is absent."""
        self._wake()
        for device in self._devices:
            device.send(0)

    def close(self) -> None:
        self._awake = False
        try:
            self.power.close()
        finally:
            if self._reset_pin != NO_PIN:
                self._pins.write(self._reset_pin, False)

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
        device.send(mask := 1 << channel % _CHANNELS)
        jammed = False
        try:
            yield
        except BusTimeout:
            jammed = True
        except NoAnswer:
            self.power.switch_on()  # A brown-out leaves an expander's lines off.
            raise
        finally:
            if jammed or not self._parted(device, mask):
                self._ban(channel)
                raise HardwareError(f"the face on channel {channel} jams the bus")
        self._bans.pop(channel, None)

    @staticmethod
    def _parted(device: I2cDevice, mask: int) -> bool:
        try:
            held = device.receive()
            device.send(0)
        except HardwareError:
            return False
        return held == mask

    def _ban(self, channel: int) -> None:
        ban_s = min(max(2 * self._bans.get(channel, (0, 0))[1], _FIRST_BAN_S), _LONGEST_BAN_S)
        self._bans[channel] = (self._clock.monotonic() + ban_s, ban_s)
        self._reset()

    def _wake(self) -> None:
        if not self._awake:
            self._reset()  # The last program may have died with a face joined.
        if self.power.is_off:
            self.power.switch_on()

    def _reset(self) -> None:
        self._awake = True
        for high in (False, True) if self._reset_pin != NO_PIN else ():
            self._pins.write(self._reset_pin, high)
            self._devices[0].wait(_RESET_S)
