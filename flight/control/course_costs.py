"""What makes one course better than another: its error, its rate and the dipole that it takes."""

import math

import numpy as np

from astro.vectors import Array, Vec3
from flight.control.motion_ahead import Course
from flight.control.target import misses_rad
from mission.flight_profile import FlightProfile

_HARDEST_PULL_RAD = 1.2  # Beyond this, an error pulls no harder.
_LINEAR_RAD = 0.6  # A course that goes further than this is a capture, and is planned gently.
_PEAK_WEIGHT = 3.0  # A fourth power in the cost trades a little mean error for lower peaks.
_GENTLENESS, _LEAST_GENTLENESS = 0.7, 0.12  # The share of a large error that is worth one unit of dipole.
_STRAIN_WEIGHT = 4


def costs_of(
    course: Course, profile: FlightProfile, authority_Am2: Vec3, unit_Am2: Vec3, orbit_rate_rad_s: float
) -> tuple[Array, Array]:
    """Of the state, then of the dipole: each row's curvature, with its slope in a last column."""
    tuning, free_axis = profile.point, profile.modes.free_direction
    misses = misses_rad(course.attitude, free_axis)
    sizes = np.linalg.norm(misses, axis=1)
    # Far from the target, the weights for fine pointing would plan on dipoles that are not to be had.
    typical_rad = math.sqrt(np.mean(sizes**2))
    angle_rad = max(
        math.radians(tuning.attitude_deg),
        typical_rad * max(_GENTLENESS * max(unit_Am2) / max(authority_Am2), _LEAST_GENTLENESS),
        _GENTLENESS * (sizes.max() - _LINEAR_RAD),
    )
    pull = angle_rad**-2 / np.maximum(1.0, sizes / _HARDEST_PULL_RAD)
    peak = _PEAK_WEIGHT * np.minimum(sizes / max(angle_rad, typical_rad), 2.0) ** 2
    pull = pull / (1 + peak.mean())
    held = np.eye(3)
    if free_axis:
        pointed = course.attitude @ free_axis
        held = held - pointed[:, :, None] * pointed[:, None]
    rate_weight = (angle_rad * orbit_rate_rad_s * tuning.rate_weight) ** -2
    state = np.zeros((len(sizes), 7, 7))
    state[:, :3, :3], state[:, 3:6, 3:6] = (
        (pull * (1 + 2 * peak))[:, None, None] * held,
        rate_weight * np.eye(3),
    )
    state[:, :6, 6] = state[:, 6, :6] = np.hstack(
        [(pull * (1 + peak))[:, None] * misses, rate_weight * course.rate_rad_s]
    )
    # The dipole's cost steepens as it nears what the actuators can give.
    most_Am2 = np.maximum(authority_Am2, 1e-12)
    in_body = np.einsum("nij,ni->nj", course.attitude, course.dipole_Am2)
    strain = _STRAIN_WEIGHT * (in_body / most_Am2) ** 2
    weight = np.maximum(unit_Am2, 1e-12) ** -2
    curvature = course.attitude * (weight * (1 + 3 * strain))[:, None] @ course.attitude.swapaxes(1, 2)
    slope = course.attitude @ (weight * (1 + strain) * in_body)[:, :, None]
    return state, np.concatenate([curvature, slope], axis=2)
