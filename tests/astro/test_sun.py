import math

import numpy as np
import pytest

from astro.constants import EARTH_RADIUS_M
from astro.sun import sun_direction_eci, sunlit_fraction
from astro.timescales import parse_utc

TILT = math.radians(23.44)


@pytest.mark.parametrize(
    ("season", "expected"),
    [
        ("2024-03-20T03:06", (1, 0, 0)),
        ("2024-06-20T20:51", (0, math.cos(TILT), math.sin(TILT))),
        ("2024-09-22T12:44", (-1, 0, 0)),
        ("2024-12-21T09:21", (0, -math.cos(TILT), -math.sin(TILT))),
    ],
)
def test_equinoxes_and_solstices(season, expected):
    direction = sun_direction_eci(np.array([parse_utc(season)]))[0]
    assert np.linalg.norm(direction - expected) < math.radians(0.015)


def test_the_shadow_along_an_orbit_through_noon_and_midnight():
    radius_m = EARTH_RADIUS_M + 600e3
    from_midnight = np.linspace(0, math.pi, 18001)
    position = radius_m * np.stack((-np.cos(from_midnight), np.sin(from_midnight), 0 * from_midnight), axis=1)
    lit = sunlit_fraction(position, np.tile((1.0, 0.0, 0.0), (len(position), 1)))
    assert (lit[0], lit[-1]) == (0, 1)
    assert (np.diff(lit) >= 0).all()
    assert from_midnight[np.searchsorted(lit, 0.5)] == pytest.approx(
        math.asin(EARTH_RADIUS_M / radius_m), abs=3e-4
    )
    penumbra = from_midnight[(lit > 0) & (lit < 1)]
    assert math.degrees(np.ptp(penumbra)) == pytest.approx(0.533, abs=0.02)
