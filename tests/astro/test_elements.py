import math
from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from sgp4.api import Satrec

from astro.elements import STALE_AFTER_S, DecayedOrbit, Elements, Sgp4Orbit, staleness_warning
from userfiles import InputError

EPOCH_S = 1709294400.0  # day 61.5 of 2024
ELEMENTS = Elements(EPOCH_S, 15.6, 0.0002, 51.6, 120.0, 80.0, 280.0, 5e-4, 70001, "DEMO")
REFERENCE = Satrec.twoline2rv(
    "1 70001U 24001A   24061.50000000  .00000000  00000+0  50000-3 0    10",
    "2 70001  51.6000 120.0000 0002000  80.0000 280.0000 15.60000000    10",
)


def test_states_are_those_of_the_same_tle_in_si_units():
    minutes = np.array([-1440.0, 0.0, 33.3, 14400.0])
    _, position_km, velocity_km_s = zip(*map(REFERENCE.sgp4_tsince, minutes), strict=True)
    position_m, velocity_m_s = Sgp4Orbit(ELEMENTS).states(EPOCH_S + 60 * minutes)
    assert_allclose(position_m, 1e3 * np.array(position_km), atol=0.01, rtol=0)
    assert_allclose(velocity_m_s, 1e3 * np.array(velocity_km_s), atol=1e-4, rtol=0)


def test_decay_is_final_even_where_sgp4_reports_no_error():
    days = np.arange(0.0, 3000.0, 25.0)
    failed = np.array([REFERENCE.sgp4_tsince(1440 * day)[0] != 0 for day in days])
    decay = int(failed.argmax())
    assert not failed[decay:].all()

    orbit = Sgp4Orbit(ELEMENTS)
    for day in days[decay:]:
        for asked in (orbit, Sgp4Orbit(ELEMENTS)):
            with pytest.raises(DecayedOrbit, match=r"DEMO \(70001\) has decayed by"):
                asked.states(np.array([EPOCH_S + 86400 * day]))
    assert np.linalg.norm(orbit.states(np.array([EPOCH_S]))[0]) == pytest.approx(6.77e6, rel=0.01)


@pytest.mark.parametrize("utc_s", [math.nan, math.inf, -1e18])
def test_a_wild_time_is_refused(utc_s):
    with pytest.raises(DecayedOrbit, match="Check the date"):
        Sgp4Orbit(ELEMENTS).states(np.array([EPOCH_S, utc_s]))


@pytest.mark.parametrize(
    ("key", "value", "cause"),
    [
        ("eccentricity", 1.2, "eccentricity is 1.2"),
        ("eccentricity", 0.5, "below the Earth's surface"),
        ("mean_motion_rev_day", 0.0, "mean_motion_rev_day is 0"),
        ("inclination_deg", 181.0, "inclination_deg is 181"),
        ("bstar", math.nan, "bstar is nan"),
        ("epoch_utc_s", math.inf, "epoch_utc_s is inf"),
    ],
)
def test_elements_of_no_orbit_are_refused(key, value, cause):
    with pytest.raises(InputError, match=cause):
        Sgp4Orbit(replace(ELEMENTS, **{key: value}))


def test_elements_are_stale_on_both_sides_of_their_epoch():
    assert staleness_warning(ELEMENTS, EPOCH_S + STALE_AFTER_S) is None
    assert "20 days after" in staleness_warning(ELEMENTS, EPOCH_S + 20 * 86400)
    assert "20 days before" in staleness_warning(ELEMENTS, EPOCH_S - 20 * 86400)
