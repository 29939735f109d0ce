"""How the air thins with height."""

import numpy as np

from astro.vectors import Array

DRAG_COEFFICIENT = 2.2

# A static atmosphere for moderate solar activity, exponential between these heights.
_HEIGHT_KM = (100, 150, 200, 250, 300, 350, 400, 450, 500, 600, 700, 800, 1000, 3000)
_DENSITY_KG_M3 = (
    *(5.297e-7, 2.07e-9, 2.789e-10, 7.248e-11, 2.418e-11, 9.518e-12, 3.725e-12),
    *(1.585e-12, 6.967e-13, 1.454e-13, 3.614e-14, 1.17e-14, 3.019e-15, 1.7e-18),
)
_LOG_RELATIVE = np.log(np.array(_DENSITY_KG_M3) / _DENSITY_KG_M3[_HEIGHT_KM.index(600)])


def relative_density(height_km: Array | float) -> Array:
    """As a multiple of the density at 600 km."""
    return np.asarray(np.exp(np.interp(height_km, _HEIGHT_KM, _LOG_RELATIVE)))
