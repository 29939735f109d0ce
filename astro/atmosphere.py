"""The air: how it thins with height, swells by day and with solar activity, and turns with the Earth."""

import math

import numpy as np

from astro.constants import EARTH_RADIUS_M, EARTH_RATE_RAD_S, MU_M3_S2
from astro.vectors import Array, about_z

DRAG_COEFFICIENT = 2.2
USUAL_BULGE = 4.0
MEAN_600_KG_M3 = 1.5e-13

# A static atmosphere for moderate solar activity, exponential between these heights.
_HEIGHT_KM = (100, 150, 200, 250, 300, 350, 400, 450, 500, 600, 700, 800, 1000, 3000)
_DENSITY_KG_M3 = (
    *(5.297e-7, 2.07e-9, 2.789e-10, 7.248e-11, 2.418e-11, 9.518e-12, 3.725e-12),
    *(1.585e-12, 6.967e-13, 1.454e-13, 3.614e-14, 1.17e-14, 3.019e-15, 1.7e-18),
)
_LOG_RELATIVE = np.log(np.array(_DENSITY_KG_M3) / _DENSITY_KG_M3[_HEIGHT_KM.index(600)])

# How both effects change with height: fits to NRLMSISE-00 at Ap 15, over the globe and a year.
# The first is over 70 to 200 sfu. The second is at 140 sfu, as a share of its value at 500 km.
_SHAPE_KM = (200, 300, 400, 500, 600, 800, 1000)
_FLUX_EXPONENT = (0.57, 1.37, 2.03, 2.59, 2.94, 2.48, 1.72)
_BULGE_EXPONENT = (0.12, 0.41, 0.71, 1.0, 1.24, 1.14, 0.53)
_MODERATE_SFU, _BULGE_LAG_RAD = 140.0, math.radians(30)


def relative_density(height_km: Array | float) -> Array:
    """As a multiple of the density at 600 km."""
    return np.asarray(np.exp(np.interp(height_km, _HEIGHT_KM, _LOG_RELATIVE)))


def activity_factor(height_km: Array | float, flux_sfu: float) -> Array:
    """What solar activity, as F10.7, multiplies the density by."""
    return np.asarray((flux_sfu / _MODERATE_SFU) ** np.interp(height_km, _SHAPE_KM, _FLUX_EXPONENT))


def bulge_factor(position_m: Array, sun: Array, day_over_night: float = USUAL_BULGE) -> Array:
    """The density over its mean at that height, in Harris and Priester's form. The ratio is that at 500 km."""
    radius_m = np.linalg.norm(position_m, axis=1)
    ratio = day_over_night ** np.interp((radius_m - EARTH_RADIUS_M) / 1e3, _SHAPE_KM, _BULGE_EXPONENT)
    cosine = np.sum(position_m * about_z(sun, np.array(_BULGE_LAG_RAD)), axis=1) / radius_m
    return np.asarray((1 + (ratio - 1) * ((1 + cosine) / 2) ** 2) / (1 + (ratio - 1) / 3))


def airspeed_m_s(position_m: Array, velocity_m_s: Array) -> Array:
    """The satellite's velocity through air that turns with the Earth."""
    return np.asarray(velocity_m_s - EARTH_RATE_RAD_S * position_m[:, (1, 0, 2)] * (-1, 1, 0))


def drag_pressure_Pa(height_km: float, density_600_kg_m3: float = MEAN_600_KG_M3) -> float:
    """The mean drag on a square metre that faces the flow, in a circular orbit."""
    speed_squared = MU_M3_S2 / (EARTH_RADIUS_M + 1e3 * height_km)
    return 0.5 * DRAG_COEFFICIENT * density_600_kg_m3 * float(relative_density(height_km)) * speed_squared
