"""The edges, against the geometry of a second spacecraft that has no horizon sensors."""

import math

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from astro.constants import EARTH_RADIUS_M
from astro.sun import sun_direction_eci
from mission.profile import load_profile
from sim_hal.spacecraft import SimulatedSpacecraft

PERFECT = ("sim.horizon_noise_deg=0", "sim.horizon_variation_km=0")
BORESIGHTS = np.array([[1, 1, 0], [-1, 1, 0]]) / math.sqrt(2)
RATE_DEG_S = 60.0


def spinner(*settings, sense=1, nutation_rad_s=0.0, sun_from_axis_deg=None, seed=3):
    balanced = load_profile("dande", ["sim.inertia_product_percent=0", *settings])  # So it spins about x.
    craft = SimulatedSpacecraft(balanced, seed)
    craft.world.set("rate_rad_s", (sense * math.radians(RATE_DEG_S), nutation_rad_s, 0.0))
    if sun_from_axis_deg is not None:
        angle = math.radians(sun_from_axis_deg)
        sun = sun_direction_eci(np.array([craft.world.environment.start_utc_s]))
        turn, _ = Rotation.align_vectors(sun, [[math.cos(angle), 0, math.sin(angle)]])
        craft.world.set("attitude", turn.as_quat())
    return craft


def edges_until(craft, end_s):
    edges = []
    for time_s in np.arange(30.0, end_s + 1, 30.0):
        craft.clock.sleep_until(time_s)
        edges += craft.horizon.edges()
    return edges


def inside_deg(craft, time_s, sensor):
    """How far the boresight is inside the Earth's disc, and inside the Sun's 3 degrees."""
    craft.clock.sleep_until(time_s)
    environment = craft.world.environment
    utc_s = np.array([environment.start_utc_s + time_s])
    position, sun = environment.orbit.states(utc_s)[0][0], sun_direction_eci(utc_s)[0]
    boresight = Rotation.from_quat(craft.world.read("attitude")).apply(BORESIGHTS[sensor])
    distance_m = np.linalg.norm(position)
    limb = math.asin((EARTH_RADIUS_M + 40e3) / distance_m)
    return (
        math.degrees(limb - math.acos(-boresight @ position / distance_m)),
        3 - math.degrees(math.acos(boresight @ sun)),
    )


@pytest.mark.parametrize("sense", [1, -1])
def test_edges_lie_on_the_horizon_and_go_the_right_way(sense):
    edges = edges_until(spinner(*PERFECT, "sim.horizon_sun_deg=0", sense=sense, nutation_rad_s=0.2), 3000)
    twin = spinner("sensors.horizon=false", sense=sense, nutation_rad_s=0.2)
    assert {edge.sensor for edge in edges[::11]} == {0, 1}
    for time_s, sensor, entering in edges[::11]:
        before, at = (inside_deg(twin, time_s - early_s, sensor)[0] for early_s in (1e-3, 0))
        assert abs(at) < 0.005
        assert (at > before) == entering
    for sensor in (0, 1):
        assert np.all(np.diff([int(edge.entering) for edge in edges if edge.sensor == sensor]) != 0)


def sun_height_deg(craft, time_s):
    """Above the solid Earth's limb."""
    environment = craft.world.environment
    utc_s = np.array([environment.start_utc_s + time_s])
    position, sun = environment.orbit.states(utc_s)[0][0], sun_direction_eci(utc_s)[0]
    distance_m = np.linalg.norm(position)
    return math.degrees(math.acos(-sun @ position / distance_m) - math.asin(EARTH_RADIUS_M / distance_m))


@pytest.mark.parametrize(("from_axis_deg", "width_deg"), [(45, 8.5), (47.9, 2.1), (48.3, None)])
def test_the_sun_makes_a_pulse_in_the_sky_even_within_one_step(from_axis_deg, width_deg):
    undisturbed = ("sim.residual_dipole_Am2=0", "sim.mass_offset_mm=0", "sim.gravity_gradient=false")
    edges = edges_until(spinner(*PERFECT, *undisturbed, sun_from_axis_deg=from_axis_deg), 5400)
    edges = [edge for edge in edges if edge.sensor == 0]
    assert np.all(np.diff([int(edge.entering) for edge in edges]) != 0)
    twin = spinner("sensors.horizon=false", *undisturbed, sun_from_axis_deg=from_axis_deg)
    on_sun_s, in_eclipse = [], 0
    for edge in (edge for edge in edges if edge.time_s % 100 < 20):
        (earth, sun), height_deg = inside_deg(twin, edge.time_s, 0), sun_height_deg(twin, edge.time_s)
        if height_deg < -1:
            in_eclipse += 1
            assert earth == pytest.approx(0, abs=0.01)
        elif height_deg > 1:
            assert max(earth, sun) == pytest.approx(0, abs=0.01)  # On one rim, and inside neither.
            on_sun_s += [edge.time_s] if sun > earth else []
    assert in_eclipse
    if width_deg is None:
        assert not on_sun_s
    else:
        gaps_s = np.diff(on_sun_s)
        assert np.median(gaps_s[gaps_s < 1]) * RATE_DEG_S == pytest.approx(width_deg, abs=0.6)


def test_timing_noise_is_the_profiles():
    clean, noisy = (
        np.array([edge.time_s for edge in edges_until(spinner(*settings), 5400) if edge.sensor == 0])[:900]
        for settings in (PERFECT, PERFECT[1:])
    )
    assert np.std((noisy - clean) * RATE_DEG_S) == pytest.approx(0.3, rel=0.1)


def test_the_horizons_height_wanders_by_kilometres():
    edges = edges_until(spinner(PERFECT[0], "sim.horizon_sun_deg=0"), 10800)[::23]
    twin = spinner("sensors.horizon=false")
    km_per_deg = math.radians(math.sqrt(6728**2 - 6418**2))
    heights_km = np.array([-inside_deg(twin, edge.time_s, edge.sensor)[0] * km_per_deg for edge in edges])
    assert 2.5 < np.sqrt(np.mean(heights_km**2)) < 5.5


def test_edges_that_nobody_reads_are_bounded():
    craft = spinner()
    craft.clock.sleep_until(11000)
    assert len(craft.horizon.edges()) == 512
