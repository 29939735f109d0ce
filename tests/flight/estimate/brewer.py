"""The three other two-vector methods that Brewer (2012) compares. They need unit vectors, and check nothing."""

import math

import numpy as np

from astro.rotations import IDENTITY, Quat, conjugate, from_matrix, multiply, normalised, rotate
from astro.vectors import Array, Vec3, add_scaled, angle_between, cross, dot, mat3, scale, unit
from flight.estimate.two_vector import Sighting

_FRAME_TURNS = (IDENTITY, (1.0, 0.0, 0.0, 0.0), (0.0, 1.0, 0.0, 0.0), (0.0, 0.0, 1.0, 0.0))


def triad(first: Sighting, second: Sighting) -> Quat:
    """Black (1964): matches `first` exactly, and takes only the turn about it from `second`."""
    return from_matrix(mat3(_triad_axes(first.eci, second.eci).T @ _triad_axes(first.body, second.body)))


def _triad_axes(trusted: Vec3, other: Vec3) -> Array:
    normal = unit(cross(trusted, other))
    return np.array((trusted, normal, cross(trusted, normal)))


def q_method(first: Sighting, second: Sighting) -> Quat:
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


def quest(first: Sighting, second: Sighting) -> Quat:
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


def _weighted_cross(first: Sighting, second: Sighting) -> Vec3:
    return add_scaled(
        scale(cross(first.body, first.eci), first.weight), cross(second.body, second.eci), second.weight
    )


def _in_turned_frame(turn: Quat, sighting: Sighting) -> Sighting:
    return Sighting(sighting.body, rotate(turn, sighting.eci), sighting.weight)
