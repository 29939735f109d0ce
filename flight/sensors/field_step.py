"""Notices a step in the magnetometer's reading between two windows, which no turn of the body explains."""

import math

import numpy as np

from astro.vectors import Array, Vec3, add, add_scaled, norm, sub
from flight.protocol.values import Observation
from flight.sensors.field_rate import Line

_LEAST_STEP_T, _CLEAR_SIGMAS = 3e-6, 6.0  # Smaller steps are left to the fit of the offset.
_LONGEST_GAP_CYCLES = 2.5  # A step spoils the window that it falls in.
_LARGEST_TURN_RAD = 1.0  # Beyond this, the slopes at both ends do not give the path between.


class StepDetector:
    """An offset does not change the reading's slope, so the slopes of both windows predict the change between."""

    def __init__(self) -> None:
        self._last: tuple[Observation, Line] | None = None

    def forget(self) -> None:
        self._last = None

    def step_T(self, seen: Observation, samples_T: Array, line: Line | None) -> Vec3 | None:
        if len(samples_T) < 3:
            self.forget()
        if line is None:
            return None
        last, self._last = self._last, (seen, line)
        if (
            last is None
            or (gap_s := seen.time_s - last[0].time_s) > _LONGEST_GAP_CYCLES * seen.cycle.period_s
        ):
            return None
        (before, (was_T, was_T_s, _)), (mean_T, slope_T_s, _) = last, line
        step_T = add_scaled(sub(mean_T, was_T), add(slope_T_s, was_T_s), -gap_s / 2)
        if (size_T := norm(step_T)) < _LEAST_STEP_T:
            return None
        if max(norm(slope_T_s), norm(was_T_s)) * gap_s > _LARGEST_TURN_RAD * norm(was_T):
            return None
        # The noise is the one that is seen, since a profile may understate it.
        count, noise_T = len(samples_T), math.sqrt(np.square(np.diff(samples_T, 2, axis=0)).mean() / 6)
        noise_T = max(noise_T, seen.field_sigma_T * math.sqrt(count))
        sigma_T = noise_T * math.sqrt(6 / count) * gap_s / seen.cycle.window_s
        # A knock may have changed the slope at any time in the gap, and cores may have missed a flip.
        unsure_T = (
            math.dist(slope_T_s, was_T_s) * gap_s / 2 + norm(sub(seen.own_field_T, before.own_field_T)) * 2
        )
        return step_T if size_T > _LEAST_STEP_T + _CLEAR_SIGMAS * sigma_T + unsure_T else None
