"""A recorded gyro: its unit, and whether it tells the same story as the magnetometer."""

import itertools
import math
import re
from collections.abc import Sequence

import numpy as np

from astro.vectors import Array
from ground.replay.rates import Windows
from ground.replay.recording import Recording
from ground.tables import FieldLog
from mission.spacecraft import AXES
from userfiles.figures import rounded

_DEG_S_PER = {
    r"mrad": math.degrees(1e-3),
    r"rad(?:ians?|ps|s)?(?![a-z])|rps": math.degrees(1),
    r"rpm": 6.0,
    r"mdps|mdeg|millideg": 1e-3,
    r"cdps|cdeg|centideg": 1e-2,
    r"(?:deg|\u00b0)\w*\s*(?:/|_per_|_)h": 1 / 3600,
}
_USUAL_FACTORS = {math.degrees(1): "in rad/s", 6.0: "in rpm", 1e-3: "in thousandths of a degree a second"}
_SLOWEST_DEG_S = 1.5  # Below this, a gyro's bias and the orbit's own turning are as large.
_DISAGREES, _AGREES = 0.3, 0.15  # Of the rate.


def gyro_deg_s(log: FieldLog, names: Sequence[str]) -> Array:
    """Degrees a second, unless the header or the cells say otherwise."""
    rates = []
    for column in map(log.table.find, names):
        said = " ".join([log.table.heading(column), *log.table.cell_units(column)[:1]])
        said = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", said).lower()
        factor = next(
            (size for unit, size in _DEG_S_PER.items() if re.search(rf"(?<![a-z])(?:{unit})", said)), 1.0
        )
        rates.append(factor * log.table.numbers(column)[log.rows])
    return np.column_stack(rates)


def gyro_warnings(recording: Recording, windows: Windows) -> list[str]:
    """Tries each of the 48 ways to exchange and reverse the axes, with any scale."""
    if recording.gyro_deg_s is None:
        return []
    gyro = recording.gyro_deg_s[recording.nearest_rows(windows.time_s)]
    known = np.isfinite(gyro).all(axis=1) & ~windows.misfits
    gyro, seen = gyro[known], np.degrees(windows.rate_rad_s[known])
    # Where spin about the field was not seen, it is left out of both.
    along = (
        windows.field_T[known]
        * (~windows.whole[known] / np.linalg.norm(windows.field_T[known], axis=1))[:, None]
    )

    def misfit(turn: Array, scaled: bool) -> tuple[float, float]:
        turned = gyro @ turn.T
        turned -= along * np.sum(turned * along, axis=1, keepdims=True)
        factor = max(0.0, np.sum(turned * seen) / (np.sum(turned**2) + 1e-30)) if scaled else 1.0
        return float(np.median(np.linalg.norm(factor * turned - seen, axis=1))), factor

    size = float(np.median(np.linalg.norm(seen, axis=1))) if len(seen) else math.inf
    if math.isinf(size) or (apart := misfit(np.eye(3), False)[0]) < max(_SLOWEST_DEG_S, _DISAGREES * size):
        return []
    signs = list(itertools.product((1, -1), repeat=3))
    turns = [
        np.diag(sign) @ np.eye(3)[list(order)] for order in itertools.permutations(range(3)) for sign in signs
    ]
    said = f"the gyro and the magnetometer disagree by {rounded(apart)} deg/s."
    for scaled, choices in ((False, turns), (True, turns[:1]), (True, turns)):
        turn = min(choices, key=lambda turn: misfit(turn, scaled)[0])
        left, factor = misfit(turn, scaled)
        if left < _AGREES * size:
            return [" ".join([said, *_about_turn(turn), *([_about_factor(factor)] if scaled else [])])]
    return [f"{said} No exchange of axes reconciles them. Check the columns, the times and the gyro's bias."]


def _about_turn(turn: Array) -> list[str]:
    def axes(matrix: Array) -> str:
        return ", ".join("-" * int(row.sum() < 0) + AXES[np.abs(row).argmax()] for row in matrix)

    if np.array_equal(turn, np.eye(3)):
        return []
    said = f"They agree if the gyro is turned, so that the magnetometer's x, y, z are its {axes(turn)}."
    if np.linalg.det(turn) < 0:
        return [said.replace("is turned", "is mirrored")]
    return [
        said,
        f"A mirrored magnetometer, whose x, y, z are the gyro's {axes(-turn)}, would look the same.",
    ]


def _about_factor(factor: float) -> str:
    cause = next(
        (f", as if it were {unit}" for size, unit in _USUAL_FACTORS.items() if abs(factor / size - 1) < 0.1),
        "",
    )
    return f"The gyro must be multiplied by {rounded(factor)}{cause}. Check its unit, and that of the time."
