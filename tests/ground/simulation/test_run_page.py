"""What a run's report says first, and the torques that it plots."""

import re
from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from ground.simulation.metrics import aligned_from, summarise
from ground.simulation.outputs import write_outputs
from ground.simulation.run import Scenario, Simulation
from ground.simulation.torques import torques_of
from mission.profile import load_profile

DIPOLE_AM2 = (0.0, 0.003, -0.004)


@pytest.fixture(scope="module")
def adrift():
    settings = [
        "modes.start=off",
        "sim.start_aligned=true",
        "sim.flight_like=false",
        "sim.inertia_error_percent=0",
    ]
    settings.append(f"sim.residual_dipole_body_Am2={list(DIPOLE_AM2)}")
    return Simulation(Scenario(profile=load_profile("point-3u", settings), seed=2, orbits=1.5)).run()


def test_each_torque_is_the_textbook_one(adrift):
    torques, truth = torques_of(adrift, 3000.0), adrift.truth
    rows = np.searchsorted(truth.t_s, torques.t_s)
    magnetic = np.linalg.norm(np.cross(DIPOLE_AM2, truth.field_T[rows]), axis=1)
    assert torques.disturbances["residual dipole"] == pytest.approx(magnetic, rel=1e-3)
    up = Rotation.from_quat(truth.attitude[rows]).apply(truth.position_m[rows], inverse=True)
    inertia = adrift.scenario.profile.flight.spacecraft.inertia_kg_m2
    gravity = (
        3 * 3.986004e14 * np.linalg.norm(np.cross(up, up * inertia), axis=1) / np.linalg.norm(up, axis=1) ** 5
    )
    assert torques.disturbances["gravity gradient"] == pytest.approx(gravity, rel=1e-3)
    others = sum(size for name, size in torques.disturbances.items() if name != "residual dipole")
    assert (torques.about_field <= others * 1.001).all()
    assert torques.about_field.max() > 0.3 * others.max()


def test_on_target_means_for_a_whole_orbit(adrift):
    left_orbits = (adrift.truth.t_s[-1] - adrift.truth.t_s) / adrift.orbit.period_s
    assert aligned_from(adrift, np.where(left_orbits < 0.9, 1.0, 9.0)) is None
    assert aligned_from(adrift, np.where(left_orbits < 1.1, 1.0, 9.0)) == np.argmax(left_orbits < 1.1)


@pytest.mark.parametrize(("limit_deg", "mark"), [(5, "fail"), (180, "pass")])
def test_the_page_opens_with_the_verdict_and_the_facts(adrift, tmp_path, limit_deg, mark):
    profile = adrift.scenario.profile
    limits = type(profile.requirements)(hold_error_deg=limit_deg, detumble_orbits=0)
    record = replace(adrift, scenario=replace(adrift.scenario, profile=replace(profile, requirements=limits)))
    summary = summarise(record)
    write_outputs(tmp_path, record, summary)
    top = (
        (tmp_path / "report.html")
        .read_text(encoding="utf-8")
        .partition("<main>")[2]
        .partition("<section>")[0]
    )
    assert top.lstrip().startswith(f'<div class="verdict {mark}">')
    assert re.search(rf"{summary.hold_error_deg:.3g} deg, \w+ a limit of {limit_deg} deg", top)
    assert f'<div class="{mark}"><dt>Hold error' in top
    assert "<dt>Residual dipole</dt><dd>0.005 A m²" in top
