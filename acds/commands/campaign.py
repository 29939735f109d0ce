"""Fly many seeds, and judge them against the profile's [requirements].

The seeds run from --seed upwards. With --out, an interrupted campaign resumes when the command is run again.
"""

import argparse
import sys
from contextlib import redirect_stdout
from dataclasses import replace
from pathlib import Path

from acds.console_io import (
    add_json_flag,
    make_folder,
    print_json,
    print_table,
    progress_bar,
    warn,
    whole,
    writing,
)
from acds.scenario_options import add_scenario_arguments, scenario_from, scenario_words
from ground.campaign import workers
from ground.campaign.case import Case
from ground.campaign.journal import Journal
from ground.campaign.outputs import VERDICT_COLUMNS, Campaign, write_campaign
from ground.campaign.runner import run_cases, sweep_points
from ground.firmware.run import flight_of
from mission.profile import load_profile
from userfiles import InputError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_scenario_arguments(parser)
    parser.add_argument(
        "--runs", type=whole, required=True, metavar="N", help="seeds at each point of the sweep"
    )
    parser.add_argument(
        "--sweep", action="append", default=[], metavar="KEY=A,B,C", help="try each value of a key"
    )
    where = parser.add_mutually_exclusive_group()
    where.add_argument(
        "--jobs", type=whole, metavar="N", help="processes on this machine (default: every core)"
    )
    where.add_argument("--scheduler", metavar="ADDRESS", help="a dask.distributed scheduler to fly them on")
    parser.add_argument(
        "--out", type=Path, metavar="DIR", help="write report.html, summary.json and runs.csv here"
    )
    add_json_flag(parser)


def run(arguments: argparse.Namespace) -> int:
    if arguments.jobs is not None and not 1 <= arguments.jobs <= 1024:
        raise InputError("--jobs must be from 1 to 1024.")
    first, folder, cases = scenario_from(arguments), arguments.out, []
    for point in sweep_points(arguments.sweep, arguments.runs):
        scenario = replace(first, profile=load_profile(arguments.profile, [*arguments.set, *point]))
        # Bad input is refused once, here, and the workers inherit compiled physics.
        with redirect_stdout(sys.stderr):  # What a user's law prints must not spoil --json.
            trial = flight_of(scenario)
            trial.at(60, trial.stop)
            crash = trial.run().crash
        if crash and scenario.firmware:  # It would fail in every run, and slowly if it is silent.
            warn([f"seed {scenario.seed}: {crash}"])
            return 1
        warn(trial.warnings)
        cases += [Case(replace(scenario, seed=first.seed + run), point) for run in range(arguments.runs)]
    jobs = arguments.jobs or workers.usable_cores()
    pool = workers.cluster(arguments.scheduler) if arguments.scheduler else workers.local(jobs)

    make_folder(folder)
    with writing(folder or Path()):
        with progress_bar(f"Flying {len(cases)} runs") as advance:
            results = run_cases(cases, pool, Journal(folder and folder / "journal.jsonl"), advance)
        campaign = Campaign(cases, results, scenario_words(arguments))
        if folder:
            write_campaign(folder, campaign)
    warn(f"{campaign.repeat(case)}: {result.error}" for case, result in campaign.worst() if result.error)
    if arguments.json:
        print_json(campaign.as_json())
    else:
        if not campaign.passed:
            print(campaign.outcome().as_text())
        print(f"{campaign.title}: {'pass' if campaign.passed else 'FAIL'}")
        print_table(VERDICT_COLUMNS, campaign.verdict_rows())
        print(f"Worst run: {campaign.repeat(campaign.worst()[0][0])}")
        print(f"Report: {folder / 'report.html' if folder else 'none; ask for one with --out DIR'}")
    return 0 if campaign.passed else 1
