"""The Sun by the Astronomical Almanac's short series (0.01 degrees, 1950-2050), and the Earth's shadow."""

import math

import numpy as np

from astro.constants import EARTH_RADIUS_M
from astro.timescales import days_since_j2000
from astro.vectors import Array

__all__ = ["sun_direction_eci", "sunlit_fraction"]

_SUN_ANGULAR_RADIUS_RAD = math.radians(0.2666)


def sun_direction_eci(utc_s: Array) -> Array:
    """(n, 3) unit vectors from the Earth to the Sun, in the equator and equinox of date."""
    days = days_since_j2000(utc_s)
    anomaly = _mean_anomaly_rad(days)
    centre_deg = 1.915 * np.sin(anomaly) + 0.020 * np.sin(2.0 * anomaly)
    longitude = np.radians(280.460 + 0.9856474 * days + centre_deg)
    obliquity = np.radians(23.439 - 4e-7 * days)
    sine = np.sin(longitude)
    return np.stack((np.cos(longitude), np.cos(obliquity) * sine, np.sin(obliquity) * sine), axis=-1)


def sunlit_fraction(position_eci_m: Array, sun_eci: Array) -> Array:
    """The share of the Sun's disc in view: a spherical, airless Earth, whose limb cuts the disc straight."""
    radius_m = np.sqrt(np.einsum("ij,ij->i", position_eci_m, position_eci_m))
    cos_from_nadir = -np.einsum("ij,ij->i", position_eci_m, sun_eci) / radius_m
    limb_rad = np.arcsin(np.minimum(EARTH_RADIUS_M / radius_m, 1.0))
    above_limb_rad = np.arccos(cos_from_nadir.clip(-1.0, 1.0)) - limb_rad
    height = (above_limb_rad / _SUN_ANGULAR_RADIUS_RAD).clip(-1.0, 1.0)
    fraction: Array = 0.5 + (height * np.sqrt(1.0 - height * height) + np.arcsin(height)) / math.pi
    return fraction


def _mean_anomaly_rad(days: Array) -> Array:
    return math.radians(357.528) + math.radians(0.9856003) * days
