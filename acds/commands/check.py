"""Say in seconds whether a satellite can meet its pointing requirement, and if not, why and what to change.

It finds the least hold error that any controller could reach, and from that what a campaign would find.
"""

import argparse
from dataclasses import asdict

from acds.console_io import add_json_flag, print_figures, print_json
from acds.shared_options import add_orbit_arguments, add_set_argument, check_sat_has_orbit, profile_help
from astro.element_files import load_elements
from ground.feasibility.check import check, figures
from mission.profile import load_profile


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("profile", metavar="PROFILE", help=profile_help())
    add_orbit_arguments(parser, "check the orbit in a TLE or OMM file")
    add_set_argument(parser)
    add_json_flag(parser)


def run(arguments: argparse.Namespace) -> int:
    check_sat_has_orbit(arguments)
    profile = load_profile(arguments.profile, arguments.set)
    result = check(profile, load_elements(arguments.orbit, arguments.sat, None) if arguments.orbit else None)
    passed = result.verdict == "pass"
    if arguments.json:
        print_json(asdict(result))
    else:
        print_figures(f"{result.profile}: {'pass' if passed else 'FAIL'}", figures(result))
    return 0 if passed else 1
