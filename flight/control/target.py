"""The attitude that a profile asks for."""

from functools import lru_cache
from typing import NamedTuple

from astro.rotations import Quat, from_euler_deg, unrotate
from astro.vectors import Vec3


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
