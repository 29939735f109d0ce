"""Each file in examples/, run as its docstring says."""

import runpy
import sys
from pathlib import Path

import numpy as np
import pytest

EXAMPLES = Path(__file__).parents[1] / "examples"


def test_the_law_brings_x_onto_the_field(acds, tmp_path):
    law = f"{EXAMPLES / 'own_law.py'}:FollowField"
    outcome = acds("sim", "nadir-1u", "--orbits", 2, "--law", law, "--out", tmp_path, "--json")
    assert (outcome.status, outcome.json["final_mode"]) == (0, "user")
    truth = np.genfromtxt(tmp_path / "truth.csv", delimiter=",", names=True)[-300:]
    assert np.degrees(np.arctan2(np.hypot(truth["by_T"], truth["bz_T"]), truth["bx_T"])).max() < 10


def test_the_flight_program_stops_the_turntable(capsys):
    runpy.run_path(str(EXAMPLES / "own_board.py"), run_name="__main__")
    rates_deg_s = [float(line.split()[2]) for line in capsys.readouterr().out.splitlines()]
    assert rates_deg_s[0] == 5
    assert abs(rates_deg_s[-1]) < 0.5


@pytest.mark.slow
def test_the_study_finds_that_a_weak_pull_loses_the_field(capsys, monkeypatch, tmp_path):
    monkeypatch.syspath_prepend(EXAMPLES)
    monkeypatch.setattr(sys, "argv", ["study.py", str(tmp_path / "study.html"), "--seeds", "1"])
    runpy.run_path(str(EXAMPLES / "study.py"), run_name="__main__")
    angles_deg = [float(word) for word in capsys.readouterr().out.split()[2:]]
    assert angles_deg[0] > 3 * angles_deg[-1]
    assert "Mean angle from +x" in (tmp_path / "study.html").read_text()
