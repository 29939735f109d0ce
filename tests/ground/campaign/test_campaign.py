import os
import shlex
from dataclasses import replace

import pytest
from scipy.stats import binomtest

from ground.campaign import workers
from ground.campaign.case import Case
from ground.campaign.journal import Journal
from ground.campaign.judging import judge, share_interval
from ground.campaign.runner import run_cases, sweep_points
from ground.simulation.run import Scenario, Simulation
from mission.profile import load_profile

SHORT = (
    "arc",
    "--runs",
    4,
    "--orbits",
    0.9,
    "--seed",
    10,
    "--set",
    "requirements.hold_error_deg=0",
    "--json",
)


def without_speed(runs):
    return [run | {"realtime_factor": None} for run in runs]


def cases(count, **options):
    scenario = Scenario(profile=load_profile("arc"), orbits=0.05)
    return [Case(replace(scenario, seed=seed), **options) for seed in range(count)]


@pytest.mark.slow
def test_results_do_not_depend_on_the_workers_and_sim_repeats_them(acds):
    one, three = (acds("campaign", *SHORT, "--jobs", jobs) for jobs in (1, 3))
    assert (one.status, one.json["passed"]) == (0, True)
    assert without_speed(one.json["runs"]) == without_speed(three.json["runs"])
    assert [run["seed"] for run in one.json["runs"]] == [10, 11, 12, 13]
    run = one.json["runs"][2]
    again = acds(*shlex.split(run["repeat"])[1:], "--json").json
    assert without_speed([run | again]) == without_speed([run])


@pytest.mark.slow
def test_a_dask_cluster_gives_the_same_results(acds):
    distributed = pytest.importorskip("dask.distributed")
    options = {"n_workers": 2, "threads_per_worker": 1, "dashboard_address": None, "host": "127.0.0.1"}
    with distributed.LocalCluster(**options) as cluster:
        remote = acds("campaign", *SHORT, "--scheduler", cluster.scheduler_address)
    assert without_speed(remote.json["runs"]) == without_speed(acds("campaign", *SHORT).json["runs"])


def test_a_sweep_is_judged_point_by_point_and_reported(acds, tmp_path):
    sweep = ("--sweep", "sim.tipoff_deg_s=0.1,9", "--set", "requirements.detumble_orbits=0.03")
    outcome = acds("campaign", *SHORT, *sweep, "--orbits", 0.2, "--out", tmp_path)
    assert outcome.status == 1
    assert [(v["point"], v["met"]) for v in outcome.json["requirements"]][1] == (["sim.tipoff_deg_s=9"], 0)
    assert outcome.json["requirements"][0]["met"] > 0
    assert "--set sim.tipoff_deg_s=9 --seed 1" in (tmp_path / "report.html").read_text()
    assert len((tmp_path / "runs.csv").read_text().splitlines()) == 9


def test_an_interrupted_campaign_flies_only_what_is_left(tmp_path):
    path, flown = tmp_path / "journal", []

    def counting(some):
        flown.append([case.scenario.seed for case in some])
        return workers.local(1)(some)

    def interrupt(fraction):
        if fraction >= 0.5:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        run_cases(cases(4), counting, Journal(path), interrupt)
    with path.open("ab") as file:
        file.write(b'\n{"format": 1, "finger')
    assert [r.summary.seed for r in run_cases(cases(4), counting, Journal(path))] == [0, 1, 2, 3]
    other = [replace(case, scenario=replace(case.scenario, orbits=0.06)) for case in cases(1)]
    run_cases([*cases(4), *other], counting, Journal(path))
    assert flown == [[0, 1, 2, 3], [2, 3], [0]]


def unlucky(scenario):
    if scenario.seed == 1:
        raise RuntimeError("no luck")
    if scenario.seed == 2:
        os._exit(9)
    return Simulation(scenario).run(), {}


def test_a_run_that_raises_or_dies_is_recorded_and_counts_against_the_verdict():
    some = cases(5, pilot=unlucky)
    results = run_cases(some, workers.local(2), Journal(None))
    assert [r.error for r in results] == [
        None,
        "RuntimeError: no luck",
        "the worker process died",
        None,
        None,
    ]
    assert all(verdict.met <= 3 and verdict.worst is None for verdict in judge(some, results))


@pytest.mark.parametrize(("met", "runs"), [(0, 5), (27, 30), (200, 200)])
def test_the_interval_is_scipys(met, runs):
    assert share_interval(met, runs) == pytest.approx(binomtest(met, runs).proportion_ci())


def test_sweeps_combine_and_keep_lists_whole():
    assert sweep_points(["a=1, 2", "b=[0,0,1],[[1,2],[3,4]]"], 1) == [
        (a, b) for a in ("a=1", "a=2") for b in ("b=[0,0,1]", "b=[[1,2],[3,4]]")
    ]


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["--runs", 0], "from 1 to 100,000"),
        (["--runs", 10**9], "from 1 to 100,000"),
        (["--runs", 1, "--jobs", 0], "--jobs"),
        (["--runs", 1, "--sweep", "orbit.altitude_km"], "KEY=A,B,C"),
        (["--runs", 1, "--sweep", "orbit.altitude_km=500,5"], "from 200 to 2000"),
    ],
)
def test_bad_input(acds, words, message):
    outcome = acds("campaign", "arc", *words)
    assert outcome.status == 2
    assert message in outcome.err
