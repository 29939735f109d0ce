"""Works the cores or the rods, and records the steps that they make at the magnetometer."""

import math
from collections.abc import Callable, Iterator

from astro.dipole import along_axis
from astro.vectors import Array
from ground.selftest.findings import Report, Status
from ground.selftest.pins import axis_names, pin, pins
from ground.selftest.responses import Meter, Response
from hal import Clock, HardwareError, LpmtBank, TorqueRods
from mission.profile import Profile
from mission.spacecraft import AXES

__all__ = ["CorePulser", "rod_round"]

_POLL_S = 0.1
_SETTLE_S = 0.05
_PATIENCE = 2.0  # Times lpmt.charge_s.


class CorePulser:
    def __init__(self, bank: LpmtBank, clock: Clock, profile: Profile) -> None:
        self._bank, self._clock = bank, clock
        self._lpmt, self._board = profile.flight.lpmt, profile.board
        self._slots = [len(dipoles) for dipoles in self._lpmt.dipoles_by_axis()]
        self.axes = [axis for axis in range(3) if self._slots[axis]]
        self.emptied = [0, 1, 2]
        self.neutral = True  # As far as this test is responsible.

    def check_capacitors(self, report: Report, tick: Callable[[], None]) -> None:
        """Drops from `axes` any that does not charge, and notes which capacitor each fire pin empties."""
        fitted, board = self.axes, self._board
        self._charge()
        self.axes = [axis for axis in fitted if self._bank.charged(axis)]
        for axis in fitted:
            tick()
            if axis in self.axes:
                self._time_recharge(axis, report)
                continue
            shared = "" if self.axes else f"{pin(board, 'charge_pin')}, the charger's supply, "
            report.add(
                f"capacitor {AXES[axis]}",
                Status.FAIL,
                f"not charged after {_PATIENCE * self._lpmt.charge_s:g} s",
                f"Check {shared}the capacitor and its sense line, {pins(board, 'charged_pins', [axis])}.",
            )

    def make_negative(self, tick: Callable[[], None]) -> None:
        for axis, slot in self._in_turn(1):
            tick()
            self._fire(axis, slot, -1)

    def neutralise(self, tick: Callable[[], None]) -> None:
        """A core that cannot be fired must not strand the rest, so its error waits until the end."""
        errors = []
        for axis, slot in self._in_turn(1):
            tick()
            try:
                self._fire(axis, slot, -1 if slot % 2 else 1)
            except HardwareError as error:
                errors.append(error)
        if errors:
            raise errors[0]
        self.neutral = True

    def round(self, meter: Meter, responses: list[Response], tick: Callable[[], None]) -> None:
        """From all negative, up the slots to positive and back down. This order shows a stuck select line."""
        by_place = {(response.axis, response.slot): response for response in responses}
        steps: dict[tuple[int, int], list[Array]] = {place: [] for place in by_place}
        for polarity in (1, -1):
            for place in self._in_turn(polarity):
                tick()
                before = meter.mean_nT(by_place[place].samples)
                self._fire(*place, polarity)
                steps[place].append(meter.mean_nT(by_place[place].samples) - before)
        for place, pair in steps.items():
            if pair:
                by_place[place].record(*pair)

    def _in_turn(self, direction: int) -> Iterator[tuple[int, int]]:
        """The capacitors charge together, so one wait serves a core on each axis."""
        for slot in range(max(self._slots))[::direction]:
            self._charge()
            for axis in self.axes:
                if slot < self._slots[axis]:
                    if not self._bank.charged(axis):
                        self._charge()
                    yield axis, slot

    def _fire(self, axis: int, slot: int, polarity: int) -> None:
        if not self._bank.charged(axis):
            self._charge()
        self.neutral = False
        self._bank.fire(axis, slot, polarity)
        self._wait(_SETTLE_S)

    def _charge(self) -> float:
        """The seconds that it took, or infinity. Charging is off afterwards, for the magnetometer's sake."""
        start_s, took_s = self._clock.monotonic(), 0.0
        self._bank.set_charging(True)
        while not all(self._bank.charged(axis) for axis in self.axes):
            if took_s > _PATIENCE * self._lpmt.charge_s:
                took_s = math.inf
                break
            self._wait(_POLL_S)
            took_s = self._clock.monotonic() - start_s
        self._bank.set_charging(False)
        self._wait(_SETTLE_S)
        return took_s

    def _time_recharge(self, axis: int, report: Report) -> None:
        check, board, allowed_s = f"capacitor {AXES[axis]}", self._board, self._lpmt.charge_s
        self._fire(axis, 0, 1)
        fell = [other for other in self.axes if not self._bank.charged(other)]
        took_s = self._charge()
        fire = pins(board, "fire_pins", [axis])
        if not fell:
            sense = pins(board, "charged_pins", [axis])
            report.add(check, Status.FAIL, "still full after firing", f"Check {fire} and {sense}.")
        elif len(fell) > 1:
            shorted = pins(board, "fire_pins", fell)
            report.add(check, Status.FAIL, f"firing it empties {axis_names(fell)}", f"Separate {shorted}.")
        elif took_s > allowed_s + 2 * _POLL_S:
            detail = f"took {took_s:.1f} s to charge" if math.isfinite(took_s) else "did not charge again"
            report.add(
                check, Status.FAIL, detail, f"Check the charger, or raise lpmt.charge_s from {allowed_s:g}."
            )
        else:
            report.add(check, Status.PASS, f"charged in {took_s:.1f} s")
        if len(fell) == 1:
            self.emptied[axis] = fell[0]

    def _wait(self, seconds: float) -> None:
        self._clock.sleep_until(self._clock.monotonic() + seconds)


def rod_round(
    rods: TorqueRods, profile: Profile, meter: Meter, responses: list[Response], tick: Callable[[], None]
) -> None:
    """Each drive is read between two readings with the rod off, which cancels a steady drift."""
    table, clock = profile.flight.rods, meter.clock

    def field_nT(response: Response, sign: int) -> Array:
        rods.drive(along_axis(response.axis, table.duty_for(response.axis, sign * response.dipole_Am2)))
        clock.sleep_until(clock.monotonic() + table.settle_s)
        return meter.mean_nT(response.samples)

    for response in responses:
        tick()
        before, positive, between, negative, after = (field_nT(response, s) for s in (0, 1, 0, -1, 0))
        response.record(positive - (before + between) / 2, negative - (between + after) / 2)
