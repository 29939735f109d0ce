import pytest

from ground.feasibility.budget import budget_of, feasibility_warnings
from mission.profile import built_in_names, load_profile


@pytest.mark.parametrize("name", built_in_names())
def test_the_built_in_profiles_can_work(name):
    assert feasibility_warnings(load_profile(name)) == []


def test_drag_by_hand():
    drag_Nm = 0.5 * 2.2 * 1.5e-13 * 7558**2 * 0.1135 * 0.1 * 0.002
    assert budget_of(load_profile("arc")).disturbances_Nm["drag"] == pytest.approx(drag_Nm, rel=0.01)


def test_a_panel_adds_its_drag_and_its_twin_takes_it_away():
    def drag_Nm(*centres_mm):
        count = len(centres_mm)
        settings = [
            f"spacecraft.panel_areas_m2={[0.03] * count}",
            f"spacecraft.panel_normals={[[0, 1, 0]] * count}",
        ]
        settings += [f"spacecraft.panel_centres_mm={list(centres_mm)}", "spacecraft.mass_offset_mm=0"]
        return budget_of(load_profile("arc", settings)).disturbances_Nm["drag"]

    assert drag_Nm([0, 0, 200]) == pytest.approx(0.5 * 2.2 * 1.5e-13 * 7558**2 * 0.03 * 0.2, rel=0.01)
    assert drag_Nm([0, 0, 200], [0, 0, -200]) == 0


def test_a_run_is_warned_of_the_orbit_that_it_really_flies(simulation):
    low = simulation("arc", "orbit.altitude_km=330").elements
    assert "drag is beyond" in simulation("arc", elements=low, orbits=1).warnings[0]


@pytest.mark.parametrize(
    ("setting", "words"),
    [
        ("sim.residual_dipole_Am2=5e-4", "residual dipole is beyond the verniers"),
        ("sim.residual_dipole_Am2=0.06", "mostly residual dipole"),
        ("orbit.altitude_km=300", "drag is beyond the verniers"),
        ("lpmt.x_Am2=[0.022, 0.022]", "x cores are too coarse"),
        ("lpmt.y_Am2=[]", "no actuator along y"),
        ("lpmt.z_Am2=[0.022, 0.021, 0.00011, 0.00011]", "z cores do not cancel"),
        ("orbit.inclination_deg=175", "barely turns"),
    ],
)
def test_a_profile_that_cannot_work_is_warned_of(setting, words):
    assert words in feasibility_warnings(load_profile("arc", [setting]))[0]


@pytest.mark.parametrize(
    ("setting", "case"),
    [
        ("sim.residual_dipole_Am2=1.5e-4", "verniers"),
        ("sim.residual_dipole_body_Am2=[0, -3e-4, 0]", "large_cores"),
        ("orbit.altitude_km=410", "large_cores"),
        ("sim.residual_dipole_Am2=2e-2", "large_cores"),
        ("sim.residual_dipole_body_Am2=[0, 0, -0.042]", "beyond"),
    ],
)
def test_it_knows_which_cores_will_point(setting, case):
    assert budget_of(load_profile("arc", [setting])).cores.name == case


def test_the_verniers_that_it_suggests_would_suffice():
    dipole = "sim.residual_dipole_body_Am2=[1e-3, 0, 0]"
    size = budget_of(load_profile("arc", [dipole])).cores.vernier_Am2
    fitted = [f"lpmt.{axis}_Am2={[0.022, 0.022, size, size]}" for axis in "xyz"]
    assert 1e-3 < 2 * size < 2e-3
    assert budget_of(load_profile("arc", [dipole, *fitted])).cores.name == "verniers"
