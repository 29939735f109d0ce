"""Attitude from two directions, each measured in the body and known in the inertial frame."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from astro.rotations import IDENTITY, Quat, conjugate, from_matrix, multiply, normalised, rotate
from astro.vectors import Array, Vec3, add, add_scaled, angle_between, cross, dot, mat3, norm, scale, unit

__all__ = ["METHODS", "Sighting", "two_vector_attitude"]

# Past these two limits, rounding swamps the gap between the top two eigenvalues of Davenport's matrix.
_LEAST_SEPARATION_RAD = math.radians(0.5)
_LARGEST_WEIGHT_RATIO = 1e9

# The inertial frame as it is, and turned 180 degrees about x, y and z.
_FRAME_TURNS: tuple[Quat, ...] = (IDENTITY, (1.0, 0.0, 0.0, 0.0), (0.0, 1.0, 0.0, 0.0), (0.0, 0.0, 1.0, 0.0))


class Sighting(NamedTuple):
    """One direction in both frames, at any length. The best weight is 1 / (angular error)^2."""

    body: Vec3
    eci: Vec3
    weight: float


def _triad(first: Sighting, second: Sighting) -> Quat:
    """Black (1964): matches `first` exactly, and takes only the turn about it from `second`."""
    return from_matrix(mat3(_triad_axes(first.eci, second.eci).T @ _triad_axes(first.body, second.body)))


def _triad_axes(trusted: Vec3, other: Vec3) -> Array:
    normal = unit(cross(trusted, other))
    return np.array((trusted, normal, cross(trusted, normal)))


def _q_method(first: Sighting, second: Sighting) -> Quat:
    """Davenport (1968): the eigenvector of the largest eigenvalue."""
    _, ascending_eigenvectors = np.linalg.eigh(_davenport_matrix(first, second))
    x, y, z, w = ascending_eigenvectors[:, -1].tolist()
    return (x, y, z, w)


def _davenport_matrix(first: Sighting, second: Sighting) -> Array:
    profile = first.weight * np.outer(first.body, first.eci) + second.weight * np.outer(
        second.body, second.eci
    )
    matrix = np.empty((4, 4))
    matrix[3, 3] = trace = profile.trace()
    matrix[:3, :3] = profile + profile.T - trace * np.eye(3)
    matrix[:3, 3] = matrix[3, :3] = _weighted_cross(first, second)
    return matrix


def _quest(first: Sighting, second: Sighting) -> Quat:
    """Shuster and Oh (1981), with their closed-form eigenvalue for two vectors and sequential rotations."""
    misfit_rad = angle_between(first.body, second.body) - angle_between(first.eci, second.eci)
    eigenvalue = math.hypot(
        first.weight + second.weight * math.cos(misfit_rad), second.weight * math.sin(misfit_rad)
    )
    solutions = {
        turn: _quest_unnormalised(eigenvalue, _in_turned_frame(turn, first), _in_turned_frame(turn, second))
        for turn in _FRAME_TURNS
    }
    # The scalar part vanishes at 180 degrees. Where it is largest, the rotation is at most 120.
    turn = max(solutions, key=lambda candidate: solutions[candidate][3])
    return multiply(conjugate(turn), normalised(solutions[turn]))


def _quest_unnormalised(eigenvalue: float, first: Sighting, second: Sighting) -> Quat:
    """Cramer's rule for the Rodrigues parameters: their numerators, then the determinant."""
    davenport = _davenport_matrix(first, second)
    a, b, c = mat3(eigenvalue * np.eye(3) - davenport[:3, :3])
    z = _weighted_cross(first, second)
    return (dot(z, cross(b, c)), dot(z, cross(c, a)), dot(z, cross(a, b)), dot(a, cross(b, c)))


def _fast_optimal(first: Sighting, second: Sighting) -> Quat:
    """Markley (2002): takes one plane's normal to the other's, then turns about it by the best angle."""
    body_normal = unit(cross(first.body, second.body))
    eci_normal = unit(cross(first.eci, second.eci))
    # Opposite normals give 0 / 0, so work in the frame where they are closest.
    turn = max(_FRAME_TURNS, key=lambda candidate: dot(body_normal, rotate(candidate, eci_normal)))
    first, second, eci_normal = (
        _in_turned_frame(turn, first),
        _in_turned_frame(turn, second),
        rotate(turn, eci_normal),
    )

    normals_cross, normals_sum = cross(body_normal, eci_normal), add(body_normal, eci_normal)
    one_plus_cosine = 1.0 + dot(body_normal, eci_normal)
    weighted_dot = first.weight * dot(first.body, first.eci) + second.weight * dot(second.body, second.eci)
    weighted_cross = _weighted_cross(first, second)
    alpha = one_plus_cosine * weighted_dot + dot(normals_cross, weighted_cross)
    beta = dot(normals_sum, weighted_cross)
    gamma = math.hypot(alpha, beta)
    # Both pairs are proportional to the half angle's cosine and sine; take the one that does not cancel.
    cosine, sine = (gamma + alpha, beta) if alpha >= 0.0 else (beta, gamma - alpha)
    x, y, z = add_scaled(scale(normals_cross, cosine), normals_sum, sine)
    return multiply(conjugate(turn), normalised((x, y, z, cosine * one_plus_cosine)))


def _weighted_cross(first: Sighting, second: Sighting) -> Vec3:
    return add_scaled(
        scale(cross(first.body, first.eci), first.weight), cross(second.body, second.eci), second.weight
    )


def _in_turned_frame(turn: Quat, sighting: Sighting) -> Sighting:
    return Sighting(sighting.body, rotate(turn, sighting.eci), sighting.weight)


# These check nothing and need unit vectors: call them through two_vector_attitude.
METHODS: dict[str, Callable[[Sighting, Sighting], Quat]] = {
    "triad": _triad,
    "q_method": _q_method,
    "quest": _quest,
    "fast_optimal": _fast_optimal,
}


def two_vector_attitude(
    method: str, first: Sighting, second: Sighting, min_separation_rad: float = math.radians(10)
) -> Quat | None:
    """Body to inertial, with a non-negative scalar part. TRIAD trusts `first`, whatever the weights.

    None if a vector is zero or not finite, the weights have no positive ratio, or in either frame the two
    directions are within `min_separation_rad` (at least 0.5 degrees) of parallel or antiparallel.
    """
    if method not in METHODS:
        raise ValueError(f"unknown two-vector method {method!r}: choose from {', '.join(METHODS)}")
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

    x, y, z, w = METHODS[method](first, second)
    return (x, y, z, w) if w >= 0.0 else (-x, -y, -z, -w)
