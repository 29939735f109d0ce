"""Physical constants, in SI units."""

import math

__all__ = [
    "EARTH_RADIUS_M",
    "EARTH_RATE_RAD_S",
    "GOLDEN_FRACTION",
    "J2",
    "MU0",
    "MU_M3_S2",
    "RPM",
    "SOLAR_PRESSURE_PA",
]

MU_M3_S2 = 3.98600436e14
EARTH_RADIUS_M = 6378137.0  # at the equator
J2 = 1.08262668e-3
EARTH_RATE_RAD_S = 7.2921158553e-5  # relative to the equinox, as sidereal time counts it
MU0 = 4e-7 * math.pi  # T m / A
SOLAR_PRESSURE_PA = 4.54e-6 * 1.5  # On a surface that reflects half of the light.
RPM = math.tau / 60  # rad/s
GOLDEN_FRACTION = (math.sqrt(5) - 1) / 2  # Its multiples, modulo 1, spread evenly and never repeat.
