import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.integrate import solve_ivp
from scipy.spatial.transform import Rotation

from astro.constants import EARTH_RADIUS_M, J2, MU_M3_S2
from astro.elements import Sgp4Orbit
from astro.orbit import KeplerOrbit

EPOCH_S = 1.7e9
AXIS_M = EARTH_RADIUS_M + 600e3
angles = st.floats(-7, 7)


def test_the_angles_place_the_perigee():
    position, velocity = KeplerOrbit(EPOCH_S, 8e6, 0.1, 1.0, 2.0, 0.5, 0.0, j2=False).states(
        np.array([EPOCH_S])
    )
    plane = Rotation.from_euler("ZXZ", (2.0, 1.0, 0.5))
    assert_allclose(position[0], plane.apply((7.2e6, 0, 0)))
    assert_allclose(velocity[0], plane.apply((0, math.sqrt(MU_M3_S2 * (2 / 7.2e6 - 1 / 8e6)), 0)))


@pytest.mark.parametrize("eccentricity", [0.0, 0.05, 0.95])
def test_without_j2_it_follows_newton(eccentricity):
    orbit = KeplerOrbit(0.0, AXIS_M / (1 - eccentricity), eccentricity, 1.1, 2.0, 3.0, 4.0, j2=False)
    times = np.linspace(0, orbit.period_s, 40)
    states = np.hstack(orbit.states(times))

    def slope(_, state):
        return np.concatenate((state[3:], -MU_M3_S2 * state[:3] / np.linalg.norm(state[:3]) ** 3))

    integrated = solve_ivp(slope, (0, times[-1]), states[0], "DOP853", times, rtol=1e-12, atol=1e-9).y.T
    assert_allclose(states, integrated, atol=1.0, rtol=0)


@given(st.floats(0, 0.3), st.floats(0, math.pi), angles, angles, angles)
def test_velocity_is_the_derivative_of_position(eccentricity, inclination, node, perigee, anomaly):
    orbit = KeplerOrbit(
        EPOCH_S, AXIS_M / (1 - eccentricity), eccentricity, inclination, node, perigee, anomaly
    )
    position, velocity = orbit.states(EPOCH_S + 5000 + np.array([-0.125, 0, 0.125]))
    assert_allclose(velocity[1], (position[2] - position[0]) / 0.25, atol=1e-3, rtol=0)


@pytest.mark.parametrize("inclination", [0.5, 1.1, 1.7])
def test_the_node_regresses_and_the_period_is_nodal(inclination):
    orbit = KeplerOrbit(EPOCH_S, AXIS_M, 0.0, inclination, 0.0, 0.0, 0.0)
    elapsed_s = 100 * orbit.period_s
    x, y, z = orbit.states(np.array([EPOCH_S + elapsed_s]))[0][0]
    rate = (
        -1.5 * J2 * (EARTH_RADIUS_M / AXIS_M) ** 2 * math.sqrt(MU_M3_S2 / AXIS_M**3) * math.cos(inclination)
    )
    assert abs(z) < 1.0
    assert math.atan2(y, x) == pytest.approx(rate * elapsed_s, rel=0.005)


@pytest.mark.parametrize("inclination_deg", [0, 45, 64, 90, 98, 180])
@pytest.mark.parametrize("eccentricity", [0.0, 0.02])
def test_its_sgp4_elements_follow_it_for_a_month(inclination_deg, eccentricity):
    orbit = KeplerOrbit(EPOCH_S, AXIS_M, eccentricity, math.radians(inclination_deg), 1.0, -2.0, 9.0)
    times = EPOCH_S + np.arange(0, 30 * 86400, 1000.0)
    apart_m = orbit.states(times)[0] - Sgp4Orbit(orbit.elements()).states(times)[0]
    assert np.linalg.norm(apart_m, axis=1).max() < 18e3


def test_without_j2_its_elements_keep_the_period():
    orbit = KeplerOrbit(EPOCH_S, AXIS_M, 0.0, 1.5, 0.0, 0.0, 0.0, j2=False)
    assert Sgp4Orbit(orbit.elements()).period_s == pytest.approx(math.tau * math.sqrt(AXIS_M**3 / MU_M3_S2))
