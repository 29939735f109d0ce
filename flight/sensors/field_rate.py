"""Body rate from the way that the field turns in the body.

Two samples a and b, a turn apart, satisfy b - a = g x (a + b), where g is the axis times the tangent of
half the angle. That is exact up to half a turn and linear in g, so least squares solves it directly.
"""

import math
from functools import cache
from typing import NamedTuple

import numpy as np

from astro.vectors import (
    ZERO,
    Array,
    Vec3,
    across,
    add_scaled,
    angle_between,
    apply,
    cross,
    dot,
    norm,
    scale,
    symmetric_inverse,
    unit,
    vec3,
)
from flight.protocol.values import FieldMotion

# Spin about the field shows only in the curve of its path, so that must stand this far above the noise.
_CLEAR_OF_NOISE = 10.0
_LARGEST_TURN_PER_PAIR_RAD = 1.2  # Wider pairs are less noisy, until nutation and aliasing spoil them.
_PARABOLA_SIGMA = 2 * math.sqrt(180)  # Of a fitted second derivative, for unit noise, span and count.

_SPARE_SQUARES = 40.0  # Beyond what noise gives, in variances. A spike that would be screened out gives more.
_STRAIGHT_SIGMAS = 16.0  # A path that is shorter than this cannot show spin about the field.


class Line(NamedTuple):
    """The straight line through a window's samples."""

    mean_T: Vec3
    slope_T_s: Vec3
    scatter_T2: Vec3  # The variance about it, on each axis.

    def explains(self, count: int, period_s: float, noise_T: float) -> bool:
        """The body turns slowly, and the samples differ from the line by their noise and no more or less."""
        variance_T2 = noise_T * noise_T
        return (
            min(self.scatter_T2) > variance_T2 / 25
            and sum(self.scatter_T2) < variance_T2 * (3 + _SPARE_SQUARES / max(count - 2, 1))
            and norm(self.slope_T_s) * count * period_s < _STRAIGHT_SIGMAS * noise_T < norm(self.mean_T)
        )

    def motion(self) -> FieldMotion:
        field_T = self.mean_T
        return FieldMotion(field_T, scale(cross(self.slope_T_s, field_T), 1 / dot(field_T, field_T)), False)


def fit_line(samples_T: Array, period_s: float) -> Line | None:
    """None for fewer than three samples, or if any is not finite."""
    count, squares = len(samples_T), np.add.reduce(np.square(samples_T)).tolist()
    if count < 3 or not math.isfinite(sum(squares)):
        return None
    weights, spread = _line_weights(count)
    (x, y, z), (dx, dy, dz) = weights.dot(samples_T).tolist()
    left_T2 = (
        squares[0] - count * x * x - spread * dx * dx,
        squares[1] - count * y * y - spread * dy * dy,
        squares[2] - count * z * z - spread * dz * dz,
    )
    return Line((x, y, z), (dx / period_s, dy / period_s, dz / period_s), scale(left_T2, 1 / (count - 2)))


@cache
def _line_weights(count: int) -> tuple[Array, float]:
    """Those that give the mean and the slope for each sample; and the sum of the places' squares."""
    places = np.arange(count) - (count - 1) / 2
    spread = float(places.dot(places))
    return np.array([np.full(count, 1 / count), places / spread]), spread


def fit_field_motion(samples_T: Array, period_s: float, noise_T: float) -> FieldMotion | None:
    """Fit a steady spin to evenly spaced samples; NaN rows are gaps. None if too few are left."""
    complete = math.isfinite(samples_T.sum())
    # Neighbours cannot alias but are noisy, so they only choose how far apart the final pairs may be.
    coarse = _fit_pairs(samples_T, 1, period_s, noise_T, complete)
    if coarse is None:
        return None
    widest = _LARGEST_TURN_PER_PAIR_RAD / (norm(coarse[0]) * period_s + 1e-9)
    lag = max(1, min(len(samples_T) // 2, int(widest)))
    rate, sees_spin = _fit_pairs(samples_T, lag, period_s, noise_T, complete) or coarse
    field_T = _field_at_middle(samples_T, period_s, rate, complete)
    # The spin bends the field's path, so it is as uncertain as the square term of a fitted parabola.
    path_T_s = norm(cross(rate, field_T)) * (len(samples_T) * period_s) ** 2
    sigma_rad_s = _PARABOLA_SIGMA * noise_T / (math.sqrt(len(samples_T)) * path_T_s) if path_T_s else math.inf
    return FieldMotion(field_T, rate, sees_spin, sigma_rad_s)


def rate_between(before_T: Vec3, now_T: Vec3, elapsed_s: float) -> Vec3:
    """The least rate that explains two readings. It is right only while the turn between them is small."""
    axis = cross(now_T, before_T)
    return scale(axis, angle_between(before_T, now_T) / (norm(axis) * elapsed_s)) if any(axis) else ZERO


def carried_to_middle(samples_T: Array, period_s: float, rate_rad_s: Vec3) -> Array:
    """Each sample as it would have read in the middle of the window."""
    speed = norm(rate_rad_s)
    if speed == 0:
        return samples_T
    x, y, z = axis = unit(rate_rad_s)
    angles = (speed * period_s * (np.arange(len(samples_T)) - (len(samples_T) - 1) / 2))[:, None]
    along = np.outer(samples_T @ axis, axis)
    sideways = samples_T @ np.array(((0, z, -y), (-z, 0, x), (y, -x, 0)))
    carried: Array = along + (samples_T - along) * np.cos(angles) + sideways * np.sin(angles)
    return carried


def _field_at_middle(samples_T: Array, period_s: float, rate_rad_s: Vec3, complete: bool) -> Vec3:
    count, half_step = len(samples_T), norm(rate_rad_s) * period_s / 2
    if not complete or count * half_step > 1:
        return vec3(np.nanmean(carried_to_middle(samples_T, period_s, rate_rad_s), axis=0))
    mean = scale(vec3(np.add.reduce(samples_T)), 1 / count)
    if half_step < 1e-9:
        return mean
    # The mean of an arc lies inside it, by a known factor.
    shrinkage = math.sin(count * half_step) / (count * math.sin(half_step))
    return add_scaled(mean, across(mean, rate_rad_s), 1 / shrinkage - 1)


def _fit_pairs(
    samples_T: Array, lag: int, period_s: float, noise_T: float, complete: bool
) -> tuple[Vec3, bool] | None:
    earlier, later = samples_T[:-lag], samples_T[lag:]
    sums = earlier + later
    if not complete:
        whole = np.isfinite(sums).all(axis=1)
        earlier, later, sums = earlier[whole], later[whole], sums[whole]
    if len(sums) < 2:
        return None
    (xx, xy, xz), (_, yy, yz), (_, _, zz) = moments = np.dot(sums.T, sums).tolist()
    (_, ab_xy, ab_xz), (ab_yx, _, ab_yz), (ab_zx, ab_zy, _) = np.dot(earlier.T, later).tolist()
    trace = xx + yy + zz
    towards_field = apply(moments, vec3(sums[len(sums) // 2]))
    if not norm(towards_field) > 0:
        return None
    x, y, z = direction = unit(towards_field)
    noise_floor = 4 * len(sums) * noise_T**2
    sees_spin = trace - dot(direction, apply(moments, direction)) > _CLEAR_OF_NOISE * noise_floor
    # Either take out what noise adds to the normal equations, or pin the unseen direction at zero.
    diagonal, pin = (trace - noise_floor, 0.0) if sees_spin else (trace, trace)
    xy, xz, yz = pin * x * y - xy, pin * x * z - xz, pin * y * z - yz
    normal = (
        (diagonal - xx + pin * x * x, xy, xz),
        (xy, diagonal - yy + pin * y * y, yz),
        (xz, yz, diagonal - zz + pin * z * z),
    )
    try:
        gibbs = apply(symmetric_inverse(normal), scale((ab_yz - ab_zy, ab_zx - ab_xz, ab_xy - ab_yx), 2))
    except ZeroDivisionError:
        return None
    tangent = norm(gibbs)
    # The field turns one way in the body because the body turns the other way.
    rate = scale(gibbs, -2 * math.atan(tangent) / (tangent * lag * period_s)) if tangent else ZERO
    return rate, sees_spin
