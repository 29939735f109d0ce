"""Three-vectors as plain tuples. For one vector they are several times faster than numpy, and immutable."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

Vec3 = tuple[float, float, float]
Mat3 = tuple[Vec3, Vec3, Vec3]
Array = NDArray[np.float64]

ZERO: Vec3 = (0.0, 0.0, 0.0)
_NEXT, _LAST = np.array([(1, 2, 0), (2, 0, 1)])
_SKEW_PARTS, _SKEW_SIGNS = np.array([[(0, 2, 1), (2, 0, 0), (1, 0, 0)], [(0, -1, 1), (1, 0, -1), (-1, 1, 0)]])


def vec3(values: Sequence[float] | Array) -> Vec3:
    x, y, z = values.tolist() if isinstance(values, np.ndarray) else values
    return (x, y, z)


def mat3(rows: Array) -> Mat3:
    x, y, z = map(tuple, rows.tolist())
    return (x, y, z)


def add(a: Vec3, b: Vec3) -> Vec3:
    return (a[0] + b[0], a[1] + b[1], a[2] + b[2])


def sub(a: Vec3, b: Vec3) -> Vec3:
    return (a[0] - b[0], a[1] - b[1], a[2] - b[2])


def scale(a: Vec3, factor: float) -> Vec3:
    return (a[0] * factor, a[1] * factor, a[2] * factor)


def add_scaled(a: Vec3, b: Vec3, factor: float) -> Vec3:
    return (a[0] + b[0] * factor, a[1] + b[1] * factor, a[2] + b[2] * factor)


def times(a: Vec3, b: Vec3) -> Vec3:
    """The product, component by component."""
    return (a[0] * b[0], a[1] * b[1], a[2] * b[2])


def clipped(a: Vec3, limits: Vec3) -> Vec3:
    """Each part held within plus and minus its own limit."""
    return vec3([min(max(part, -most), most) for part, most in zip(a, limits, strict=True)])


def dot(a: Vec3, b: Vec3) -> float:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


def cross(a: Vec3, b: Vec3) -> Vec3:
    ax, ay, az = a
    bx, by, bz = b
    return (ay * bz - az * by, az * bx - ax * bz, ax * by - ay * bx)


def norm(a: Vec3) -> float:
    return math.hypot(*a)


def unit(a: Vec3) -> Vec3:
    """Raises ZeroDivisionError for the zero vector."""
    x, y, z = a
    length = math.hypot(x, y, z)
    return (x / length, y / length, z / length)


def across(a: Vec3, direction: Vec3) -> Vec3:
    """The part of `a` perpendicular to `direction`, which need not be a unit vector."""
    return add_scaled(a, direction, -dot(a, direction) / dot(direction, direction))


def angle_between(a: Vec3, b: Vec3) -> float:
    return math.atan2(norm(cross(a, b)), dot(a, b))


def apply(matrix: Mat3, a: Vec3) -> Vec3:
    x, y, z = a
    p, q, r = matrix
    return (p[0] * x + p[1] * y + p[2] * z, q[0] * x + q[1] * y + q[2] * z, r[0] * x + r[1] * y + r[2] * z)


def symmetric_inverse(matrix: Mat3) -> Mat3:
    """Raises ZeroDivisionError if there is none."""
    a, b, c = matrix
    first = cross(b, c)
    factor = 1 / dot(a, first)
    return (scale(first, factor), scale(cross(c, a), factor), scale(cross(a, b), factor))


def skew(a: Vec3) -> Mat3:
    """The matrix that takes b to a x b."""
    x, y, z = a
    return ((0.0, -z, y), (z, 0.0, -x), (-y, x, 0.0))


def about_z(rows: Array, angle_rad: Array) -> Array:
    """Each of (n, 3) vectors, turned right-handed about z by its own angle."""
    (x, y, z), cosine, sine = rows.T, np.cos(angle_rad), np.sin(angle_rad)
    return np.array((cosine * x - sine * y, sine * x + cosine * y, z)).T


def skews(vectors: Array) -> Array:
    """`skew` for each of (..., 3) vectors."""
    return np.asarray(vectors.take(_SKEW_PARTS, -1) * _SKEW_SIGNS)


def crosses(a: Array, b: Array) -> Array:
    """`cross` for each of (..., 3) vectors, in a third of the time that numpy's takes."""
    return np.asarray(a.take(_NEXT, -1) * b.take(_LAST, -1) - a.take(_LAST, -1) * b.take(_NEXT, -1))
