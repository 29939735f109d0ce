"""The LPMT driver board: a capacitor for each axis, discharged through one selected core."""

from collections.abc import Sequence

from hal.buses import Buses
from hal.drivers.pins import Pins, for_every_pin
from hal.interfaces import HardwareError
from mission.board import NO_PIN, Board
from mission.spacecraft import AXES
from mission.wiring import lpmt_wires, output_pins


class LpmtBoard:
    def __init__(self, buses: Buses, board: Board, cores_per_axis: Sequence[int]) -> None:
        self._clock, self._board, self._cores_per_axis = buses.clock, board, cores_per_axis
        self._pins = Pins(buses.gpio)
        self._outputs = output_pins(lpmt_wires(board, cores_per_axis))
        self._fire_pins = [pin for pin in board.fire_pins if pin != NO_PIN]
        self._charging = self._shorted = False
        for_every_pin(self._outputs, self._pins.claim_output)
        for_every_pin((pin for pin in board.charged_pins if pin != NO_PIN), self._pins.claim_input)

    def set_charging(self, enabled: bool) -> None:
        self._pins.write(self._board.charge_pin, enabled)
        self._charging = enabled

    def charged(self, axis: int) -> bool:
        pin = self._board.charged_pins[axis]
        return pin != NO_PIN and self._pins.is_high(pin)

    def fire(self, axis: int, slot: int, polarity: int) -> None:
        """Blocks for the pulse and a settling time on each side of it."""
        board = self._board
        if axis not in range(3) or slot not in range(self._cores_per_axis[axis]) or polarity not in (1, -1):
            raise HardwareError(f"cannot fire slot {slot} of axis {axis} to polarity {polarity}")
        if self._shorted:
            raise HardwareError(f"cannot fire {AXES[axis]}{slot + 1}: the coils are shorted")
        self._pins.lower(self._fire_pins)  # In case an earlier pulse could not be ended.
        for bit, pin in enumerate(board.select_pins):
            if pin != NO_PIN:
                self._pins.write(pin, bool(slot >> bit & 1))
        self._pins.write(board.direction_pin, polarity > 0)
        self._wait(board.select_settle_ms)
        if not self.charged(axis):
            raise HardwareError(f"cannot fire {AXES[axis]}{slot + 1}: its capacitor is not charged")
        was_charging = self._charging
        self.set_charging(False)  # So that a pulse which overruns has only the capacitor behind it.
        self._pulse(board.fire_pins[axis])
        self._wait(board.select_settle_ms)  # The current dies before any other line moves.
        self.set_charging(was_charging)

    def short_coils(self, shorted: bool) -> None:
        """On a board with no short pin, the coils stay open."""
        if self._board.short_pin == NO_PIN:
            return
        if shorted:
            self._pins.lower(self._fire_pins)
            self._shorted = True  # Before the write, which may take effect and still fail.
        self._pins.write(self._board.short_pin, shorted)
        self._shorted = shorted

    def safe(self) -> None:
        """Every output low, the fire pins first."""
        self._charging = False
        self._pins.lower(self._outputs)
        self._shorted = False

    def _pulse(self, pin: int) -> None:
        try:
            self._pins.write(pin, True)
            self._wait(self._board.pulse_ms)
        finally:
            self._pins.write(pin, False)

    def _wait(self, duration_ms: float) -> None:
        self._clock.sleep_until(self._clock.monotonic() + duration_ms / 1e3)
