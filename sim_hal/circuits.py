"""What the pins are wired to: the LPMT board or three H-bridges, and the misuse that would harm them."""

import math
from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Callable

from astro.vectors import vec3
from mission.board import Board
from mission.spacecraft import AXES
from sim_hal.lpmt import SimLpmtBank
from sim_hal.rods import SimRods

_PULSE_MARGIN_S = 0.05  # What a busy computer may add to a pulse.
_ROUNDING_S = 1e-7


class Circuit(ABC):
    """`before_change` is told the time, so that a magnetometer can finish measuring the old field."""

    def __init__(self, board: Board, before_change: Callable[[float], None]) -> None:
        self._board, self._before_change = board, before_change
        self._duties = [0.0] * 29  # The last stays low, and is what a pin of -1 reads.
        self._counts: Counter[str] = Counter()
        self._first_s: dict[str, float] = {}

    def drive(self, pin: int, duty: float, now_s: float, lingers_s: float) -> None:
        self._before_change(now_s)
        self._duties[pin] = duty
        self._respond(pin, now_s, lingers_s)

    def sense(self, pin: int, now_s: float) -> bool | None:
        """None if nothing drives this pin."""
        return None

    def violate(self, what: str, now_s: float) -> None:
        self._counts[what] += 1
        self._first_s.setdefault(what, now_s)

    def violations(self, now_s: float) -> list[str]:
        return [
            f"{what} at {self._first_s[what]:,.3f} s" + (f", {count:,} times in all" if count > 1 else "")
            for what, count in self._counts.items()
        ]

    @abstractmethod
    def reverse_coil(self, axis: int, slot: int | None) -> None: ...

    @abstractmethod
    def break_coil(self, axis: int, slot: int | None) -> None: ...

    @abstractmethod
    def _respond(self, pin: int, now_s: float, lingers_s: float) -> None: ...


class LpmtCircuit(Circuit):
    def __init__(self, board: Board, before_change: Callable[[float], None], bank: SimLpmtBank) -> None:
        super().__init__(board, before_change)
        self._bank = bank
        self._selected_s = -math.inf
        self._firing_since_s: dict[int, float] = {}
        self._longest_pulse_s = board.pulse_ms / 1e3 + _PULSE_MARGIN_S
        self._reversed_cores: set[tuple[int, int]] = set()

    def sense(self, pin: int, now_s: float) -> bool | None:
        if pin not in self._board.charged_pins:
            return None
        self._before_change(now_s)
        return self._bank.charged(self._board.charged_pins.index(pin))

    def violations(self, now_s: float) -> list[str]:
        return super().violations(now_s) + [
            f"the {AXES[axis]} fire pin has been high since {since_s:,.3f} s"
            for axis, since_s in self._firing_since_s.items()
            if now_s - since_s > self._longest_pulse_s
        ]

    def reverse_coil(self, axis: int, slot: int | None) -> None:
        self._reversed_cores ^= self._cores(axis, slot)

    def break_coil(self, axis: int, slot: int | None) -> None:
        self._bank.stuck |= self._cores(axis, slot)

    def _cores(self, axis: int, slot: int | None) -> set[tuple[int, int]]:
        cores = {key for key in self._bank.polarity if key[0] == axis and slot in (None, key[1])}
        if not cores:
            raise ValueError(f"there is no core on axis {axis} in slot {slot}")
        return cores

    def _respond(self, pin: int, now_s: float, lingers_s: float) -> None:
        board, high = self._board, self._duties[pin] > 0
        if pin == board.charge_pin:
            self._bank.set_charging(high)
        elif pin == board.short_pin:
            self._bank.short_coils(high)
            if high and self._firing_since_s:
                self.violate("the coils were shorted during a pulse", now_s)
        elif pin == board.direction_pin or pin in board.select_pins:
            self._selected_s = now_s
            if self._firing_since_s:
                self.violate("the select lines moved during a pulse", now_s)
        elif pin in board.fire_pins:
            (self._begin_pulse if high else self._end_pulse)(board.fire_pins.index(pin), now_s)

    def _begin_pulse(self, axis: int, now_s: float) -> None:
        board, bank, duties = self._board, self._bank, self._duties
        self._firing_since_s[axis] = now_s
        slot = sum(1 << bit for bit, pin in enumerate(board.select_pins) if duties[pin])
        if now_s - self._selected_s < board.select_settle_ms / 1e3 - _ROUNDING_S:
            self.violate(f"{AXES[axis]} fired before the select lines had settled", now_s)
        if not bank.charged(axis):
            self.violate(f"{AXES[axis]} fired uncharged", now_s)
        if duties[board.short_pin]:
            self.violate(f"{AXES[axis]} fired into shorted coils", now_s)
            bank.discharge(axis)
        elif (axis, slot) not in bank.polarity:
            self.violate(f"{AXES[axis]} fired with no core selected", now_s)
        else:
            positive = bool(duties[board.direction_pin]) != ((axis, slot) in self._reversed_cores)
            bank.fire(axis, slot, 1 if positive else -1)

    def _end_pulse(self, axis: int, now_s: float) -> None:
        pulse_s = now_s - self._firing_since_s.pop(axis)
        if pulse_s > self._longest_pulse_s:
            self.violate(f"the {AXES[axis]} pulse was too long", now_s)


class RodCircuit(Circuit):
    def __init__(self, board: Board, before_change: Callable[[float], None], rods: SimRods) -> None:
        super().__init__(board, before_change)
        self._rods = rods
        self._bridges = list(zip(board.rod_forward_pins, board.rod_reverse_pins, strict=True))
        self._axis_and_opposite = {
            pins[side]: (axis, pins[1 - side]) for axis, pins in enumerate(self._bridges) for side in (0, 1)
        }
        self._low_from_s: dict[int, float] = {}

    def reverse_coil(self, axis: int, slot: int | None) -> None:
        self._rods.rewire(axis, slot, -1.0)

    def break_coil(self, axis: int, slot: int | None) -> None:
        self._rods.rewire(axis, slot, 0.0)

    def _respond(self, pin: int, now_s: float, lingers_s: float) -> None:
        if pin not in self._axis_and_opposite or self._board.coil_driver != "h-bridge":
            return
        duties, (axis, opposite) = self._duties, self._axis_and_opposite[pin]
        dead_s = now_s - self._low_from_s.get(opposite, -math.inf)
        if not duties[pin]:
            self._low_from_s[pin] = now_s + lingers_s
        elif duties[opposite] or dead_s < -_ROUNDING_S:
            self.violate(f"shoot-through: both inputs of the {AXES[axis]} bridge were high", now_s)
        elif dead_s < self._board.dead_time_ms / 1e3 - _ROUNDING_S:
            self.violate(f"the {AXES[axis]} bridge reversed without its dead time", now_s)
        self._rods.drive(
            vec3([duties[forward] - duties[reverse] for forward, reverse in self._bridges]), signed=True
        )
