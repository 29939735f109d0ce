import json

import pytest

from acds.main import main
from ground.link.words import parse_words, split_words

ELEMENTS = (
    "OBJECT_NAME,EPOCH,MEAN_MOTION,ECCENTRICITY,INCLINATION,RA_OF_ASC_NODE,ARG_OF_PERICENTER,MEAN_ANOMALY,"
    "NORAD_CAT_ID,BSTAR\nSPINNER,2026-03-01T00:00:00,15.72,0.001,96.86,40,0,0,99999,0\n"
)


@pytest.fixture
def orbit(tmp_path):
    (path := tmp_path / "orbit.csv").write_text(ELEMENTS)
    return ["--orbit", str(path)]


def printed(capsys, *words):
    assert main(words) == 0
    return capsys.readouterr().out


@pytest.mark.slow
def test_the_loop_aligns_the_axis_and_its_files_give_an_estimate_and_a_plan(tmp_path, orbit, capsys):
    words = ["spin", "align", *orbit, "--hours", "12.01", "--out", str(tmp_path), "--json"]
    result = json.loads(printed(capsys, *words))
    estimates = [contact["estimate"] for contact in result["contacts"] if contact["estimate"]]
    assert estimates[0]["from_orbit_normal_deg"] > 5
    assert result["final_momentum_error_deg"] < 2
    # No command can remove the wobble. What is left of the nutation adds to it.
    assert result["summary"]["final_error_deg"] == pytest.approx(result["wobble_deg"], abs=3)
    assert estimates[-1]["wobble_deg"] == pytest.approx(result["wobble_deg"], abs=0.3)
    assert "Balance the body" in estimates[-1]["warnings"][0]
    assert result["worst_axis_error_deg"] < 1
    assert result["worst_rate_error_deg_s"] < 0.5
    assert result["summary"]["warnings"] == []

    files = [str(tmp_path / "horizon.csv"), *orbit, "--telemetry", str(tmp_path / "telemetry.csv")]
    estimate = json.loads(printed(capsys, "spin", "axis", *files, "--json"))
    assert estimate["axis"] == pytest.approx(estimates[-1]["axis"], abs=0.002)
    assert estimate["sigma_deg"] == pytest.approx(estimates[-1]["sigma_deg"], rel=0.1)
    # In three days the node drifts far enough to need a burn.
    lines = printed(capsys, "spin", "plan", *files, "--hours", "72").splitlines()
    assert {parse_words(split_words(line))[0].word for line in lines} == {"rod"}


def test_a_satellite_that_does_not_spin_is_refused(capsys):
    assert main(["spin", "align", "arc"]) == 2
    assert "not a spinner" in capsys.readouterr().err
