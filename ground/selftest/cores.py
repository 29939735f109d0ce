"""Works the cores, records their steps at the magnetometer, and knows what can be wrong with their wiring."""

import math
from collections.abc import Iterator

from astro.vectors import Array, Vec3, vec3
from ground.selftest.diagnosis import STRAIGHT
from ground.selftest.findings import Finding, Report, Status
from ground.selftest.pins import axis_names, crossed_axes, pin, pins
from ground.selftest.responses import Meter, Response, Tick, field_nT_per_Am2, rounds
from hal import Clock, HardwareError, LpmtBank
from mission.profile import Profile
from mission.spacecraft import AXES, neutral_polarity

__all__ = ["CorePulser"]

_POLL_S = 0.1
_SETTLE_S = 0.05
_PATIENCE = 2.0  # Times lpmt.charge_s.


class CorePulser:
    one_way_mistakes = math.inf  # Both polarities go through one switch.
    has_select_lines = True

    def __init__(self, bank: LpmtBank, clock: Clock, profile: Profile) -> None:
        self._bank, self._clock = bank, clock
        self._lpmt, self._board = profile.flight.lpmt, profile.board
        self._slots = [len(dipoles) for dipoles in self._lpmt.dipoles_by_axis()]
        self._axes = [axis for axis in range(3) if self._slots[axis]]
        self._emptied = [0, 1, 2]  # The capacitor that was seen to empty when each axis was fired.
        self._neutral = True  # As far as this test is responsible.

    def prepare(self, report: Report, tick: Tick) -> None:
        self._check_capacitors(report, tick)
        self._neutralise(tick, "making the cores neutral")

    def expected(self, noise_nT: float) -> list[Response]:
        responses = []
        for axis, slot, dipole_Am2, position_m, name in self._lpmt.cores():
            field_nT = field_nT_per_Am2(axis, position_m) * dipole_Am2
            responses.append(Response(f"core {name}", axis, slot, dipole_Am2, field_nT, noise_nT, 2))
        return [response for response in responses if response.axis in self._axes]

    def measure(self, meter: Meter, responses: list[Response], tick: Tick) -> None:
        for axis, slot in self._in_turn(1):
            tick("making the cores negative")
            self._fire(axis, slot, -1)
        for stage in rounds(responses):
            self._round(meter, responses, tick, stage)

    def calibration(self, responses: list[Response]) -> dict[str, list[Vec3]]:
        return {"core_field_nT": [vec3(response.field_nT) for response in responses]}

    def finish(self, report: Report, progress: Tick) -> None:
        try:
            if not self._neutral:
                self._neutralise(progress, "leaving the cores neutral; please wait")
        except HardwareError as error:
            report.add("neutral cores", Status.FAIL, str(error), "Mend that, and run the test again.")

    def crossing_mistakes(self, driven: tuple[int, ...]) -> float:
        emptied = tuple(self._emptied)
        return (driven != STRAIGHT or emptied != STRAIGHT) + (emptied != driven) / 2

    def crossings(self, driven: tuple[int, ...]) -> Iterator[Finding]:
        board, emptied = self._board, tuple(self._emptied)
        crossed, detail = crossed_axes(driven, "{} drives {}")
        fire = pins(board, "fire_pins", crossed)
        if crossed and emptied == driven:
            yield Finding("fire pins", Status.FAIL, detail, f"Uncross {fire}.")
        elif crossed:
            advice = f"Uncross the coils' leads, or both {fire} and their sense lines."
            yield Finding("coil leads", Status.FAIL, detail, advice)
        if emptied not in (STRAIGHT, driven):
            crossed, detail = crossed_axes(emptied, "firing {} shows on {}")
            yield Finding(
                "sense lines", Status.FAIL, detail, f"Uncross {pins(board, 'charged_pins', crossed)}."
            )

    def all_reversed(self) -> Finding | None:
        advice = f"High on {pin(self._board, 'direction_pin')} must leave a core positive: invert it, or every coil."
        return Finding("direction pin", Status.FAIL, "every core is reversed", advice)

    def shared_parts(self) -> str:
        return f"{pin(self._board, 'direction_pin')}, the coils' common return and board.pulse_ms"

    def axis_wires(self, axis: int) -> str:
        return pins(self._board, "fire_pins", [axis])

    def wires_and_keys(self, response: Response) -> tuple[str, str]:
        levels = ", ".join(
            f"BCM {number} {'high' if response.slot >> bit & 1 else 'low'}"
            for bit, number in enumerate(self._board.select_pins)
        )
        wires = f"{pins(self._board, 'fire_pins', [response.axis])}{' with ' * bool(levels)}{levels}"
        return wires, f"lpmt.positions_mm, lpmt.{AXES[response.axis]}_Am2 and board.pulse_ms"

    def _check_capacitors(self, report: Report, tick: Tick) -> None:
        """Drops any axis that does not charge, and notes which capacitor each fire pin empties."""
        fitted, board = self._axes, self._board
        self._charge()
        self._axes = [axis for axis in fitted if self._bank.charged(axis)]
        for axis in fitted:
            tick("timing the capacitors")
            if axis in self._axes:
                self._time_recharge(axis, report)
                continue
            shared = "" if self._axes else f"{pin(board, 'charge_pin')}, the charger's supply, "
            report.add(
                f"capacitor {AXES[axis]}",
                Status.FAIL,
                f"not charged after {_PATIENCE * self._lpmt.charge_s:g} s",
                f"Check {shared}the capacitor and its sense line, {pins(board, 'charged_pins', [axis])}.",
            )

    def _neutralise(self, tick: Tick, stage: str) -> None:
        """A core that cannot be fired must not strand the rest, so its error waits until the end."""
        errors = []
        for axis, slot in self._in_turn(1):
            tick(stage)
            try:
                self._fire(axis, slot, neutral_polarity(slot))
            except HardwareError as error:
                errors.append(error)
        if errors:
            raise errors[0]
        self._neutral = True

    def _round(self, meter: Meter, responses: list[Response], tick: Tick, stage: str) -> None:
        """From all negative, up the slots to positive and back down. This order shows a stuck select line."""
        by_place = {(response.axis, response.slot): response for response in responses}
        steps: dict[tuple[int, int], list[Array]] = {place: [] for place in by_place}
        for polarity in (1, -1):
            for place in self._in_turn(polarity):
                tick(stage)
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
            for axis in self._axes:
                if slot < self._slots[axis]:
                    if not self._bank.charged(axis):
                        self._charge()
                    yield axis, slot

    def _fire(self, axis: int, slot: int, polarity: int) -> None:
        if not self._bank.charged(axis):
            self._charge()
        self._neutral = False
        self._bank.fire(axis, slot, polarity)
        self._wait(_SETTLE_S)

    def _charge(self) -> float:
        """The seconds that it took, or infinity. Charging is off afterwards, for the magnetometer's sake."""
        start_s, took_s = self._clock.monotonic(), 0.0
        self._bank.set_charging(True)
        while not all(self._bank.charged(axis) for axis in self._axes):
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
        fell = [other for other in self._axes if not self._bank.charged(other)]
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
            self._emptied[axis] = fell[0]

    def _wait(self, seconds: float) -> None:
        self._clock.sleep_until(self._clock.monotonic() + seconds)
