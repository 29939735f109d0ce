"""Fly the real flight software against the physics model, and say how it went."""

import argparse
from pathlib import Path

import msgspec

from acds.console_io import add_json_flag, print_figures, print_json, progress_bar, warn, writing
from acds.scenario_options import add_scenario_arguments, scenario_from
from ground.simulation.metrics import summarise
from ground.simulation.outputs import figures, headline, write_outputs
from ground.simulation.run import Simulation


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_scenario_arguments(parser)
    parser.add_argument(
        "--out", type=Path, metavar="DIR", help="write report.html, summary.json and CSV files here"
    )
    add_json_flag(parser)


def run(arguments: argparse.Namespace) -> int:
    simulation, folder = Simulation(scenario_from(arguments)), arguments.out
    warn(simulation.warnings)
    if folder:
        with writing(folder):
            folder.mkdir(parents=True, exist_ok=True)
    with progress_bar(f"Flying {simulation.scenario.profile.name}") as advance:
        record = simulation.run(advance)
    summary = summarise(record)
    if folder:
        with writing(folder):
            write_outputs(folder, record, summary)
    if arguments.json:
        print_json(msgspec.to_builtins(summary))
    else:
        report = str(folder / "report.html") if folder else "none; ask for one with --out DIR"
        rows = [
            *figures(summary),
            ("Speed", f"{summary.realtime_factor:,.0f} times real time"),
            ("Report", report),
        ]
        print_figures(f"{summary.profile}: {headline(record)}", rows)
    return 0
