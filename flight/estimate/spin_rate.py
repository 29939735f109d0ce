"""Spin about x from the magnetometer: coarsely within a window, then finely from the phase between windows.

An unbalanced body turns about an axis that leans from x. The lean is learned, and the phase taken about it.
"""

import math

from astro.vectors import Vec3, across, dot, sub, unit
from flight.protocol.values import FieldMotion

_SMOOTHING = 0.25  # More follows spin-up sooner, and passes more nutation.
_LEAN_SMOOTHING = 0.05  # Slow enough to average out nutation.
_TUMBLING_RAD_S = 0.2  # A slower body has no steady axis, so the lean fades out.
_LEAST_SHARE = 0.3  # With less of the spin across the field, a window is mostly noise.
_LONGEST_GAP_S = 45.0  # Any longer, and the coarse rate could not count the whole turns.


class SpinRate:
    def __init__(self) -> None:
        self.rad_s: float | None = None  # None until a few windows have been seen.
        self._coarse_rad_s: Vec3 = (0.0, 0.0, 0.0)
        self._windows = 0
        self._last: tuple[float, Vec3] = (-math.inf, (0.0, 0.0, 0.0))

    def update(self, time_s: float, motion: FieldMotion) -> None:
        field, axis = unit(motion.field_body_T), self._axis()
        share = 1 - dot(field, axis) ** 2  # Of the spin, the part that is across the field and can be seen.
        if share < _LEAST_SHARE:
            return
        self._windows += 1
        self._follow(sub(motion.rate_across_rad_s, across(self._coarse_rad_s, field)), axis, share)
        (then_s, field_then), self._last = self._last, (time_s, field)
        if self._windows * _SMOOTHING < 1:
            return
        measured_rad_s, elapsed_s = self._coarse_rad_s[0], time_s - then_s
        if self.rad_s is None:
            self.rad_s = measured_rad_s
            return
        if elapsed_s < _LONGEST_GAP_S:
            turned = _phase(field, axis) - _phase(field_then, axis)
            surplus = math.remainder(turned - measured_rad_s / axis[0] * elapsed_s, math.tau)
            measured_rad_s += axis[0] * surplus / elapsed_s
        self.rad_s += _SMOOTHING * (measured_rad_s - self.rad_s)

    def _follow(self, miss_rad_s: Vec3, axis: Vec3, share: float) -> None:
        x, y, z = self._coarse_rad_s
        faster_rad_s = max(_SMOOTHING, 1 / (self._windows * share)) * dot(miss_rad_s, axis)
        lean = _LEAN_SMOOTHING if self.rad_s is not None else 0.0
        self._coarse_rad_s = (x + faster_rad_s, y + lean * miss_rad_s[1], z + lean * miss_rad_s[2])

    def _axis(self) -> Vec3:
        x, y, z = self._coarse_rad_s
        return unit((x * x + _TUMBLING_RAD_S**2, x * y, x * z))


def _phase(field: Vec3, axis: Vec3) -> float:
    """Of the field around the axis, from body z."""
    x, y, z = field
    return math.atan2(axis[0] * y - axis[1] * x, z - axis[2] * dot(field, axis))
