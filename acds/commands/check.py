"""Say whether a satellite meets its requirements, and if not, why and what to change.

It flies up to ten runs of the real flight program, and flies each change before it suggests it.
"""

import argparse
from collections.abc import Sequence
from dataclasses import asdict

from acds.console_io import add_json_flag, print_figures, print_json, progress_bar
from acds.shared_options import add_orbit_arguments, add_set_argument, check_sat_has_orbit, profile_help
from astro.element_files import load_elements
from ground.feasibility import check
from mission.profile import Profile, build_profile, read_profile_files


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("profile", metavar="PROFILE", help=profile_help())
    add_orbit_arguments(parser, "check the orbit in a TLE or OMM file")
    add_set_argument(parser)
    parser.add_argument(
        "--quick", action="store_true", help="fly nothing: say in seconds whether physics rules it out"
    )
    add_json_flag(parser)


def run(arguments: argparse.Namespace) -> int:
    check_sat_has_orbit(arguments)
    files = read_profile_files(arguments.profile)

    def load(more: Sequence[str]) -> Profile:
        return build_profile(files, [*arguments.set, *more])

    profile = load(())
    elements = load_elements(arguments.orbit, arguments.sat, None) if arguments.orbit else None
    if not arguments.json:
        print(f"Checking {profile.name}, with the plan `{profile.flight.modes.plan}`.", flush=True)
    result = check.by_physics(profile, elements, with_causes=arguments.quick)
    if not arguments.json:
        print(f"Before flying: {check.limit_in_words(result)}.", flush=True)
    if not arguments.quick:
        with progress_bar(f"Flying {profile.name}") as advance:
            result = check.by_flying(result, load, elements, advance)
    if arguments.json:
        print_json(asdict(result))
    else:
        print_figures(f"{result.profile}: {check.verdict_in_words(result)}", check.figures(result, profile))
    return int(result.verdict == "fail")
