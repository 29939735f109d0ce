import re

import pytest

from ground.campaign.case import Result
from ground.feasibility import advice, check, flights
from ground.feasibility.causes import causes_of
from ground.feasibility.limit import Trial
from ground.simulation.run import Scenario
from mission.profile import load_profile

LOW = "orbit.altitude_km=430"


@pytest.fixture
def two_seeds(monkeypatch):
    for module in (flights, check):
        monkeypatch.setattr(module, "STAGES", (2,))


def judged(monkeypatch, errors_deg, *settings):
    """The check of a satellite whose seeds are said to fly these errors."""

    def fly(scenarios, *_, **__):
        figures = ({"hold_error_deg": errors_deg[each.seed], "detumble_orbits": 0.4} for each in scenarios)
        return [Result(extra=each) for each in figures]

    monkeypatch.setattr(flights, "fly", fly)
    physics = check.Check(profile="", verdict=None, method="limit", required_deg=5, share=0.9)
    return check.by_flying(physics, lambda _: load_profile("arc", settings), advise=False)


@pytest.mark.parametrize(
    ("errors_deg", "words"),
    [
        ([2, 3, 2, 3, 1, 2], "pass: 6 of 6"),
        ([2, 4, 2, 3, 1, 2, 2, 2, 2, 2], "pass: 10 of 10"),
        ([2, 4.9, 2, 3, 1, 2, 2, 2, 2, 2], "pass, marginal: 10 of 10"),
        ([2, 4, 2, 3, 1, 2, 2, 2, 2, 53], "FAIL, marginal: 9 of 10"),
        ([53, 9, 4, 41, 4, 4, 8, 3, 3, 9], "FAIL, marginal: 5 of 10"),
        ([53, 9, 4, 41, 30, 12], "FAIL: 1 of 6"),
        ([53, 9, 12, None], "FAIL: 0 of 4"),
    ],
)
def test_it_stops_when_the_answer_is_plain_and_says_when_it_is_not(monkeypatch, errors_deg, words):
    found = judged(monkeypatch, errors_deg)
    assert check.verdict_in_words(found).startswith(words)
    assert found.runs == len(errors_deg)


def test_a_lower_share_allows_misses_and_the_figure_is_the_median(monkeypatch):
    found = judged(monkeypatch, [9, 1, 2, 3, 4, 4, 4.5, 4.6, 2, 9], "requirements.share=0.7")
    assert (found.verdict, found.expected_deg, found.worst_deg) == ("pass", 4, 9)


def test_every_requirement_counts(monkeypatch):
    found = judged(monkeypatch, [1] * 4, "requirements.detumble_orbits=0.3")
    assert (found.verdict, found.missed) == ("fail", ["Time to detumble: 4 of 4 runs beyond 0.3 orbits."])


def test_quick_can_fail_a_satellite_but_never_passes_one(acds, two_seeds):
    fine = acds("check", "arc", "--quick", "--json")
    assert (fine.status, fine.json["verdict"], fine.json["expected_deg"], fine.json["runs"]) == (
        0,
        None,
        None,
        0,
    )
    assert 0 < fine.json["limit_deg"] < 2
    low = acds("check", "point-3u", "--set", "orbit.altitude_km=380", "--quick", "--json")
    assert (low.status, low.json["verdict"], low.json["causes"][0]) == (1, "fail", "drag")
    assert "pass" not in acds("check", "dande", "--quick").out
    found = acds("check", "dande", "--set", "sim.residual_dipole_Am2=9", "--quick", "--json").json
    assert (found["verdict"], found["causes"][0], found["limit_deg"]) == ("fail", "residual_dipole", None)


def test_an_ellipse_feels_the_air_at_its_perigee(two_seeds):
    circle, ellipse = (
        check.by_physics(load_profile("point-3u", settings), with_causes=False).limit_deg
        for settings in (["orbit.altitude_km=600"], ["orbit.perigee_km=400", "orbit.apogee_km=800"])
    )
    assert ellipse > 4 * circle


@pytest.mark.slow
def test_thick_air_fails_and_the_advice_flies_as_it_says(acds, two_seeds, monkeypatch):
    monkeypatch.setattr(advice, "_MOST_CHANGES", 2)
    outcome = acds("check", "point-3u", "--set", LOW, "--json")
    found = outcome.json
    assert (outcome.status, found["verdict"], found["causes"][0]) == (1, "fail", "drag")
    assert found["limit_deg"] < found["expected_deg"] <= found["worst_deg"]
    assert 0 < found["detumble_orbits"] < found["capture_orbits"] < 3
    assert found["power_mw"] < 1 < found["capture_energy_j"]
    assert found["peak_power_mw"] == pytest.approx(3 * 5**2 / 125 * 1e3, rel=0.05)
    assert any("modes.plan=sun" in text for text in found["advice"])
    (balance,) = (text for text in found["advice"] if "mass_offset" in text)
    setting, *figures = re.search(r"\((\S+)\): hold error ([\d.]+) and ([\d.]+)", balance).groups()
    (again,) = flights.fly([Scenario(profile=load_profile("point-3u", [LOW, setting]))], lambda _: None)
    assert f"{again.summary.hold_error_deg:.3g}" in figures


@pytest.mark.slow
@pytest.mark.parametrize("words", ["dande", "sun-1u"])
def test_other_plans_get_their_times_and_energy(acds, two_seeds, words):
    found = acds("check", *words.split(), "--json").json
    assert (found["verdict"], found["runs"], found["limit_deg"]) == ("pass", 2, None)
    seconds = found["capture_orbits"] * 5600
    assert 0.05 < found["capture_energy_j"] / (seconds * found["peak_power_mw"] / 1e3) < 1


def suggested(causes, *settings, elements=None):
    profile = load_profile("point-3u", settings)
    worst = flights.Flights(profile, [Result(extra={"hold_error_deg": 15, "detumble_orbits": 1})])
    changes = advice._candidates(Scenario(profile=profile, elements=elements), worst, causes)
    return [load_profile("point-3u", [*settings, *c.settings]) and " ".join(c.values) for c in changes]


def test_advice_names_no_key_that_elements_override(simulation):
    causes, tilted = ["drag", "inclination"], "orbit.inclination_deg=10"
    assert {"orbit.altitude_km", "orbit.inclination_deg"} <= {*suggested(causes, tilted)}
    assert "orbit." not in " ".join(suggested(causes, tilted, elements=simulation().elements))


def test_a_lost_filter_is_offered_the_sensors_that_it_lacks():
    assert suggested(["lost_filter"], "sensors.light=false") == ["sensors.light", "sensors.gyro"]


def test_a_measured_dipole_is_trimmed_too():
    assert "sim.residual_dipole_body_Am2" in suggested(["power"], "sim.residual_dipole_body_Am2=0.1,0,0")[0]


def test_it_says_when_the_verniers_fall_short(two_seeds):
    found = check.by_physics(load_profile("arc", ["sim.residual_dipole_Am2=5e-3"]))
    assert (found.verdict, found.cores, len(found.notes)) == (None, "large_cores", 2)
    assert "verniers" in found.notes[0]


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        (["orbit.inclination_deg=5"], "inclination"),
        (["modes.target_deg=[0, 30, 0]"], "gravity_gradient"),
        (["orbit.altitude_km=1200", "spacecraft.mass_offset_mm=80"], "sunlight"),
        (["rods.dipole_Am2=[0.2, 0, 0.2]"], "actuators"),
    ],
)
def test_the_leading_cause_is_the_one_that_was_put_in(settings, cause):
    assert causes_of(Trial(load_profile("point-3u", settings), 0))[0] == cause


def test_the_budget_does_not_reassure(acds, two_seeds):
    outcome = acds("size", "budget", "point-3u", "--set", "orbit.altitude_km=380", "--json")
    assert outcome.json["margin"] > 5
    assert (outcome.status, outcome.json["holds"]) == (1, False)
    assert "acds check" in outcome.err
    untrimmed = acds("size", "budget", "arc-untrimmed")
    assert untrimmed.status == 0
    assert "pulses of the large cores" in untrimmed.out
    assert "`acds check` flies it" in untrimmed.out
