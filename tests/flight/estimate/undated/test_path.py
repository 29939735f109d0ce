import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation

from astro.orbit import KeplerOrbit
from astro.timescales import sidereal_angle
from flight.estimate.ephemeris import DatedPath, Ephemeris
from flight.estimate.undated.finder import PositionFinder
from flight.estimate.undated.path import CircularOrbit, Plane, UndatedPath

UTC_S = 1.8e9


@settings(max_examples=25, derandomize=True, deadline=None)
@given(st.floats(0.1, 3.0), st.floats(6.7e6, 7.3e6), st.floats(0, math.tau))
def test_is_the_dated_path_turned_to_its_node(inclination_rad, radius_m, node_rad):
    dated = KeplerOrbit(UTC_S, radius_m, 0.0, inclination_rad, node_rad, 0.0, math.pi / 2)
    orbit = CircularOrbit(Plane(inclination_rad, dated.period_s, 500.0), dated.period_s, 500.0)
    earth_angle_rad = sidereal_angle(np.array([UTC_S]))[0] - node_rad
    time_s = np.linspace(0, 12000, 25)
    track = UndatedPath(orbit, earth_angle_rad, UTC_S, 0.0).track(time_s)
    expected = DatedPath(dated, UTC_S - 500.0).track(time_s)
    turn = Rotation.from_rotvec((0, 0, node_rad))
    assert turn.apply(track.position_m) == pytest.approx(expected.position_m, abs=1e3)
    assert turn.apply(track.velocity_m_s) == pytest.approx(expected.velocity_m_s, abs=1.0)
    assert turn.apply(track.field_T) == pytest.approx(expected.field_T, abs=10e-9)


def test_a_timed_path_is_northernmost_at_the_crossing_and_has_no_sun():
    path = PositionFinder(math.radians(64), 5800.0, UTC_S, 0.0).timed(5750.0, 1234.0)
    fix = Ephemeris(path).at(1234.0 + 3 * 5750.0)
    assert (fix.latitude_deg, fix.phase_deg) == pytest.approx((64, 90))
    assert fix.field_eci_T[2] < 0
    assert (path.knows_sun, fix.sun_eci, fix.sunlit) == (False, (0, 0, 0), 0)


def test_the_frame_does_not_depend_on_the_period_even_a_year_on():
    finder, time_s = PositionFinder(math.radians(45), 5800.0, UTC_S, 0.0), 3e7
    low, high = (
        finder.timed(period_s, time_s).track(np.array([time_s])).position_m[0] for period_s in (5700, 5900)
    )
    assert low / np.linalg.norm(low) == pytest.approx(high / np.linalg.norm(high), abs=1e-9)
