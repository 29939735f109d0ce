"""Basilisk's world beside ours, from the same seed."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from acds import simulate
from astro.atmosphere import activity_factor, bulge_factor
from astro.constants import EARTH_RADIUS_M
from astro.sun import sun_direction_eci
from ground.campaign.case import Case
from ground.simulation.run import Scenario
from mission.profile import load_profile
from sim_hal import physics
from sim_hal.dynamics import DENSITY
from sim_hal.earthshine import FACES
from sim_hal.spacecraft import SimulatedSpacecraft
from userfiles import InputError

needs_basilisk = pytest.mark.skipif(not physics.basilisk_installed(), reason="needs the extra `bench`")

NO_TORQUE = (
    *("sim.gravity_gradient=false", "sim.solar_pressure=false", "sim.density_kg_m3=0"),
    *("sim.residual_dipole_Am2=0", "sim.tipoff_deg_s=0"),
)
WING = (
    *("spacecraft.panel_areas_m2=[0.03]", "spacecraft.panel_normals=[[0,0.3,0.4]]"),
    "spacecraft.panel_centres_mm=[[-100,150,20]]",
)


def both(*settings, profile="point-3u", seed=1):
    loaded = load_profile(profile, settings)
    return [SimulatedSpacecraft(loaded, seed, physics=name) for name in physics.PHYSICS]


def torque(craft):
    """The mean over the first 10 s, from rest."""
    craft.clock.sleep_until(10.0)
    return craft.world.read("inertia").reshape(3, 3) @ craft.world.read("rate_rad_s") / 10


def assert_near(vector, expected, share):
    assert np.linalg.norm(expected) > 0
    np.testing.assert_allclose(vector, expected, rtol=0, atol=share * np.linalg.norm(expected))


@needs_basilisk
def test_a_tumbling_body_has_the_same_orbit_motion_and_readings():
    crafts, days = both("sim.tipoff_deg_s=1", *NO_TORQUE[1:4]), set()
    for time_s in np.arange(0.0, 6300, 300):  # Past the end of the first table.
        ours, theirs = (craft.magnetometer.read_burst(time_s, 0.1, 3) for craft in crafts)
        np.testing.assert_allclose(theirs, ours, rtol=0, atol=100e-9)  # One count is 77 nT.
        ours, theirs = (craft.world.light_suns(craft.light.normals, 1.0) for craft in crafts)
        np.testing.assert_allclose(theirs, ours, atol=0.01)
        days.add(crafts[1].world.sky()[2])
    assert {0.0, 1.0} <= days
    ours, theirs = (craft.world.log() for craft in crafts)
    apart = Rotation.from_quat(ours.attitude).inv() * Rotation.from_quat(theirs.attitude)
    assert 0 < np.degrees(apart.magnitude()).max() < 0.05
    np.testing.assert_allclose(theirs.field_T, ours.field_T, rtol=0, atol=50e-9)
    inside = crafts[1].world._body.state_message.read().r_BN_N
    np.testing.assert_allclose(inside, ours.position_m[-1] + 0.2 * ours.velocity_m_s[-1], rtol=0, atol=10)


@needs_basilisk
@pytest.mark.parametrize(
    "cause",
    [
        "sim.gravity_gradient=true",
        "sim.residual_dipole_body_Am2=[0.002,-0.001,0.003]",
        "sim.steady_torque_Nm=[1e-8,-2e-8,3e-8]",
    ],
)
def test_torques_agree(cause):
    ours, theirs = map(torque, both(*NO_TORQUE, cause))
    assert_near(theirs, ours, 0.002)


@needs_basilisk
def test_rods_and_an_impulse_turn_it_alike():
    crafts = both(*NO_TORQUE)
    for craft in crafts:
        craft.rods.drive((0.5, -1.0, 0.2))
        craft.clock.sleep_until(3.3)
        craft.world.strike((2e-5, 0.0, -3e-5))
    assert_near(torque(crafts[1]), torque(crafts[0]), 0.002)


@needs_basilisk
@pytest.mark.parametrize("panels", [(), WING])
def test_drag_agrees_for_the_same_air(panels):
    crafts = both(*NO_TORQUE, "sim.density_kg_m3=1.5e-13", *panels)
    ours, theirs = (torque(craft) / craft.world._table[1:3, DENSITY].mean() for craft in crafts)
    assert_near(theirs, ours, 0.002)


@needs_basilisk
def test_sunlight_pushes_each_facet_as_a_half_mirror():
    _, craft = both(*NO_TORQUE, *WING, "sim.solar_pressure=true", "sim.mass_offset_body_mm=[5,-3,2]")
    _, sun, sunlit, _ = craft.world.sky()
    assert sunlit == 1
    facets = [(abs(face) @ [0.01, 0.034, 0.034], face, face * [0.17, 0.05, 0.05]) for face in FACES]
    facets += [(0.03, side * np.array([0, 0.6, 0.8]), np.array([-0.1, 0.15, 0.02])) for side in (1, -1)]
    expected = np.zeros(3)
    for area, normal, centre in facets:
        cosine = max(0, normal @ sun)
        force = -4.54e-6 * area * cosine * (np.divide(sun, 2) + cosine * normal)
        expected += np.cross(centre - [0.005, -0.003, 0.002], force)
    assert_near(torque(craft), expected, 0.01)


@needs_basilisk
@pytest.mark.parametrize("height_km", [300, 500, 600])
def test_our_air_follows_msis_with_activity_and_time_of_day(height_km):
    from sim_hal.basilisk.environment import survey

    utc_s = 1.8e9 + np.linspace(0, 365 * 86400, 400)
    position = Rotation.random(400, 1).apply([EARTH_RADIUS_M + height_km * 1e3, 0, 0])
    sun = sun_direction_eci(utc_s)
    moderate, active = (survey(utc_s, position, sun, flux_sfu, 2025)[2] for flux_sfu in (140, 200))
    assert active.mean() / moderate.mean() == pytest.approx(activity_factor(height_km, 200), rel=0.15)
    bulge = bulge_factor(position, sun)
    day = bulge > 1
    ours, theirs = (density[day].mean() / density[~day].mean() for density in (bulge, moderate))
    assert ours == pytest.approx(theirs, rel=0.15)


@needs_basilisk
def test_solar_activity_reaches_msis():
    quiet, active = (both(f"sim.solar_flux_sfu={sfu}")[1].world._table[:, DENSITY] for sfu in (70, 200))
    assert (active > 5 * quiet).all()


@needs_basilisk
def test_a_wired_run_with_a_fault_and_a_command_matches_ours(acds, tmp_path):
    (script := tmp_path / "commands.txt").write_text("0 mode off --hold\n")
    words = ["sim", "point-3u", "--hours", 0.06, "--wire", "--fault", "reset@60", "--commands", script]
    rates = []
    for name in physics.PHYSICS:
        summary = acds(*words, "--physics", name, "--out", tmp_path / name, "--json").json
        assert (summary["final_mode"], summary["warnings"]) == ("off", [])
        assert "boot,number 2" in (tmp_path / name / "events.csv").read_text()
        rates.append(np.genfromtxt(tmp_path / name / "truth.csv", delimiter=",", skip_header=1)[:, 6:9])
    assert 0 < np.abs(rates[1] - rates[0]).max() < 1e-4


@needs_basilisk
def test_a_campaign_says_how_to_repeat_a_run_in_basilisk(acds):
    outcome = acds("campaign", "arc", "--runs", 1, "--jobs", 1, "--hours", 0.02, "--physics", "basilisk")
    assert "--physics basilisk" in outcome.out.partition("Worst run:")[2]


@needs_basilisk
def test_a_year_without_a_field_model_is_refused():
    with pytest.raises(InputError, match="2010 to 2029"):
        simulate("arc", physics="basilisk", settings={"sim.date": "2031-01-01"})


def test_a_journal_keeps_the_worlds_apart():
    cases = [Case(Scenario(profile=load_profile("arc"), physics=name)) for name in physics.PHYSICS]
    assert cases[0].fingerprint() != cases[1].fingerprint()


@pytest.mark.parametrize(
    ("words", "says"),
    [
        (["dande"], "no horizon sensors and no fluid damper and no sphere"),
        (["arc", "--set", "sim.field=constant"], "--set sim.field=igrf"),
        (["arc"], 'pip install ".[bench]"'),
    ],
)
def test_what_cannot_be_flown_is_refused(acds, monkeypatch, words, says):
    monkeypatch.setattr(physics, "find_spec", lambda _: None)
    outcome = acds("sim", *words, "--physics", "basilisk")
    assert outcome.status == 2
    assert says in outcome.err


def test_an_unknown_physics_is_refused():
    with pytest.raises(InputError, match="own or basilisk"):
        simulate("arc", physics="Basilisc")
