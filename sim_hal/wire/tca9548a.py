"""TI's TCA9548A multiplexers, and the faces behind them with their shared reset and supply."""

from collections import defaultdict
from collections.abc import Iterator
from typing import TYPE_CHECKING

from mission.board import NO_PIN, Board
from sim_hal.wire.mcp23017 import Mcp23017

if TYPE_CHECKING:
    from sim_hal.wire.i2c import Chip


class Faces:
    def __init__(self, board: Board) -> None:
        self._board, self.masks = board, dict.fromkeys(board.mux_addresses, 0)
        self.chips: dict[int, dict[int, Chip]] = defaultdict(dict)  # By channel, then by address.
        self.missing: set[int] = set()
        self.jamming: set[int] = set()  # These hold the data line low, powered or not.
        self._in_reset, self._pin_high = board.mux_reset_pin != NO_PIN, board.face_power_pin == NO_PIN
        self._lines = sum(1 << line for line in set(board.face_power_lines))
        self._powered = self._pin_high and not self._lines
        self.expander = Mcp23017(self._follow_the_switches)

    @property
    def jammed(self) -> bool:
        return bool(self.jamming) and not self.jamming.isdisjoint(self._joined())

    def answers(self, address: int) -> bool:
        return address in self.masks and not self._in_reset

    def chips_at(self, address: int) -> list["Chip"]:
        if self._lines and address == self._board.expander_address:
            return [self.expander] * self._pin_high
        reached = (
            self.chips[channel] for channel in self._joined() if self._powered and channel not in self.missing
        )
        return [chips[address] for chips in reached if address in chips]

    def pin_changed(self, pin: int, high: bool, now_s: float) -> None:
        if pin == self._board.mux_reset_pin:
            self._in_reset, self.masks = not high, dict.fromkeys(self.masks, 0)
        elif pin == self._board.face_power_pin:
            self._pin_high = high
            if not high:
                self.expander.power_on(now_s)
            self._follow_the_switches(now_s)

    def _follow_the_switches(self, now_s: float) -> None:
        if (powered := self._pin_high and not self._lines & ~self.expander.high) != self._powered:
            self._powered = powered
            self.restart_chips(now_s)

    def restart_chips(self, now_s: float) -> None:
        for chips in self.chips.values():
            for chip in chips.values():
                chip.power_on(now_s)

    def _joined(self) -> Iterator[int]:
        for number, mask in enumerate(self.masks.values()):
            yield from (8 * number + bit for bit in range(mask.bit_length()) if mask >> bit & 1)
