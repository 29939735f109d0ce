"""Find a spinner's axis from its horizon crossings, and turn it to the orbit normal."""

import argparse
import sys
from pathlib import Path

import msgspec

from acds.console_io import (
    add_json_flag,
    make_folder,
    positive,
    print_figures,
    print_json,
    progress_bar,
    warn,
    writing,
)
from acds.scenario_options import add_scenario_arguments, scenario_from
from acds.shared_options import add_orbit_arguments
from astro.element_files import load_elements
from astro.elements import Sgp4Orbit, staleness_warning
from astro.timescales import format_utc, parse_utc
from ground.logs.json_files import write_json
from ground.simulation.outputs import write_outputs
from ground.simulation.wording import figures, headline
from ground.spin.alignment import run_alignment
from ground.spin.contact import UPLINK_S
from ground.spin.estimate import NO_READINGS, SpinEstimate, estimate_spin
from ground.spin.files import read_crossings, read_readings
from ground.spin.planner import plan_alignment
from ground.spin.wording import alignment_figures, estimate_figures, plan_json
from mission.flight_profile import FlightProfile
from mission.profile import load_profile


def add_arguments(parser: argparse.ArgumentParser) -> None:
    jobs = parser.add_subparsers(required=True, metavar="{axis,plan,align}")
    axis = jobs.add_parser("axis", help="estimate the spin rate and axis")
    plan = jobs.add_parser("plan", help="print the rod commands that align the axis, one to a line")
    align = jobs.add_parser(
        "align",
        help="simulate the whole loop, for 72 hours by default",
        formatter_class=parser.formatter_class,
    )
    for each in (axis, plan):
        each.add_argument("file", type=Path, metavar="FILE", help="CSV with utc_s, sensor and entering")
        add_orbit_arguments(each, "a TLE or OMM file", required=True)
        each.add_argument("--profile", default="dande", help="a name or a TOML file (default: dande)")
        each.add_argument(
            "--telemetry",
            type=Path,
            required=each is plan,
            metavar="FILE",
            help="housekeeping CSV, which settles the mirror solution and the sense of the spin",
        )
    plan.add_argument("--start", metavar="UTC", help="default: 10 minutes after the last crossing")
    plan.add_argument("--hours", type=positive, default=12.0, metavar="H", help="its length (default: 12)")
    add_scenario_arguments(align, default_profile="dande")
    align.add_argument(
        "--out", type=Path, metavar="DIR", help="write the run's files and alignment.json here"
    )
    for each, job in ((axis, _axis), (plan, _plan), (align, _align)):
        add_json_flag(each)
        each.set_defaults(job=job)


def run(arguments: argparse.Namespace) -> int:
    arguments.job(arguments)
    return 0


def _estimate(arguments: argparse.Namespace) -> tuple[SpinEstimate, Sgp4Orbit, FlightProfile]:
    profile, crossings = load_profile(arguments.profile).flight, read_crossings(arguments.file)
    readings = read_readings(arguments.telemetry) if arguments.telemetry else NO_READINGS
    last_utc_s = max(crossings).utc_s
    elements = load_elements(arguments.orbit, arguments.sat, last_utc_s)
    orbit = Sgp4Orbit(elements)
    estimate = estimate_spin(crossings, orbit, profile, readings)
    if stale := staleness_warning(elements, last_utc_s):
        estimate.warnings.append(stale)
    warn(estimate.warnings)
    return estimate, orbit, profile


def _axis(arguments: argparse.Namespace) -> None:
    estimate = _estimate(arguments)[0]
    if arguments.json:
        print_json(msgspec.to_builtins(estimate))
    else:
        span = f"{format_utc(round(estimate.from_utc_s))} to {format_utc(round(estimate.to_utc_s))}"
        print_figures(f"Crossings from {span}", estimate_figures(estimate))


def _plan(arguments: argparse.Namespace) -> None:
    estimate, orbit, profile = _estimate(arguments)
    start_utc_s = parse_utc(arguments.start) if arguments.start else estimate.to_utc_s + UPLINK_S
    plan = plan_alignment(estimate, orbit, profile, start_utc_s, arguments.hours * 3600)
    if arguments.json:
        print_json(plan_json(plan) | {"estimate": msgspec.to_builtins(estimate)})
    else:
        sys.stdout.writelines(f"{burn.line}\n" for burn in plan.burns)
        path = f"from {plan.error_deg[0]:.1f} to {plan.error_deg[-1]:.1f} degrees off the orbit normal"
        print(f"acds: the axis is predicted to go {path}.", file=sys.stderr)


def _align(arguments: argparse.Namespace) -> None:
    scenario, folder = scenario_from(arguments), arguments.out
    make_folder(folder)
    with progress_bar(f"Flying {scenario.profile.name}") as on_progress:
        alignment, record = run_alignment(scenario, on_progress)
    warn(record.warnings)
    if folder:
        with writing(folder):
            write_outputs(folder, record, alignment.summary)
            write_json(folder / "alignment.json", alignment)
    if arguments.json:
        print_json(msgspec.to_builtins(alignment))
    else:
        rows = figures(alignment.summary) + alignment_figures(alignment)
        rows += [("Report", str(folder / "report.html"))] if folder else []
        print_figures(f"{scenario.profile.name}: {headline(record)}", rows)
