"""What the horizon sensors see when the body spins about an axis that leans away from x."""

import math

import numpy as np

from astro.vectors import Array

__all__ = ["axis_in_body", "sensor_geometry_rad", "wobble_rad"]


def axis_in_body(tilt_rad: Array) -> Array:
    """The spin axis, which leans `tilt_rad` from +x towards +y and +z."""
    return np.asarray(np.r_[1, np.tan(tilt_rad)] * math.cos(wobble_rad(tilt_rad)))


def sensor_geometry_rad(mounted_rad: Array, tilt_rad: Array) -> tuple[Array, float]:
    """Each sensor's cone about the spin axis, and how far round that axis sensor 0 is from sensor 1.

    The sensors look `mounted_rad` from +x towards +y.
    """
    axis = axis_in_body(tilt_rad)
    cosines = np.cos(mounted_rad) * axis[0] + np.sin(mounted_rad) * axis[1]
    apart_rad = mounted_rad[0] - mounted_rad[1]
    lead_rad = math.atan2(axis[2] * math.sin(apart_rad), math.cos(apart_rad) - cosines.prod())
    return np.arccos(cosines), lead_rad


def wobble_rad(tilt_rad: Array) -> float:
    """The angle between x and the spin axis, which x circles once a turn."""
    return math.atan(math.hypot(*np.tan(tilt_rad)))
