"""Write the C core, configured for a profile, for a microcontroller to fly.

It detumbles, and turns the panels to the Sun, with coils or rods. The folder's README says how to build it.
"""

import argparse
from pathlib import Path

from acds.console_io import add_json_flag, print_json, warn, writing
from acds.shared_options import add_set_argument, profile_help
from ground.c_export import export
from mission.profile import load_profile


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("language", choices=("c",), help="the only one is c")
    parser.add_argument("profile", metavar="PROFILE", help=profile_help())
    parser.add_argument(
        "--out", type=Path, required=True, metavar="DIR", help="an earlier export there is replaced"
    )
    add_set_argument(parser)
    add_json_flag(parser)


def run(arguments: argparse.Namespace) -> int:
    profile, folder = load_profile(arguments.profile, arguments.set), arguments.out
    with writing(folder):
        warnings = export(profile, folder)
    warn(warnings)
    if arguments.json:
        print_json({"folder": str(folder), "warnings": warnings})
    else:
        print(
            f"Wrote {folder}. Build it with `make -C {folder}`, and fly {folder / 'sil'} with `acds sim --firmware`."
        )
    return 0
