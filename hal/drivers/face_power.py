"""The switch in the faces' supply: a pin, or lines of an MCP23017 expander, or both.

With both, the pin is the expander's reset, which still works when the bus does not.
"""

from contextlib import suppress
from functools import cached_property

from hal.buses import Buses
from hal.drivers.i2c import I2cDevice
from hal.drivers.pins import Pins
from hal.interfaces import HardwareError
from mission.board import NO_PIN, Board

_DIRECTION, _COMPARED, _LATCH, _REGISTERS = 0x00, 0x06, 0x14, 0x16
_RESET_S, _POWER_OFF_S, _POWER_UP_S = 0.001, 0.1, 1.0


class FacePower:
    def __init__(self, buses: Buses, board: Board) -> None:
        self._gpio, self._pin = buses.gpio, board.face_power_pin
        self._expander = I2cDevice(buses, "MCP23017", board.expander_address)
        self._lines = sum(1 << line for line in set(board.face_power_lines))
        self.is_off = False  # Known to be.

    @cached_property
    def _pins(self) -> Pins:
        return Pins(self._gpio)

    def claim(self) -> None:
        if self._pin != NO_PIN:
            self._pins.claim_output(self._pin)
        self.cut()

    def cut(self) -> bool:
        """Every chip on the faces forgets what it was told. Returns whether that could be done."""
        if not self._cut_by_expander():
            if self._pin == NO_PIN:
                return False
            self._pins.write(self._pin, False)
        self.is_off = True
        self._expander.wait(_POWER_OFF_S)
        return True

    def switch_on(self) -> None:
        """An expander that does not answer is done without, since the faces may have power anyway."""
        changed, self.is_off = self.is_off, False
        if changed and self._pin != NO_PIN:
            self._pins.write(self._pin, True)
            self._expander.wait(_RESET_S)
        with suppress(HardwareError):
            changed |= self._drive_lines(high=True)
        if changed:
            self._expander.wait(_POWER_UP_S)

    def probe(self) -> None:
        """Raises HardwareError if there should be an expander, and it cannot be worked."""
        self.switch_on()
        self._drive_lines(high=True)

    def close(self) -> None:
        self.is_off = self._cut_by_expander() or self._pin != NO_PIN
        if self._pin != NO_PIN:
            self._pins.write(self._pin, False)

    def _cut_by_expander(self) -> bool:
        try:
            self._drive_lines(high=False)
        except HardwareError:
            return False
        return bool(self._lines)

    def _drive_lines(self, high: bool) -> bool:
        """Returns whether they changed. Its other lines may work a heater or a burn wire, and are left alone."""
        if not (lines := self._lines):
            return False
        # A stuck bus reads as zeros, and so does "off". This register is idle, and holds ones to tell them apart.
        compared = int.from_bytes(self._expander.read(_COMPARED, 2), "little")
        self._expander.write_word(_COMPARED, compared | lines)
        latch, inputs = before = self._state()
        if (wanted := (latch & ~lines | lines * high, inputs & ~lines)) == before:
            return False
        self._expander.write_word(_LATCH, wanted[0])
        self._expander.write_word(_DIRECTION, wanted[1])
        if self._state() != wanted:
            raise HardwareError(f"{self._expander.label} did not switch the faces")
        return True

    def _state(self) -> tuple[int, int]:
        block = self._expander.read(0, _REGISTERS)
        latch, inputs, compared = (
            int.from_bytes(block[first : first + 2], "little") for first in (_LATCH, _DIRECTION, _COMPARED)
        )
        if ~compared & self._lines:
            raise HardwareError(f"{self._expander.label} only seems to answer")
        return latch, inputs
