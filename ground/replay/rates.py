"""Body rates from the magnetometer alone: the flight fit, on windows that suit the log."""

import math
from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from astro.vectors import Array, norm
from flight.protocol.names import Fault
from flight.protocol.values import FieldMotion, Symptoms
from flight.sensors.field_rate import carried_to_middle, fit_field_motion
from flight.sensors.screening import screened
from ground.replay.hardware import Player
from ground.replay.recording import FEWEST_SAMPLES

_WANTED_TURN_RAD = 2.0
_SHORTEST_SAMPLES, _LONGEST_S, _MOST_WINDOWS = 6, 90.0, 10_000
_RESIZINGS, _SPARSE_S = 4, 4.0
# Spin about the field is believed if a steady spin explains the path, and turns too far to be the orbit's doing.
_LEAST_TURN_RAD, _MOST_UNEXPLAINED = 0.6, 0.25
_MOVING_NOISES, _MOST_GLITCHES = 3.0, 0.2
_FARTHEST_NEIGHBOUR_S, _NEIGHBOUR_TOLERANCE = 300.0, 0.2


class Windows(NamedTuple):
    time_s: Array  # Of each one's middle.
    duration_s: Array
    field_T: Array
    rate_rad_s: Array  # Where not `whole`, only the part across the field.
    whole: NDArray[np.bool_]
    misfits: NDArray[np.bool_]  # The field moved, and no steady spin explains how.
    erratic: NDArray[np.bool_]  # And it moved far.


class _Fit(NamedTuple):
    time_s: float
    motion: FieldMotion
    unexplained: float  # The scatter left about a steady spin, over the scatter of the samples.
    swing: float  # That scatter, over the field's strength.


def fit_windows(player: Player, faults: Counter[Fault]) -> Windows | None:
    """None if no window could be used. `faults` counts the windows in which each symptom showed."""
    rows, noise_T = [], player.profile.sensors.magnetometer_noise_nT / 1e9
    for fit, duration_s in _fits(player, faults):
        motion, steady = fit.motion, fit.unexplained < _MOST_UNEXPLAINED
        turned = norm(motion.rate_rad_s) * duration_s > _LEAST_TURN_RAD
        whole = motion.sees_spin_about_field and steady and turned
        rate_rad_s = motion.rate_rad_s if whole else motion.rate_across_rad_s
        misfits = not steady and fit.swing * norm(motion.field_body_T) > _MOVING_NOISES * noise_T
        erratic = misfits and fit.swing > _MOST_UNEXPLAINED
        rows.append((fit.time_s, duration_s, motion.field_body_T, rate_rad_s, whole, misfits, erratic))
    return Windows(*map(np.array, zip(*rows, strict=True))) if rows else None


def completed(windows: Windows) -> Windows:
    """Takes an unseen spin about the field from nearby windows, if they agree on the part that is seen."""
    if not windows.whole.any():
        return windows
    seen_s, seen_rad_s = windows.time_s[windows.whole], windows.rate_rad_s[windows.whole]
    guess = np.column_stack([np.interp(windows.time_s, seen_s, axis) for axis in seen_rad_s.T])
    direction = windows.field_T / np.linalg.norm(windows.field_T, axis=1, keepdims=True)
    filled = windows.rate_rad_s + direction * (guess * direction).sum(axis=1, keepdims=True)
    agrees = np.linalg.norm(filled - guess, axis=1) < _NEIGHBOUR_TOLERANCE * np.linalg.norm(guess, axis=1)
    borrows = ~windows.whole & agrees & (_from_whole_s(windows) < _FARTHEST_NEIGHBOUR_S)
    rate_rad_s = np.where(borrows[:, None], filled, windows.rate_rad_s)
    return windows._replace(rate_rad_s=rate_rad_s, whole=windows.whole | borrows)


def without_glitches(windows: Windows) -> Windows:
    """A few misfits among good windows come of spikes, or of a cone too narrow for the calibration."""
    glitches = windows.misfits & ~windows.whole & (_from_whole_s(windows) < _FARTHEST_NEIGHBOUR_S)
    if windows.duration_s @ glitches > _MOST_GLITCHES * (windows.duration_s @ windows.whole):
        return windows
    return Windows._make(column[~glitches] for column in windows)


def _from_whole_s(windows: Windows) -> Array:
    seen_s = windows.time_s[windows.whole]
    after, bounds_s = np.searchsorted(seen_s, windows.time_s), np.concatenate([[-np.inf], seen_s, [np.inf]])
    apart_s: Array = np.minimum(windows.time_s - bounds_s[after], bounds_s[after + 1] - windows.time_s)
    return apart_s


def _fits(player: Player, faults: Counter[Fault]) -> Iterator[tuple[_Fit, float]]:
    period_s = player.recording.period_s
    # In a sparse log, nutation during the window costs more than noise does.
    fewest = FEWEST_SAMPLES if period_s > _SPARSE_S else _SHORTEST_SAMPLES
    shortest = max(fewest, len(player.recording.time_s) // _MOST_WINDOWS)
    longest, wanted = max(shortest, int(_LONGEST_S / period_s)), shortest
    for start_s, last_s in player.recording.intervals():
        while (left := round((last_s - start_s) / period_s) + 1) >= FEWEST_SAMPLES:
            ceiling = longest  # A length that proved too long is not tried again.
            for _ in range(_RESIZINGS):
                count = left if left < wanted + max(FEWEST_SAMPLES, wanted // 2) else wanted
                symptoms: Symptoms = {}
                fit, tried = _fit(player, start_s, count, symptoms), wanted
                wanted = max(min(_better_count(fit, count, period_s), ceiling), shortest)
                ceiling = tried * 2 // 3 if wanted < tried else ceiling
                if tried / 2 < wanted < tried * 2:
                    break
            faults.update(symptoms.keys())
            if fit:
                yield fit, count * period_s
            start_s += count * period_s


def _better_count(fit: _Fit | None, count: int, period_s: float) -> int:
    if fit is None or min(fit.unexplained, fit.swing) > _MOST_UNEXPLAINED:
        return count // 3
    turn_rad = norm(fit.motion.rate_rad_s) * period_s * count
    return round(count * _WANTED_TURN_RAD / max(turn_rad, _WANTED_TURN_RAD / 8))


def checked_motion(
    player: Player, samples_T: Array | None, symptoms: Symptoms
) -> tuple[Array, FieldMotion] | None:
    """The flight check and fit. An axis that stays still is reported but used: a turntable's really does."""
    if samples_T is None:
        return None
    noise_T = player.profile.sensors.magnetometer_noise_nT / 1e9
    clean_T = screened(samples_T, noise_T, symptoms)
    if Fault.MAGNETOMETER_STUCK in symptoms:
        clean_T = samples_T
    if clean_T is None:
        return None
    try:
        motion = fit_field_motion(clean_T, player.recording.period_s, noise_T)
    except ZeroDivisionError:  # The fit is singular at exactly half a turn a sample.
        return None
    return (clean_T, motion) if motion and norm(motion.field_body_T) > 0 else None


def _fit(player: Player, start_s: float, count: int, symptoms: Symptoms) -> _Fit | None:
    seen = player.observe(start_s, count, symptoms)
    if not (checked := checked_motion(player, seen.samples_T, symptoms)):
        return None
    samples_T, motion = checked
    swing_T = _scatter(samples_T)
    left_T = _scatter(carried_to_middle(samples_T, player.recording.period_s, motion.rate_rad_s))
    return _Fit(
        seen.time_s, motion, left_T / swing_T if swing_T else 1.0, swing_T / norm(motion.field_body_T)
    )


def _scatter(samples_T: Array) -> float:
    return math.sqrt(samples_T[np.isfinite(samples_T[:, 0])].var(axis=0).sum())
