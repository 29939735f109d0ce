"""TI's TCA9548A multiplexers, and the faces behind them with their shared reset and power pins."""

from collections import defaultdict
from collections.abc import Iterator
from typing import TYPE_CHECKING

from mission.board import NO_PIN, Board

if TYPE_CHECKING:
    from sim_hal.wire.i2c import Chip


class Faces:
    def __init__(self, board: Board) -> None:
        self._board, self.masks = board, dict.fromkeys(board.mux_addresses, 0)
        self.chips: dict[int, dict[int, Chip]] = defaultdict(dict)  # By channel, then by address.
        self.missing: set[int] = set()
        self.jamming: set[int] = set()  # These hold the data line low, powered or not.
        self._in_reset, self._powered = board.mux_reset_pin != NO_PIN, board.face_power_pin == NO_PIN

    @property
    def jammed(self) -> bool:
        return bool(self.jamming) and not self.jamming.isdisjoint(self._joined())

    def answers(self, address: int) -> bool:
        return address in self.masks and not self._in_reset

    def chips_at(self, address: int) -> list["Chip"]:
        reached = (
            self.chips[channel] for channel in self._joined() if self._powered and channel not in self.missing
        )
        return [chips[address] for chips in reached if address in chips]

    def pin_changed(self, pin: int, high: bool, now_s: float) -> None:
        if pin == self._board.mux_reset_pin:
            self._in_reset, self.masks = not high, dict.fromkeys(self.masks, 0)
        elif pin == self._board.face_power_pin:
            self._powered = high
            self.restart_chips(now_s)

    def restart_chips(self, now_s: float) -> None:
        for chips in self.chips.values():
            for chip in chips.values():
                chip.power_on(now_s)

    def _joined(self) -> Iterator[int]:
        for number, mask in enumerate(self.masks.values()):
            yield from (8 * number + bit for bit in range(mask.bit_length()) if mask >> bit & 1)
