"""Attitude from two directions, each measured in the body and known in the inertial frame."""

import math
from typing import NamedTuple

from astro.rotations import IDENTITY, Quat, conjugate, multiply, normalised, rotate
from astro.vectors import Vec3, add, add_scaled, angle_between, cross, dot, norm, scale, unit

# Past these two limits, rounding swamps the turn about the better direction.
_LEAST_SEPARATION_RAD = math.radians(0.5)
_LARGEST_WEIGHT_RATIO = 1e9

# The inertial frame as it is, and turned 180 degrees about x, y and z.
_FRAME_TURNS: tuple[Quat, ...] = (IDENTITY, (1.0, 0.0, 0.0, 0.0), (0.0, 1.0, 0.0, 0.0), (0.0, 0.0, 1.0, 0.0))


class Sighting(NamedTuple):
    """One direction in both frames, at any length. The best weight is 1 / (angular error)^2."""

    body: Vec3
    eci: Vec3
    weight: float


def _fast_optimal(first: Sighting, second: Sighting) -> Quat:
    """Markley (2002): takes one plane's normal to the other's, then turns about it by the best angle."""
    body_normal = unit(cross(first.body, second.body))
    eci_normal = unit(cross(first.eci, second.eci))
    # Opposite normals give 0 / 0, so work in the frame where they are closest.
    turn = max(_FRAME_TURNS, key=lambda candidate: dot(body_normal, rotate(candidate, eci_normal)))
    first, second = (each._replace(eci=rotate(turn, each.eci)) for each in (first, second))
    eci_normal = rotate(turn, eci_normal)

    normals_cross, normals_sum = cross(body_normal, eci_normal), add(body_normal, eci_normal)
    one_plus_cosine = 1.0 + dot(body_normal, eci_normal)
    weighted_dot = first.weight * dot(first.body, first.eci) + second.weight * dot(second.body, second.eci)
    weighted_cross = add(*(scale(cross(each.body, each.eci), each.weight) for each in (first, second)))
    alpha = one_plus_cosine * weighted_dot + dot(normals_cross, weighted_cross)
    beta = dot(normals_sum, weighted_cross)
    gamma = math.hypot(alpha, beta)
    # Both pairs are proportional to the half angle's cosine and sine; take the one that does not cancel.
    cosine, sine = (gamma + alpha, beta) if alpha >= 0.0 else (beta, gamma - alpha)
    x, y, z = add_scaled(scale(normals_cross, cosine), normals_sum, sine)
    return multiply(conjugate(turn), normalised((x, y, z, cosine * one_plus_cosine)))


def two_vector_attitude(
    first: Sighting, second: Sighting, min_separation_rad: float = math.radians(10)
) -> Quat | None:
    """Body to inertial, with a non-negative scalar part.

    None if a vector is zero or not finite, the weights have no positive ratio, or in either frame the two
    directions are within `min_separation_rad` (at least 0.5 degrees) of parallel or antiparallel.
    """
    if not all(0.0 < norm(vector) < math.inf for vector in (first.body, first.eci, second.body, second.eci)):
        return None
    if not (first.weight > 0.0 and second.weight > 0.0) or first.weight == second.weight == math.inf:
        return None

    weight_ratio = min(max(second.weight / first.weight, 1.0 / _LARGEST_WEIGHT_RATIO), _LARGEST_WEIGHT_RATIO)
    first = Sighting(unit(first.body), unit(first.eci), 1.0)
    second = Sighting(unit(second.body), unit(second.eci), weight_ratio)
    margin_rad = max(min_separation_rad, _LEAST_SEPARATION_RAD)
    separations_rad = (angle_between(first.body, second.body), angle_between(first.eci, second.eci))
    if not all(margin_rad <= separation <= math.pi - margin_rad for separation in separations_rad):
        return None

    x, y, z, w = _fast_optimal(first, second)
    return (x, y, z, w) if w >= 0.0 else (-x, -y, -z, -w)
