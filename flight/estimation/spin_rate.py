"""Spin about x from the magnetometer: coarsely within a window, then finely from the phase between windows."""

import math

from astro.vectors import unit
from flight.estimation.field_rate import FieldMotion

_SMOOTHING = 0.25
_LEAST_SHARE = 0.3
_LONGEST_GAP_S = 45.0  # Any longer, and the coarse rate could not count the whole turns.


class SpinRate:
    def __init__(self) -> None:
        self.rad_s: float | None = None  # None until a few windows have been seen.
        self._coarse_rad_s = 0.0
        self._windows = 0
        self._last = (-math.inf, 0.0)

    def update(self, time_s: float, motion: FieldMotion) -> None:
        x, y, z = unit(motion.field_body_T)
        share = 1 - x * x  # Of a spin about x, the part that is across the field and so can be seen.
        if share < _LEAST_SHARE:
            return
        self._windows += 1
        weight = max(_SMOOTHING * share, 1 / self._windows)
        self._coarse_rad_s += weight * (motion.rate_across_rad_s[0] / share - self._coarse_rad_s)
        (then_s, phase_then), phase = self._last, math.atan2(y, z)
        self._last, elapsed_s = (time_s, phase), time_s - then_s
        if self._windows * _SMOOTHING < 1:
            return
        if self.rad_s is None:
            self.rad_s = self._coarse_rad_s
        elif elapsed_s < _LONGEST_GAP_S:
            surplus = math.remainder(phase - phase_then - self._coarse_rad_s * elapsed_s, math.tau)
            self.rad_s += _SMOOTHING * (self._coarse_rad_s + surplus / elapsed_s - self.rad_s)
        else:
            self.rad_s += _SMOOTHING * (self._coarse_rad_s - self.rad_s)
