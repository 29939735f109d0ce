"""`--law FILE.py:CLASS`."""

import pickle
import shlex
import sys
from pathlib import Path

import pytest

from ground.laws import law_class, read_law

PULL = """\
from __future__ import annotations
from dataclasses import dataclass
from acds import Demand, Law
import gains

@dataclass
class Tuning:
    share: float = gains.SHARE

class Pull(Law):
    def demand(self, estimate):
        from tools.signs import SIGN
        print("pulling")
        return Demand((SIGN * Tuning().share * self.authority_Am2[0], 0.0, 0.0), self.cores)
"""
BROKEN = "from acds import Law\nclass Pull(Law):\n    def demand(self, estimate):\n        return {}[3]\n"
SHORT = ("nadir-1u", "--hours", 0.05, "--set", "sim.tipoff_deg_s=0.1", "--law", "law.py:Pull")
FLOWN = (*SHORT, "--commands", "script", "--json")


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("tools").mkdir()
    Path("tools/signs.py").write_text("from .base import SIGN")
    Path("tools/base.py").write_text("SIGN = -1")
    Path("gains.py").write_text("SHARE = 0.1")
    Path("law.py").write_text(PULL)
    Path("script").write_text("0 mode user")


def test_a_law_flies_with_its_dataclasses_and_the_modules_beside_it(acds):
    outcome = acds("sim", *FLOWN)
    assert (outcome.status, outcome.json["final_mode"]) == (0, "user")
    assert outcome.json["mean_power_mw"] > 0
    assert "pulling" in outcome.err
    assert "gains" not in sys.modules


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (None, "law.py: cannot be read"),
        ("x = 1\ndef f(:\n", "law.py:2: SyntaxError"),
        ("x = 1\nreturn\n", "(law.py, line 2)"),
        ("x = 1\n1 / 0\n", "law.py:2: the law cannot be loaded: ZeroDivisionError"),
        ("import sys\nsys.exit(0)\n", "law.py:2: the law cannot be loaded: it exits"),
        (
            "import tools.absent\n",
            "law.py:1: the law cannot be loaded: ModuleNotFoundError: No module named 'tools.a",
        ),
        (PULL.replace("Pull", "Pulls"), "law.py: there is no class Pull. Did you mean Pulls?"),
        ("class Pull: pass\n", "law.py: Pull is not a subclass of Law"),
        ("#" * 1_000_001, "limit of 1 MB"),
        ("\0\1\2", "not a text file"),
    ],
    ids=range(10),
)
def test_a_bad_file_gets_one_line(acds, text, words):
    Path("law.py").unlink() if text is None else Path("law.py").write_text(text)
    for command in (("sim",), ("campaign", "--runs", 1), ("fly",)):
        outcome = acds(*command, "arc", "--law", "law.py:Pull")
        assert (outcome.status, outcome.err.count("\n")) == (2, 1)
        assert words in outcome.err


def test_a_name_of_ours_is_refused_only_where_it_is_imported(acds):
    Path("mission.py").write_text(BROKEN)
    assert law_class(read_law("mission.py:Pull")).__name__ == "Pull"
    Path("gains.py").write_text("from mission import SHARE")
    outcome = acds("sim", *SHORT)
    assert outcome.status == 2
    assert "mission.py has the name of cubesat-acds's own package `mission`" in outcome.err


def test_no_run_inherits_the_globals_of_another():
    law = read_law("law.py:Pull")
    law_class(law).cycles = 7
    assert not hasattr(law_class(pickle.loads(pickle.dumps(law))), "cycles")


def test_a_failure_in_flight_is_the_laws_and_fails_the_run(acds):
    Path("law.py").write_text(BROKEN)
    for outcome in (acds("sim", *FLOWN), acds("campaign", *FLOWN, "--runs", 1)):
        assert outcome.status == 1
        assert all(words in outcome.err for words in ("your law failed", "law.py:4", "KeyError"))
        assert "flight software failed" not in outcome.err


def test_a_law_that_never_flew_is_pointed_out(acds):
    assert "your law never flew" in acds("sim", *SHORT).err


def test_a_campaign_resumes_only_while_the_source_is_the_same(acds):
    def first_run():
        return acds("campaign", *FLOWN, "--runs", 1, "--out", "out").json["runs"][0]

    before = first_run()
    assert first_run() == before
    assert acds(*shlex.split(before["repeat"])[1:], "--json").json["mean_power_mw"] == before["mean_power_mw"]
    Path("gains.py").write_text("SHARE = 0.2")
    assert first_run()["mean_power_mw"] > 1.5 * before["mean_power_mw"]


@pytest.mark.slow
def test_a_dask_worker_needs_none_of_the_files(acds, tmp_path, monkeypatch):
    distributed = pytest.importorskip("dask.distributed")
    expected = acds("sim", *FLOWN).json["mean_power_mw"]
    monkeypatch.chdir(Path(__file__).parents[2])  # The worker starts where the law's path leads nowhere.
    with distributed.LocalCluster(n_workers=1, dashboard_address=None, host="127.0.0.1") as cluster:
        monkeypatch.chdir(tmp_path)
        outcome = acds("campaign", *FLOWN, "--runs", 2, "--scheduler", cluster.scheduler_address)
    assert [run["error"] for run in outcome.json["runs"]] == [None, None]
    assert outcome.json["runs"][0]["mean_power_mw"] == expected
