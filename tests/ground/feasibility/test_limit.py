import math

import numpy as np
import pytest

from ground.feasibility.budget import mean_authority_Am2
from ground.feasibility.limit import LOST_DEG, hold_survey, limit_deg, limit_of_run
from ground.simulation.metrics import summarise
from ground.simulation.run import Scenario, Simulation
from mission.aim import Aim
from mission.profile import load_profile
from sim_hal.spacecraft import draw_truth
from sim_hal.survey import Survey

INERTIA_KG_M2 = 0.002
BENCH = [  # A ball on an equatorial orbit, in a field along the orbit normal. Nothing can turn it about z.
    f"spacecraft.inertia_kg_m2={[INERTIA_KG_M2] * 3}",
    "spacecraft.residual_dipole_Am2=0",
    "spacecraft.mass_offset_mm=0",
    "orbit.inclination_deg=0",
    "sim.field=constant",
    "sim.field_error_nT=0",
    "sim.flight_like=false",
    "sim.inertia_error_percent=0",
]
WHOLE, Z_FREE = Aim((0, 0, 0)), Aim((0, 0, 0), (0, 0, 1), (0, 0, 1))


def bench_limit_deg(torque_Nm, aim=WHOLE, authority_Am2=1e-3, seconds=3000):
    body, environment = draw_truth(load_profile("arc", [*BENCH, f"sim.steady_torque_Nm={torque_Nm}"]), 0)
    return limit_deg(hold_survey(environment, seconds), body, aim, (authority_Am2,) * 3)


def test_a_torque_about_the_field_gives_the_best_parabola():
    # Thrown back against an acceleration a for a time T, it covers a T^2 / 8, half on each side of the target.
    by_hand_deg = math.degrees(2e-10 / INERTIA_KG_M2 * 3000**2 / 16)
    assert bench_limit_deg([0, 0, 2e-10]) == pytest.approx(by_hand_deg, rel=0.01)


def test_a_torque_across_the_field_costs_nothing_until_the_actuators_run_out():
    needed_Am2 = 6e-9 / 60e-6
    assert bench_limit_deg([6e-9, 0, 0], authority_Am2=1.01 * needed_Am2) < 0.01
    assert bench_limit_deg([6e-9, 0, 0], authority_Am2=0.5 * needed_Am2) > 5


def test_actuators_beyond_what_is_needed_gain_nothing():
    body, environment = draw_truth(load_profile("point-3u"), 0)
    survey = hold_survey(environment, 12000)
    enough, ample = (limit_deg(survey, body, WHOLE, (most_Am2,) * 3) for most_Am2 in (0.2, 5))
    assert ample == pytest.approx(enough, rel=0.01)


def test_a_survey_that_skips_ahead_meets_the_same_weather():
    whole, late = (Survey(draw_truth(load_profile("arc"), 0)[1], np.array(t_s)) for t_s in ([0, 2e4], [2e4]))
    assert (late.field_T[-1] == whole.field_T[-1]).all()


def test_a_turn_about_the_free_axis_is_no_error():
    assert bench_limit_deg([0, 0, 2e-10], Z_FREE) < 0.01


def test_a_hopeless_torque_is_lost():
    assert bench_limit_deg([0, 0, 1e-6]) == LOST_DEG


def test_rods_rest_for_the_window_and_large_cores_count():
    rods = ["rods.dipole_Am2=[0.2, 0.1, 0]", "cycle.period_s=10", "cycle.samples=19", "rods.settle_s=0.1"]
    rods += ["rods.saturation_Am2=[0, 0, 0]", "rods.inductance_h=[0, 0, 0]"]
    assert mean_authority_Am2(load_profile("point-3u", rods).flight) == pytest.approx((0.16, 0.08, 0))
    assert mean_authority_Am2(load_profile("arc").flight) == pytest.approx((0.04422,) * 3)


def test_a_run_has_the_limit_of_its_own_seed_and_does_not_beat_it():
    profile = load_profile(
        "point-3u", ["orbit.altitude_km=480", "sim.start_aligned=true", "modes.start=point"]
    )
    record = Simulation(Scenario(profile=profile, seed=3, orbits=2.2)).run()
    survey = hold_survey(draw_truth(profile, 3, record.orbit, record.start_utc_s)[1], record.truth.t_s[-1])
    rows = np.searchsorted(record.truth.t_s, survey.t_s)
    flown_T = np.linalg.norm(record.truth.field_T[rows], axis=1)
    assert np.linalg.norm(survey.field_T, axis=1) == pytest.approx(flown_T, rel=1e-5)
    assert 0.1 < limit_of_run(record) < summarise(record).hold_error_deg
