"""Notices a step in the magnetometer's reading between two windows, which no turn of the body explains."""

import math
from functools import cache

import numpy as np

from astro.vectors import Array, Vec3, norm, sub, vec3
from flight.protocol.values import Observation

_LEAST_STEP_T, _CLEAR_SIGMAS = 3e-6, 6.0  # Smaller steps are left to the fit of the offset.
_LONGEST_GAP_CYCLES = 2.5  # A step spoils the window that it falls in.
_LARGEST_TURN_RAD = 1.0  # Beyond this, the slopes at both ends do not give the path between.


class StepDetector:
    """An offset does not change the reading's slope, so the slopes of both windows predict the change between."""

    def __init__(self) -> None:
        self._last: tuple[Observation, Array, Array] | None = None

    def forget(self) -> None:
        self._last = None

    def step_T(self, seen: Observation, samples_T: Array) -> Vec3 | None:
        if len(samples_T) < 3:
            self.forget()
            return None
        mean_T, slope_T = np.dot(_line_fit(len(samples_T)), samples_T)
        if not math.isfinite(mean_T.sum()):
            return None
        slope_T_s = slope_T / seen.cycle.sample_period_s
        last, self._last = self._last, (seen, mean_T, slope_T_s)
        if (
            last is None
            or (gap_s := seen.time_s - last[0].time_s) > _LONGEST_GAP_CYCLES * seen.cycle.period_s
        ):
            return None
        before, was_T, was_T_s = last
        step_T = mean_T - was_T - (slope_T_s + was_T_s) * (gap_s / 2)
        if (size_T := math.hypot(*step_T)) < _LEAST_STEP_T:
            return None
        if max(math.hypot(*slope_T_s), math.hypot(*was_T_s)) * gap_s > _LARGEST_TURN_RAD * math.hypot(*was_T):
            return None
        # The noise is the one that is seen, since a profile may understate it.
        count, noise_T = len(samples_T), math.sqrt(np.square(np.diff(samples_T, 2, axis=0)).mean() / 6)
        noise_T = max(noise_T, seen.field_sigma_T * math.sqrt(count))
        sigma_T = noise_T * math.sqrt(6 / count) * gap_s / seen.cycle.window_s
        # A knock may have changed the slope at any time in the gap, and cores may have missed a flip.
        unsure_T = (
            math.dist(slope_T_s, was_T_s) * gap_s / 2 + norm(sub(seen.own_field_T, before.own_field_T)) * 2
        )
        return vec3(step_T) if size_T > _LEAST_STEP_T + _CLEAR_SIGMAS * sigma_T + unsure_T else None


@cache
def _line_fit(count: int) -> Array:
    """The weights that give the mean of so many samples, and their slope for each sample."""
    places = np.arange(count) - (count - 1) / 2
    return np.array([np.full(count, 1 / count), places / np.dot(places, places)])
