import re

import pytest

from ground.feasibility import forecast
from ground.feasibility.causes import causes_of
from ground.feasibility.check import check
from ground.feasibility.limit import Trial
from mission.profile import load_profile

LOW = "orbit.altitude_km=430"


@pytest.fixture(autouse=True)
def few_seeds(monkeypatch):
    monkeypatch.setattr(forecast, "SEEDS", 2)


def test_the_reference_passes(acds):
    outcome = acds("check", "arc", "--json")
    found = outcome.json
    assert (outcome.status, found["verdict"], found["causes"], found["advice"]) == (0, "pass", [], [])
    assert 0 < found["limit_deg"] < found["expected_median_deg"] < found["expected_deg"] < 5


@pytest.mark.slow
def test_thick_air_fails_and_each_piece_of_advice_mends_it(acds):
    outcome = acds("check", "point-3u", "--set", LOW, "--json")
    assert (outcome.status, outcome.json["verdict"], outcome.json["causes"][0]) == (1, "fail", "drag")
    *numbers, lesser_aim = outcome.json["advice"]
    assert "modes.plan = sun" in lesser_aim
    mends = dict(re.search(r"([\d.]+) .*\((.*)\)", text).group(2, 1) for text in numbers)
    mends["modes.plan"] = "sun"
    assert {"spacecraft.mass_offset_mm", "orbit.altitude_km"} <= mends.keys()
    for key, value in mends.items():
        assert check(load_profile("point-3u", [LOW, f"{key}={value}"])).verdict == "pass"


def test_it_says_when_the_verniers_fall_short():
    found = check(load_profile("arc", ["sim.residual_dipole_Am2=5e-3"]))
    assert (found.verdict, found.causes[0], found.cores) == ("fail", "residual_dipole", "large_cores")
    assert found.limit_deg < 5 < found.expected_deg
    assert "verniers" in found.notes[0]
    assert "trim the residual dipole" in found.advice[0]


def test_the_untrimmed_satellite_passes_on_its_large_cores(acds):
    assert check(load_profile("arc-untrimmed")).verdict == "pass"
    outcome = acds("size", "budget", "arc-untrimmed")
    assert (outcome.status, "pulses of the large cores" in outcome.out) == (0, True)


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        (["orbit.inclination_deg=5"], "inclination"),
        (["modes.target_deg=[0, 30, 0]"], "gravity_gradient"),
        (["orbit.altitude_km=1200", "spacecraft.mass_offset_mm=80"], "sunlight"),
        (["rods.dipole_Am2=[0.2, 0, 0.2]"], "actuators"),
        (["orbit.altitude_km=800"], "knowledge"),
    ],
)
def test_the_leading_cause_is_the_one_that_was_put_in(settings, cause):
    trial = Trial(load_profile("point-3u", settings), 0)
    assert causes_of(trial, trial.working_limit_deg())[0] == cause


def test_a_spinner_is_judged_by_the_budget(acds):
    assert "torque budget" in acds("check", "dande").out
    found = acds("check", "dande", "--set", "sim.residual_dipole_Am2=9", "--json").json
    assert (found["verdict"], found["causes"][0], found["limit_deg"]) == ("fail", "residual_dipole", None)


def test_the_budget_does_not_reassure_where_the_check_fails(acds):
    outcome = acds("size", "budget", "point-3u", "--set", LOW, "--json")
    assert outcome.json["margin"] > 5
    assert (outcome.status, outcome.json["holds"]) == (1, False)
    assert "acds check" in outcome.err
