"""The errors of a real satellite, and what a team can enter in place of a random draw."""

from functools import cache

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from astro.atmosphere import activity_factor, bulge_factor
from astro.constants import EARTH_RADIUS_M
from astro.sun import sun_direction_eci
from ground.simulation.wired import WiredComputer
from mission.profile import load_profile
from sim_hal.dynamics import DENSITY
from sim_hal.earthshine import FACES, illuminate
from sim_hal.spacecraft import SimulatedSpacecraft
from userfiles import InputError

NO_TORQUE = (
    *("sim.gravity_gradient=false", "sim.solar_pressure=false", "sim.density_kg_m3=0"),
    *("sim.residual_dipole_Am2=0", "sim.tipoff_deg_s=0"),
)
WING = (
    *("spacecraft.panel_areas_m2=[0.03]", "spacecraft.panel_normals=[[0,0.3,0.4]]"),
    "spacecraft.panel_centres_mm=[[-100,150,20]]",
)
SUNLIT_SEED = 1


@cache
def profile(*settings):
    return load_profile("point-3u", settings)


def craft_of(*settings, seed=SUNLIT_SEED):
    return SimulatedSpacecraft(profile(*settings), seed)


def errors_of(craft):
    world = craft.world
    matrix, inertia = (world.read(name).reshape(3, 3) for name in ("sensor_matrix", "inertia"))
    gains, moments = np.linalg.norm(matrix, axis=1), inertia.diagonal()
    residual = np.linalg.norm(world.read("residual_dipole_Am2"))
    return {
        "gain_percent": 100 * (gains - 1),
        "mounting_deg": Rotation.from_matrix(matrix / gains[:, None]).as_rotvec(degrees=True),
        "drift_nT": 1e9 * world.read("sensor_drift_T"),
        "panel_nT": 1e9 * world.read("face_field_T"),
        "panel_dipole_percent": np.linalg.norm(world.read("face_dipole_Am2").reshape(6, 3), axis=1)
        * (100 / residual),
        "light_tilt_deg": np.degrees(craft.light.normals[FACES == 0]),
        "products_percent": 100 * (inertia / np.sqrt(np.outer(moments, moments)))[np.triu_indices(3, 1)],
        "clock_s": craft.clock.utc() - world.environment.start_utc_s,
        "clock_ppm": 1e6 * craft.clock.drift,
    }


def torque(craft):
    craft.clock.sleep_until(0.01)
    return craft.world.read("inertia").reshape(3, 3) @ craft.world.read("rate_rad_s") / 0.01


def test_each_error_has_its_stated_size():
    drawn = [errors_of(craft_of("sim.field=constant", seed=seed)) for seed in range(150)]
    sizes = {name: np.sqrt(np.mean(np.square([errors[name] for errors in drawn]))) for name in drawn[0]}
    assert list(sizes.values()) == pytest.approx([1, 0.5, 300, 300, 10, 1, 1, 3, 20], rel=0.15)


def test_the_switch_removes_them_all_and_keeps_the_orbit_and_body():
    real, perfect = craft_of(), craft_of("sim.flight_like=false")
    for name, error in errors_of(perfect).items():
        np.testing.assert_allclose(error, 0, atol=1e-9, err_msg=name)
    assert real.world.environment.orbit == perfect.world.environment.orbit
    for name in ("attitude", "rate_rad_s", "residual_dipole_Am2", "pressure_centre_m", "sensor_bias_T"):
        np.testing.assert_array_equal(real.world.read(name), perfect.world.read(name))
    np.testing.assert_array_equal(real.world.read("inertia")[::4], perfect.world.read("inertia")[::4])
    density = perfect.world._table[:, DENSITY]
    np.testing.assert_allclose(density, density[0], rtol=1e-6)
    assert perfect.light._falloff == 0


@pytest.mark.parametrize("wire", [False, True])
def test_the_errors_reach_the_readings(wire):
    quiet = (
        *NO_TORQUE,
        *("sim.magnetometer_noise_nT=0", "sim.magnetometer_step_nT=0", "sim.magnetometer_bias_nT=0"),
        *(
            "sim.light_noise_suns=0",
            "sim.light_gain_error_percent=0",
            "sim.albedo=0",
            "sim.albedo_variation=0",
        ),
    )
    craft = craft_of(*quiet)
    world, hardware = craft.world, WiredComputer(craft, profile(*quiet)).boot() if wire else craft.hardware
    hardware.clock.sleep_until(10.0)
    sun = np.array(world.sky()[1])
    panels_T = np.maximum(FACES @ sun, 0) @ world.read("face_field_T").reshape(6, 3)
    expected_T = world.read("sensor_matrix").reshape(3, 3) @ (world.log().field_T[1] + panels_T)
    expected_T += 0.6 * world.read("sensor_drift_T")
    np.testing.assert_allclose(hardware.magnetometer.read(), expected_T, atol=60e-9 if wire else 3e-9)

    cosine = np.maximum(craft.light.normals @ sun, 0)
    suns = np.multiply(hardware.light.read(), profile().flight.sensors.light_full_scale_suns)
    np.testing.assert_allclose(suns, np.where(cosine > 0.5, cosine, 4 * cosine**2 * (1 - cosine)), atol=1e-3)

    hardware.clock.sleep_until(5000.0)
    late_s = hardware.clock.utc() - world.environment.start_utc_s - 5000
    errors = errors_of(craft_of(*quiet, "sim.residual_dipole_Am2=1"))
    assert late_s == pytest.approx(errors["clock_s"] + errors["clock_ppm"] * 5000e-6, abs=1e-5)


@pytest.mark.parametrize(("angle_deg", "share"), [(0, 1), (60, 1), (75, 0.767), (85, 0.318)])
def test_a_light_sensor_falls_below_the_cosine_beyond_60_degrees(angle_deg, share):
    angle, faces = np.radians(angle_deg), np.zeros(6)
    illuminate((7e6, 0.0, 0.0), (np.cos(angle), np.sin(angle), 0.0), 1.0, 0.0, faces, FACES, 1.0)
    assert faces[0] == pytest.approx(share * np.cos(angle), rel=0.002)


def test_warmth_follows_sunlight_and_eclipse_with_a_lag_of_20_minutes():
    world, expected = craft_of().world, [0.6]
    for time_s in np.arange(5.0, 6000, 10):
        world.now_s = time_s
        expected.append(expected[-1] + (world.sky()[2] - expected[-1]) * (1 - np.exp(-10 / 1200)))
        assert world.read("warmth")[0] == pytest.approx(expected[-1], abs=0.01)
    assert np.ptp(expected) > 0.5


def test_a_measured_dipole_and_the_lit_panels_turn_it_towards_the_field():
    craft = craft_of(
        *NO_TORQUE,
        "sim.residual_dipole_body_Am2=[0.002,-0.001,0.003]",
        "sim.albedo=0",
        "sim.albedo_variation=0",
    )
    world = craft.world
    panels = np.maximum(FACES @ world.sky()[1], 0) @ world.read("face_dipole_Am2").reshape(6, 3)
    assert np.linalg.norm(panels) > 1e-4
    expected = np.cross(np.add([0.002, -0.001, 0.003], panels), world.log().field_T[0])
    np.testing.assert_allclose(torque(craft), expected, rtol=1e-3)


@pytest.mark.parametrize("panels", [(), WING])
@pytest.mark.parametrize("cause", ["sim.density_kg_m3=1.5e-13", "sim.solar_pressure=true"])
def test_air_and_light_push_on_the_box_and_panels_about_a_measured_centre_of_mass(cause, panels):
    craft = craft_of(*NO_TORQUE, cause, *panels, "sim.mass_offset_body_mm=[5,-3,2]")
    log = craft.world.log()
    if "density" in cause:
        airspeed = log.velocity_m_s[0] - np.cross([0, 0, 7.292115e-5], log.position_m[0])
        source = Rotation.from_quat(log.attitude[0]).inv().apply(airspeed)
        pressure = 0.5 * 2.2 * craft.world._table[1, DENSITY]
    else:
        source, pressure = np.array(craft.world.sky()[1]), 1.5 * 4.54e-6
    box, mass_centre = -pressure * (np.abs(source) @ [0.01, 0.034, 0.034]) * source, [0.005, -0.003, 0.002]
    wing = -pressure * 0.03 * abs(source @ [0, 0.6, 0.8]) * source * bool(panels)
    expected = np.cross(box, mass_centre) + np.cross(np.subtract([-0.1, 0.15, 0.02], mass_centre), wing)
    np.testing.assert_allclose(torque(craft), expected, rtol=2e-3)


@pytest.mark.parametrize("hours", [0, 6, 10.5, 22])
def test_the_node_is_at_its_local_time(hours):
    environment = craft_of(f"orbit.node_local_time_h={hours}", "sim.date=2027-04-15").world.environment
    x, y, _ = sun_direction_eci(np.array([environment.start_utc_s]))[0]  # On this day sundials are right.
    local_h = 12 + np.degrees(environment.orbit.node_rad - np.arctan2(y, x)) / 15
    assert (local_h - hours + 12) % 24 - 12 == pytest.approx(0, abs=0.01)


def test_the_air_is_four_times_as_dense_at_two_in_the_afternoon_and_keeps_its_mean():
    radius_m, noon = EARTH_RADIUS_M + 500e3, np.array([[1.0, 0, 0]])
    hours = np.arange(24)
    equator = Rotation.from_euler("z", 15 * (hours[:, None] - 12), degrees=True).apply([radius_m, 0, 0])
    bulge = bulge_factor(equator, noon)
    assert (bulge.argmax(), bulge.argmin(), bulge.max() / bulge.min()) == (14, 2, pytest.approx(4))
    assert bulge_factor(Rotation.random(5000, 0).apply([radius_m, 0, 0]), noon).mean() == pytest.approx(
        1, abs=0.02
    )
    assert activity_factor(500, 70) < activity_factor(500, 140) == 1 < activity_factor(500, 200)


def test_the_air_wanders_by_15_percent():
    environment = craft_of("sim.field=constant", "sim.density_day_over_night=1").world.environment
    density = np.concatenate([environment.next_table()[:600, DENSITY] for _ in range(100)])
    assert np.log(density).std() == pytest.approx(0.15, rel=0.15)
    assert np.diff(np.log(density)).std() < 0.015


@pytest.mark.parametrize(
    ("settings", "says"),
    [
        (["sim.mass_offset_body_mm=[1,2]"], "mass_offset_body_mm must have three"),
        (["sim.residual_dipole_body_Am2=[1,2,3,4]"], "residual_dipole_body_Am2"),
        (["sim.residual_dipole_body_Am2=[nan,0,0]"], "residual_dipole_body_Am2"),
        (["orbit.node_local_time_h=-0.5"], "from 0 to 24"),
        (["orbit.node_local_time_h=25"], "node_local_time_h"),
        (["sim.solar_flux_sfu=10"], "solar_flux_sfu"),
        (WING[:2], "one entry for each panel"),
        ([*WING, "spacecraft.panel_normals=[[0,0,0]]"], "has no direction"),
    ],
)
def test_bad_input_is_named(settings, says):
    with pytest.raises(InputError, match=says):
        profile(*settings)
