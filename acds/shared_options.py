"""The options that choose a profile and a set of elements."""

import argparse
from pathlib import Path

from mission.profile import built_in_names
from userfiles import InputError


def profile_help() -> str:
    return f"a TOML file, or one of {', '.join(built_in_names())}"


def add_set_argument(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--set", action="append", default=[], metavar="KEY=VALUE", help="change a profile key"
    )


def add_law_argument(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--law", metavar="FILE.py:CLASS", help="fly your own control law after detumble, as the mode `user`"
    )


def add_orbit_arguments(parser: argparse.ArgumentParser, meaning: str, required: bool = False) -> None:
    parser.add_argument("--orbit", type=Path, required=required, metavar="FILE", help=meaning)
    parser.add_argument("--sat", metavar="NAME_OR_NUMBER", help="which satellite of that file")


def check_sat_has_orbit(arguments: argparse.Namespace) -> None:
    if arguments.sat and not arguments.orbit:
        raise InputError("--sat chooses from a file of elements. Give one with --orbit FILE.")
