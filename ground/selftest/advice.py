"""Puts a diagnosis into words: which wire, pin or profile key to look at."""

import json
import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ground.selftest.diagnosis import STRAIGHT, Diagnosis, SelectFault, Verdict, diagnose
from ground.selftest.findings import Finding, Status
from ground.selftest.pins import axis_names, pin, pins
from ground.selftest.responses import Response
from mission.board import Board
from mission.profile import Profile
from mission.spacecraft import AXES

__all__ = ["judge"]


def judge(responses: list[Response], profile: Profile, emptied: tuple[int, ...] = STRAIGHT) -> list[Finding]:
    """A row for each actuator, then one for each fault that several of them share."""
    best, rival = diagnose(responses, profile.flight.has_rods, emptied)
    findings = _findings(best, responses, profile, emptied)
    if rival:
        others = [f for f in _findings(rival, responses, profile, emptied) if f.status is Status.FAIL]
        instead = "; ".join(f"{finding.check}: {finding.detail}" for finding in others) or "no fault at all"
        advice = "Before changing anything, check the magnetometer's axes against a compass."
        findings.append(Finding("other reading", Status.NOTE, f"the steps also fit {instead}", advice))
    return findings


def _findings(
    diagnosis: Diagnosis, responses: list[Response], profile: Profile, emptied: tuple[int, ...]
) -> list[Finding]:
    shared = list(_miswirings(diagnosis, profile, emptied))
    rows = {}
    for response in responses:
        rows[response.name] = row = _actuator_row(response, diagnosis, profile)
        if shared and row.status is Status.PASS:
            rows[response.name] = replace(row, status=Status.NOTE, detail="responds; see below")
    for names, finding in _common_faults(diagnosis, responses, profile):
        shared.append(finding)
        rows |= {name: Finding(name, Status.NOTE, f"{finding.detail}; see {finding.check}") for name in names}
    return [*rows.values(), *shared]


def _miswirings(diagnosis: Diagnosis, profile: Profile, emptied: tuple[int, ...]) -> Iterator[Finding]:
    board = profile.board
    if diagnosis.turned:
        yield _turned(diagnosis, profile)
    if diagnosis.select:
        yield _select_line(diagnosis.select, board)
    if crossed := [axis for axis in range(3) if diagnosis.driven[axis] != axis]:
        detail = ", ".join(f"{AXES[axis]} drives {AXES[diagnosis.driven[axis]]}" for axis in crossed)
        if profile.flight.has_rods:
            where = f"{_bridge(board, crossed)}, and the rods' leads"
            yield Finding("rod pins", Status.FAIL, detail, f"Uncross them: check {where}.")
        elif emptied == diagnosis.driven:
            yield Finding("fire pins", Status.FAIL, detail, f"Uncross {pins(board, 'fire_pins', crossed)}.")
        else:
            where = f"the coils' leads, or both {pins(board, 'fire_pins', crossed)} and their sense lines"
            yield Finding("coil leads", Status.FAIL, detail, f"Uncross {where}.")
    if emptied not in (STRAIGHT, diagnosis.driven):
        crossed = [axis for axis in range(3) if emptied[axis] != axis]
        detail = ", ".join(f"firing {AXES[axis]} shows on {AXES[emptied[axis]]}" for axis in crossed)
        yield Finding("sense lines", Status.FAIL, detail, f"Uncross {pins(board, 'charged_pins', crossed)}.")


def _turned(diagnosis: Diagnosis, profile: Profile) -> Finding:
    turn, board = diagnosis.turn, profile.board
    if np.trace(turn) == -3 and not profile.flight.has_rods:
        advice = (
            f"High on {pin(board, 'direction_pin')} must leave a core positive: invert it, or every coil."
        )
        return Finding("direction pin", Status.FAIL, "every core is reversed", advice)
    sources = np.abs(turn).argmax(axis=1)
    detail = ", ".join(
        f"{AXES[axis]} reads {'-' * int(turn[axis, source] < 0)}{AXES[source]}"
        for axis, source in enumerate(sources)
        if turn[axis, axis] != 1
    )
    mirrored = np.linalg.det(turn) < 0
    rotation = -turn if mirrored else turn  # A mirror image is a rotation with every actuator reversed.
    rows = json.dumps(
        (np.round(rotation.T @ board.magnetometer_mounting, 4) + 0.0).tolist(), separators=(",", ":")
    )
    mounting = f"board.magnetometer_mounting = {rows}"
    if not mirrored:
        return Finding("magnetometer axes", Status.FAIL, f"turned: {detail}", f"{mounting} would fit.")
    advice = (
        "No mounting mirrors a chip. Check its marking against the name above, as look-alikes order "
        f"their axes differently. If it is right, every coil is backwards: reverse them, and {mounting} would fit."
    )
    how = "mirrored" if tuple(sources) == STRAIGHT else "swapped"
    return Finding("magnetometer axes", Status.FAIL, f"{how}: {detail}", advice)


def _select_line(fault: SelectFault, board: Board) -> Finding:
    if fault.other_bit is not None:
        both = pins(board, "select_pins", [fault.bit, fault.other_bit])
        return Finding("select lines", Status.FAIL, "crossed", f"Swap {both}.")
    detail = f"bit {fault.bit} is stuck {'high' if fault.level else 'low'}, so two slots reach one core"
    return Finding("select lines", Status.FAIL, detail, f"Check {pins(board, 'select_pins', [fault.bit])}.")


def _common_faults(
    diagnosis: Diagnosis, responses: list[Response], profile: Profile
) -> Iterator[tuple[list[str], Finding]]:
    """Faults of a whole board or axis, with the actuators that each accounts for."""
    verdicts, board = diagnosis.verdicts, profile.board
    if len(verdicts) > 1 and set(verdicts.values()) == {Verdict.DEAD}:
        advice = (
            "Check the H-bridges' supply, ground and enable."
            if profile.flight.has_rods
            else f"Check {pin(board, 'direction_pin')}, the coils' common return and board.pulse_ms."
        )
        yield list(verdicts), Finding("actuators", Status.FAIL, "no step", advice)
        return
    for axis in range(3):
        names = [r.name for r in responses if r.axis == axis and r.name in verdicts]
        check, fire = f"axis {AXES[axis]}", pins(board, "fire_pins", [axis])
        found = {verdicts[name] for name in names} if len(names) > 1 else set()
        if found == {Verdict.REVERSED}:
            yield (
                names,
                Finding(check, Status.FAIL, "reversed", f"Swap the output leads of the driver on {fire}."),
            )
        elif found == {Verdict.DEAD}:
            yield (
                names,
                Finding(check, Status.FAIL, "no step", f"Check {fire}, its switch and the coils' return."),
            )


def _actuator_row(response: Response, diagnosis: Diagnosis, profile: Profile) -> Finding:
    name, board, axis = response.name, profile.board, [response.axis]
    if name not in diagnosis.verdicts:
        return _unresolved(response)
    seen, expected = response.field_nT, response.expected_nT
    size = float(np.linalg.norm(seen) / np.linalg.norm(expected))
    vectors = f"{_whole(seen.tolist())} nT, expected {_whole(expected.tolist())}"
    if profile.flight.has_rods:
        wires, keys = _bridge(board, axis), "rods.positions_mm, rods.dipole_Am2 and the supply"
    else:
        levels = ", ".join(
            f"BCM {number} {'high' if response.slot >> bit & 1 else 'low'}"
            for bit, number in enumerate(board.select_pins)
        )
        wires = f"{pins(board, 'fire_pins', axis)}{' with ' * bool(levels)}{levels}"
        keys = f"lpmt.positions_mm, lpmt.{axis_names(axis)}_Am2 and board.pulse_ms"
    verdict = diagnosis.verdicts[name]
    if verdict is Verdict.GOOD:
        return Finding(name, Status.PASS, f"{vectors}, error {response.error_nT:.0f}")
    detail, advice = {
        Verdict.REVERSED: ("reversed", f"Swap its coil's two leads. It is driven by {wires}."),
        Verdict.DEAD: ("dead: no step", f"Check its coil and its switch. It is driven by {wires}."),
        Verdict.WRONG_SIZE: (f"{size:.2f} times the expected size", f"Check {keys}."),
        Verdict.POSITIVE_ONLY: ("works forwards only", f"Check {pins(board, 'rod_reverse_pins', axis)}."),
        Verdict.NEGATIVE_ONLY: ("works backwards only", f"Check {pins(board, 'rod_forward_pins', axis)}."),
        Verdict.UNEXPLAINED: (vectors, f"No one wiring fault explains that. Check {keys}, then {wires}."),
    }[verdict]
    return Finding(name, Status.FAIL, detail, advice)


def _unresolved(response: Response) -> Finding:
    if math.isinf(response.error_nT):
        detail, advice = "the magnetometer overflowed", "Move it further from the magnets."
    else:
        detail = f"{np.linalg.norm(response.expected_nT):.0f} nT cannot be told from errors of {response.error_nT:.0f}"
        advice = "Keep the bench still, away from motors and moving steel, and try again."
    return Finding(response.name, Status.UNSURE, detail, advice)


def _bridge(board: Board, axes: list[int]) -> str:
    return f"{pins(board, 'rod_forward_pins', axes)} and {pins(board, 'rod_reverse_pins', axes)}"


def _whole(vector: list[float]) -> tuple[int, ...]:
    return tuple(round(part) for part in vector)
