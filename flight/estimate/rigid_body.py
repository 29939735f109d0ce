"""The flight software's own model of how the body moves."""

import math
import operator
from typing import NamedTuple

import numpy as np

from astro.rotations import Quat, from_rotation_vector, multiply, normalised, unrotate
from astro.vectors import (
    ZERO,
    Array,
    Vec3,
    add,
    add_scaled,
    apply,
    cross,
    norm,
    scale,
    skew,
    sub,
    symmetric_inverse,
)
from mission.spacecraft import Spacecraft

_LARGEST_TURN_RAD, _MOST_STEPS = 0.05, 20  # In one step, and in one call: accuracy against time.
PAIRS = ((0, 1, 2, 0, 0, 1), (0, 1, 2, 1, 2, 2))  # The row and column of each of the inertia's six elements.


class Loads(NamedTuple):
    """What acts on the body over a step."""

    field_eci_T: Vec3
    zenith_eci: Vec3
    orbit_rate_rad_s: float
    dipole_Am2: Vec3
    torque_Nm: Vec3


class RigidBody:
    def __init__(self, spacecraft: Spacecraft, error_kg_m2: tuple[float, ...] = (0.0,) * 6) -> None:
        (xx, xy, xz), (_, yy, yz), (_, _, zz) = spacecraft.inertia_tensor()
        xx, yy, zz, xy, xz, yz = map(operator.add, (xx, yy, zz, xy, xz, yz), error_kg_m2)
        self._inertia = ((xx, xy, xz), (xy, yy, yz), (xz, yz, zz))
        self._inverse = symmetric_inverse(self._inertia)
        self.inertia, self.inverse = np.array(self._inertia), np.array(self._inverse)

    def torque_Nm(self, attitude: Quat, rate_rad_s: Vec3, loads: Loads) -> Vec3:
        """The right-hand side of Euler's equations, with gravity gradient."""
        field_eci_T, zenith_eci, orbit_rate_rad_s, dipole_Am2, torque_Nm = loads
        torque_Nm = add(cross(dipole_Am2, unrotate(attitude, field_eci_T)), torque_Nm)
        if orbit_rate_rad_s:
            zenith = unrotate(attitude, zenith_eci)
            torque_Nm = add_scaled(
                torque_Nm, cross(zenith, apply(self._inertia, zenith)), 3 * orbit_rate_rad_s**2
            )
        return sub(torque_Nm, cross(rate_rad_s, apply(self._inertia, rate_rad_s)))

    def advanced(self, attitude: Quat, rate: Vec3, loads: Loads, duration_s: float) -> tuple[Quat, Vec3]:
        """By the midpoint rule."""
        steps = min(_MOST_STEPS, 1 + math.floor(norm(rate) * duration_s / _LARGEST_TURN_RAD))
        step_s, change = duration_s / steps, ZERO
        if steps > 1:
            change = scale(apply(self._inverse, self.torque_Nm(attitude, rate, loads)), step_s)
        for _ in range(steps):
            halfway = multiply(attitude, from_rotation_vector(scale(rate, step_s / 2)))
            # With the rate at the start of the step, a nutation would grow by itself.
            torque_Nm = self.torque_Nm(halfway, add_scaled(rate, change, 0.5), loads)
            change = scale(apply(self._inverse, torque_Nm), step_s)
            attitude = multiply(attitude, from_rotation_vector(scale(add_scaled(rate, change, 0.5), step_s)))
            rate = add(rate, change)
        return normalised(attitude), rate

    def coupling(self, vector: Vec3) -> Array:
        """The derivative of `v x I v` by `v`: both the gyroscopic and the gravity-gradient torque have that form."""
        derivative: Array = np.dot(skew(vector), self.inertia) - skew(apply(self._inertia, vector))
        return derivative

    def gravity_stiffness(self, zenith_body: Vec3, orbit_rate_rad_s: float) -> Array:
        """The derivative of gravity-gradient torque by a small turn of the body."""
        turning = skew(scale(zenith_body, 3 * orbit_rate_rad_s**2))
        return np.asarray(np.dot(self.coupling(zenith_body), turning))


def inertia_jacobian(
    zenith: Vec3, rate: Vec3, orbit_rate_rad_s: float, acceleration: Vec3
) -> tuple[tuple[float, ...], ...]:
    """Of the torque that would move the believed body as the real one moves."""
    gravity = 3 * orbit_rate_rad_s**2
    xx, yy, zz, xy, xz, yz = (
        gravity * zenith[i] * zenith[j] - rate[i] * rate[j] for i, j in zip(*PAIRS, strict=True)
    )
    x, y, z = acceleration
    return (
        (-x, -yz, yz, -xz - y, xy - z, yy - zz),
        (xz, -y, -xz, yz - x, zz - xx, -xy - z),
        (-xy, xy, -z, xx - yy, -yz - x, xz - y),
    )
