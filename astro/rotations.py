"""Unit quaternions as scalar-last tuples. They mean what scipy's mean; an attitude is body to inertial."""

import math

import numpy as np

from astro.vectors import Array, Mat3, Vec3, cross, skews, unit

__all__ = [
    "IDENTITY",
    "Quat",
    "conjugate",
    "from_euler_deg",
    "from_matrix",
    "from_rotation_vector",
    "largest_axis_angle",
    "multiply",
    "normalised",
    "orbit_frame",
    "rotate",
    "to_matrix",
    "to_rotation_vector",
    "turned",
    "unrotate",
]

Quat = tuple[float, float, float, float]

IDENTITY: Quat = (0.0, 0.0, 0.0, 1.0)


def multiply(a: Quat, b: Quat) -> Quat:
    """The rotation that applies `b`, then `a`."""
    ax, ay, az, aw = a
    bx, by, bz, bw = b
    return (
        aw * bx + ax * bw + ay * bz - az * by,
        aw * by + ay * bw + az * bx - ax * bz,
        aw * bz + az * bw + ax * by - ay * bx,
        aw * bw - ax * bx - ay * by - az * bz,
    )


def conjugate(q: Quat) -> Quat:
    return (-q[0], -q[1], -q[2], q[3])


def normalised(q: Quat) -> Quat:
    x, y, z, w = q
    length = math.hypot(x, y, z, w)
    return (x / length, y / length, z / length, w / length)


def rotate(q: Quat, v: Vec3) -> Vec3:
    """For an attitude: a body vector in the inertial frame."""
    x, y, z, w = q
    vx, vy, vz = v
    tx, ty, tz = 2.0 * (y * vz - z * vy), 2.0 * (z * vx - x * vz), 2.0 * (x * vy - y * vx)
    return (vx + w * tx + y * tz - z * ty, vy + w * ty + z * tx - x * tz, vz + w * tz + x * ty - y * tx)


def unrotate(q: Quat, v: Vec3) -> Vec3:
    """For an attitude: an inertial vector in the body frame."""
    return rotate((q[0], q[1], q[2], -q[3]), v)


def from_rotation_vector(v: Vec3) -> Quat:
    x, y, z = v
    angle = math.hypot(x, y, z)
    factor = math.sin(0.5 * angle) / angle if angle > 1e-8 else 0.5
    return (x * factor, y * factor, z * factor, math.cos(0.5 * angle))


def to_rotation_vector(q: Quat) -> Vec3:
    """The shorter way round: at most pi long."""
    x, y, z, w = q
    sine = math.hypot(x, y, z)
    factor = math.copysign(2.0 * math.atan2(sine, abs(w)) / sine if sine > 1e-8 else 2.0, w)
    return (x * factor, y * factor, z * factor)


def from_matrix(rows: Mat3) -> Quat:
    """Works from the quaternion's largest component (Shepperd 1978), so it is accurate at every angle."""
    (xx, xy, xz), (yx, yy, yz), (zx, zy, zz) = rows
    trace = xx + yy + zz
    largest = max(trace, xx, yy, zz)
    if largest == trace:
        return normalised((zy - yz, xz - zx, yx - xy, 1.0 + trace))
    if largest == xx:
        return normalised((1.0 + 2.0 * xx - trace, xy + yx, xz + zx, zy - yz))
    if largest == yy:
        return normalised((xy + yx, 1.0 + 2.0 * yy - trace, yz + zy, xz - zx))
    return normalised((xz + zx, yz + zy, 1.0 + 2.0 * zz - trace, yx - xy))


def to_matrix(q: Quat) -> Mat3:
    x, y, z, w = q
    return (
        (1.0 - 2.0 * (y * y + z * z), 2.0 * (x * y - z * w), 2.0 * (x * z + y * w)),
        (2.0 * (x * y + z * w), 1.0 - 2.0 * (x * x + z * z), 2.0 * (y * z - x * w)),
        (2.0 * (x * z - y * w), 2.0 * (y * z + x * w), 1.0 - 2.0 * (x * x + y * y)),
    )


def from_euler_deg(angles: Vec3) -> Quat:
    """Turns about x, then the new y, then the new z."""
    x, y, z = map(math.radians, angles)
    first_two = multiply(from_rotation_vector((x, 0.0, 0.0)), from_rotation_vector((0.0, y, 0.0)))
    return multiply(first_two, from_rotation_vector((0.0, 0.0, z)))


def turned(v: Vec3, rotation_vector: Vec3) -> Vec3:
    """`v` turned right-handed about the rotation vector, by its length."""
    return rotate(from_rotation_vector(rotation_vector), v)


def orbit_frame(position: Vec3, velocity: Vec3) -> Quat:
    """Orbit frame to inertial: x zenith, y ram, z orbit normal."""
    x = unit(position)
    z = unit(cross(position, velocity))
    y = cross(z, x)
    return from_matrix(((x[0], y[0], z[0]), (x[1], y[1], z[1]), (x[2], y[2], z[2])))


def largest_axis_angle(q: Quat) -> float:
    """The farthest that `q` moves any of the three axes, in radians: the pointing error."""
    least, middle, most = sorted((abs(q[0]), abs(q[1]), abs(q[2])))
    return 2.0 * math.atan2(math.hypot(middle, most), math.hypot(least, q[3]))


def turn_matrices(vectors: Array) -> Array:
    """(..., 3, 3) matrices from (..., 3) rotation vectors."""
    angle = np.linalg.norm(vectors, axis=-1)[..., None, None]
    across = skews(vectors)
    return np.asarray(
        np.eye(3) + np.sinc(angle / np.pi) * across + np.sinc(angle / math.tau) ** 2 / 2 * across @ across
    )


def turn_vectors(matrices: Array) -> Array:
    """The reverse, the shorter way round."""
    twice_sine = matrices[..., (2, 0, 1), (1, 2, 0)] - matrices[..., (1, 2, 0), (2, 0, 1)]
    length = np.linalg.norm(twice_sine, axis=-1)
    angle = np.arctan2(length, np.trace(matrices, axis1=-2, axis2=-1) - 1)
    return np.asarray(twice_sine * (angle / np.maximum(length, 1e-300))[..., None])
