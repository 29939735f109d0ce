import msgspec
import pytest

from ground.campaign.case import Result
from ground.campaign.judging import causes_in
from ground.simulation.metrics import Summary, summarise
from ground.simulation.verdict import limits_of
from mission.profile import load_profile

ON_TARGET = ("sim.start_aligned=true", "modes.start=point")


def test_a_failing_run_says_so_first_and_still_exits_0(acds, tmp_path):
    settings = [word for each in (*ON_TARGET, "orbit.altitude_km=350") for word in ("--set", each)]
    outcome = acds("sim", "point-3u", *settings, "--orbits", 2, "--out", tmp_path)
    first, second = outcome.out.splitlines()[:2]
    assert outcome.status == 0
    assert first.startswith("FAIL: hold_error_deg")
    assert "drag" in second
    assert "spacecraft.mass_offset_mm" in second
    summary = msgspec.json.decode((tmp_path / "summary.json").read_bytes(), type=Summary)
    assert (summary.verdict, summary.causes[0]) == ("fail", "drag")
    page = (tmp_path / "report.html").read_text()
    assert page.index("FAIL: Pointing error") < page.index("Hold error")


@pytest.mark.parametrize(
    ("settings", "orbits", "verdict", "cause"),
    [
        ([], 0.2, None, "too_short"),
        (["requirements.hold_error_deg=0"], 1, "pass", None),
        ([], 4.1, "fail", "still_capturing"),
        (["sim.tipoff_deg_s=10", "requirements.detumble_orbits=0.01"], 0.02, "fail", "not_detumbled"),
        (["requirements.detumble_orbits=0.01"], 1, "fail", "slow_detumble"),
        ([*ON_TARGET, "sim.residual_dipole_Am2=2e-3"], 5, "fail", "residual_dipole"),
    ],
)
@pytest.mark.slow
def test_the_cause_is_the_one_that_was_put_in(simulation, settings, orbits, verdict, cause):
    summary = summarise(simulation("arc", *settings, orbits=orbits).run())
    assert (summary.verdict, next(iter(summary.causes), None)) == (verdict, cause)
    assert len(summary.advice) == len(summary.causes)


def test_a_requirement_that_the_plan_makes_meaningless_is_left_out():
    both = ["requirements.detumble_orbits=2", "requirements.spinup_hours=9", "requirements.hold_error_deg=0"]
    assert limits_of(load_profile("dande", both)) == {"spinup_hours": 9}
    assert limits_of(load_profile("arc", both)) == {"detumble_orbits": 2}


def test_a_summary_from_before_verdicts_opens_and_a_campaign_ranks_causes(simulation):
    stored = msgspec.to_builtins(summarise(simulation(orbits=0.02).run()))
    old = {
        key: value for key, value in stored.items() if key not in ("verdict", "causes", "missed", "advice")
    }
    runs = [msgspec.convert(old, Summary)]
    for causes in (["power", "drag"], ["drag", "power"], ["drag"]):
        runs.append(msgspec.convert(old | {"causes": causes, "advice": causes}, Summary))
    ranked = causes_in([Result(summary=each) for each in runs])
    assert [(cause.name, cause.runs) for cause in ranked] == [("drag", 3), ("power", 2)]
