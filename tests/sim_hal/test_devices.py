import numpy as np
import pytest

from astro.constants import EARTH_RADIUS_M
from mission.profile import load_profile
from sim_hal.earthshine import FACES, illuminate
from sim_hal.spacecraft import SimulatedSpacecraft


def spacecraft(profile="arc", *settings, seed=1):
    return SimulatedSpacecraft(load_profile(profile, ["sim.start_aligned=true", *settings]), seed)


def charge(craft, seconds):
    craft.lpmt.set_charging(True)
    craft.clock.sleep_until(craft.clock.monotonic() + seconds)


def test_firing_early_flips_nothing_and_empties_the_capacitor():
    craft = spacecraft("arc-ideal")
    charge(craft, 5.5)
    craft.lpmt.fire(0, 1, +1)
    charge(craft, 5.5)
    assert not craft.lpmt.charged(0)
    assert craft.lpmt.charged(1)
    np.testing.assert_allclose(craft.world.read("actuator_dipole_Am2"), 0, atol=1e-12)
    charge(craft, 0.5)
    craft.lpmt.fire(0, 1, +1)
    craft.lpmt.fire(2, 2, -1)
    np.testing.assert_allclose(craft.world.read("actuator_dipole_Am2"), [0.044, 0, -0.00022], atol=1e-12)
    assert craft.world.read("flips") == 2


def test_a_capacitor_charges_only_while_enabled():
    craft = spacecraft()
    craft.clock.sleep_until(100)
    assert not craft.lpmt.charged(0)


def test_charging_corrupts_the_magnetometer_until_the_capacitors_are_full():
    craft = spacecraft()
    craft.lpmt.set_charging(True)
    samples = craft.hardware.magnetometer.read_burst(0.0, 0.1, 120) * 1e9
    assert samples[:60].std(axis=0).min() > 10_000
    np.testing.assert_allclose(np.diff(samples[60:], axis=0).std() / 2**0.5, 200, rtol=0.2)
    np.testing.assert_allclose(samples / 77, np.rint(samples / 77), atol=1e-6)


def test_the_magnetometer_sees_a_core_on_its_axis():
    positions = [[100, 0, 0]] * 12
    craft = spacecraft("arc-ideal", f"lpmt.positions_mm={positions}")
    charge(craft, 6)
    craft.lpmt.set_charging(False)
    before = craft.hardware.magnetometer.read()
    craft.lpmt.fire(0, 1, +1)
    craft.lpmt.fire(1, 1, +1)
    change = np.subtract(craft.hardware.magnetometer.read(), before)
    np.testing.assert_allclose(change, np.array([2, -1, 0]) * 1e-7 * 0.044 / 0.1**3, atol=1e-11)


def test_dispersions_fill_their_limits_and_twins_match():
    inertia, strength = [], []
    for seed in range(40):
        craft = spacecraft(seed=seed)
        np.testing.assert_allclose(craft.world.read("actuator_dipole_Am2"), 0, atol=1e-12)
        assert np.linalg.norm(craft.world.read("residual_dipole_Am2")) == pytest.approx(1e-5)
        assert np.linalg.norm(craft.world.read("pressure_centre_m")) == pytest.approx(0.002)
        charge(craft, 6)
        craft.lpmt.fire(0, 1, +1)
        inertia.append(craft.world.read("inertia")[0] / 2.217e-3 - 1)
        strength.append(craft.world.read("actuator_dipole_Am2")[0] / 0.044 - 1)
    assert 0.015 < np.abs(inertia).max() <= 0.02
    assert 0.04 < np.abs(strength).max() <= 0.05


def test_earthshine_matches_the_view_factors_of_a_sphere():
    height = (EARTH_RADIUS_M + 600e3) / EARTH_RADIUS_M
    faces = np.zeros(6)
    illuminate((height * EARTH_RADIUS_M, 0.0, 0.0), (1.0, 0.0, 0.0), 1.0, 0.3, faces, FACES, 0.0)
    sideways = (np.arcsin(1 / height) - np.sqrt(height**2 - 1) / height**2) / np.pi
    np.testing.assert_allclose(faces, [1, 0.3 / height**2, *[0.3 * sideways] * 4], rtol=0.04)
    illuminate((height * EARTH_RADIUS_M, 0.0, 0.0), (-1.0, 0.0, 0.0), 0.0, 0.3, faces, FACES, 0.0)
    assert not faces.any()


def rod_craft(*settings):
    return spacecraft("point-3u", "sim.actuator_error_percent=0", "sim.tipoff_deg_s=0", *settings)


def test_a_rods_current_rises_with_its_time_constant_and_its_core_saturates():
    rods = ("rods.inductance_h=2,2,2", "rods.saturation_Am2=0.1,0,0", "rods.dipole_Am2=0.3,0.3,0.3")
    craft = rod_craft(*rods, "sim.magnetometer_gain_percent=0", "sim.magnetometer_mounting_deg=0")
    before = np.array(craft.world.sensed_field_T())
    craft.rods.drive((0.0, -0.5, 0.0))
    craft.clock.sleep_until(2 / 125)
    change = craft.world.sensed_field_T() - before
    np.testing.assert_allclose(change, [0, 1e-7 * 0.15 * (1 - 1 / np.e) / 0.13**3, 0], atol=3e-9)
    craft.rods.drive((1.0, 1.0, 0.0))
    craft.clock.sleep_until(5.0)
    np.testing.assert_allclose(craft.world.read("actuator_dipole_Am2"), [0.1 * np.tanh(3), 0.3, 0], atol=1e-6)


@pytest.mark.parametrize(("inductance", "watts"), [(2, 0.25 * 25 / 125), (0, 0.5 * 25 / 125)])
def test_a_smoothed_current_heats_a_coil_less_than_pulses_do(inductance, watts):
    craft = rod_craft(f"rods.inductance_h={[inductance] * 3}")
    craft.rods.drive((0.0, 0.0, -0.5))
    craft.clock.sleep_until(100.0)
    assert craft.world.read("energy_j")[0] / 100 == pytest.approx(watts, rel=0.01)
