"""The attitude that a profile asks for."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from astro.rotations import Quat, from_euler_deg, turn_vectors, unrotate
from astro.vectors import Array, Vec3, crosses


class Target(NamedTuple):
    """The vectors are the orbit frame's axes in the body, when it is on target."""

    body_to_orbit: Quat
    zenith: Vec3
    ram: Vec3
    normal: Vec3


@lru_cache(maxsize=4)
def target_of(angles_deg: Vec3) -> Target:
    q = from_euler_deg(angles_deg)
    return Target(q, unrotate(q, (1.0, 0.0, 0.0)), unrotate(q, (0.0, 1.0, 0.0)), unrotate(q, (0.0, 0.0, 1.0)))


def misses_rad(body_to_target: Array, free_axis: Vec3 | None) -> Array:
    """For (..., 3, 3) attitudes, the turn from the nearest one that is on target."""
    if free_axis is None:
        return turn_vectors(body_to_target)
    pointed = body_to_target @ free_axis
    hinge = crosses(np.array(free_axis), pointed)
    sine = np.linalg.norm(hinge, axis=-1, keepdims=True)
    return np.asarray(hinge * np.arctan2(sine, (pointed @ free_axis)[..., None]) / np.maximum(sine, 1e-300))
