"""Puts a diagnosis into words: which wire, pin or profile key to look at."""

import json
import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ground.selftest.cores import CorePulser
from ground.selftest.diagnosis import STRAIGHT, Diagnosis, SelectFault, Verdict, diagnose
from ground.selftest.findings import Finding, Status
from ground.selftest.pins import pins
from ground.selftest.responses import Response
from ground.selftest.rods import RodPulser
from mission.board import Board
from mission.spacecraft import AXES

__all__ = ["Pulser", "judge"]

Pulser = CorePulser | RodPulser


def judge(responses: list[Response], board: Board, pulser: Pulser) -> list[Finding]:
    """A row for each actuator, then one for each fault that several of them share."""
    best, rival = diagnose(responses, pulser)
    findings = _findings(best, responses, board, pulser)
    if rival:
        others = [f for f in _findings(rival, responses, board, pulser) if f.status is Status.FAIL]
        instead = "; ".join(f"{finding.check}: {finding.detail}" for finding in others) or "no fault at all"
        advice = "Before changing anything, check the magnetometer's axes against a compass."
        findings.append(Finding("other reading", Status.NOTE, f"the steps also fit {instead}", advice))
    if isinstance(pulser, RodPulser):
        findings += pulser.settings(responses, best)
    return findings


def _findings(diagnosis: Diagnosis, responses: list[Response], board: Board, pulser: Pulser) -> list[Finding]:
    shared = list(_miswirings(diagnosis, board, pulser))
    rows = {}
    for response in responses:
        rows[response.name] = row = _actuator_row(response, diagnosis, board, pulser)
        if shared and row.status is Status.PASS:
            rows[response.name] = replace(row, status=Status.NOTE, detail="responds; see below")
    for names, finding in _common_faults(diagnosis, responses, board, pulser):
        shared.append(finding)
        rows |= {name: Finding(name, Status.NOTE, f"{finding.detail}; see {finding.check}") for name in names}
    return [*rows.values(), *shared]


def _miswirings(diagnosis: Diagnosis, board: Board, pulser: Pulser) -> Iterator[Finding]:
    if diagnosis.turned:
        yield _turned(diagnosis, board, pulser)
    if diagnosis.select:
        yield _select_line(diagnosis.select, board)
    yield from pulser.crossings(diagnosis.driven)


def _turned(diagnosis: Diagnosis, board: Board, pulser: Pulser) -> Finding:
    turn = diagnosis.turn
    if np.trace(turn) == -3 and (finding := pulser.all_reversed()):
        return finding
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
    diagnosis: Diagnosis, responses: list[Response], board: Board, pulser: Pulser
) -> Iterator[tuple[list[str], Finding]]:
    """Faults of a whole board or axis, with the actuators that each accounts for."""
    verdicts = diagnosis.verdicts
    if len(verdicts) > 1 and set(verdicts.values()) == {Verdict.DEAD}:
        yield list(verdicts), Finding("actuators", Status.FAIL, "no step", f"Check {pulser.shared_parts()}.")
        return
    for axis in range(3):
        names = [r.name for r in responses if r.axis == axis and r.name in verdicts]
        check, fire = f"axis {AXES[axis]}", pulser.axis_wires(axis)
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


def _actuator_row(response: Response, diagnosis: Diagnosis, board: Board, pulser: Pulser) -> Finding:
    name, axis = response.name, [response.axis]
    if name not in diagnosis.verdicts:
        return _unresolved(response)
    seen, expected = response.field_nT, response.expected_nT
    size = float(np.linalg.norm(seen) / np.linalg.norm(expected))
    vectors = f"{_whole(seen.tolist())} nT, expected {_whole(expected.tolist())}"
    wires, keys = pulser.wires_and_keys(response)
    bridged = board.coil_driver == "h-bridge"
    verdict = diagnosis.verdicts[name]
    or_sign = ", or change its sign in rods.coil_signs" * isinstance(pulser, RodPulser)
    if verdict is Verdict.GOOD:
        return Finding(name, Status.PASS, f"{vectors}, error {response.error_nT:.0f}")
    detail, advice = {
        Verdict.REVERSED: ("reversed", f"Swap its coil's two leads{or_sign}. It is driven by {wires}."),
        Verdict.DEAD: ("dead: no step", f"Check its coil and its switch. It is driven by {wires}."),
        Verdict.WRONG_SIZE: (f"{size:.2f} times the expected size", f"Check {keys}."),
        Verdict.POSITIVE_ONLY: (
            "works forwards only",
            f"Check {pins(board, 'rod_reverse_pins', axis) if bridged else wires}.",
        ),
        Verdict.NEGATIVE_ONLY: (
            "works backwards only",
            f"Check {pins(board, 'rod_forward_pins', axis) if bridged else wires}.",
        ),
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


def _whole(vector: list[float]) -> tuple[int, ...]:
    return tuple(round(part) for part in vector)
