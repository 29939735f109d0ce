"""Write a short profile of facts to edit for your own satellite, or a full listing of every key."""

import argparse
from pathlib import Path

from acds.console_io import add_json_flag, print_json, writing
from mission.parameters import as_toml
from mission.profile import built_in_names, load_profile
from mission.template import commented_profile, short_profile
from mission.typical import ACTUATORS, SIZES, typical_facts
from userfiles import InputError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "file", nargs="?", type=Path, default=Path("satellite.toml"), help="default: %(default)s"
    )
    parser.add_argument("--size", type=str.lower, choices=SIZES, help="default: 1u")
    parser.add_argument("--actuators", type=str.lower, choices=ACTUATORS, help="default: lpmt")
    parser.add_argument("--full", action="store_true", help="list every key, with its meaning and range")
    parser.add_argument(
        "--from",
        dest="base",
        metavar="PROFILE",
        help=f"list every key of a file or one of {', '.join(built_in_names())}",
    )
    add_json_flag(parser)


def run(arguments: argparse.Namespace) -> int:
    text = _text(arguments)
    path = arguments.file if arguments.file.suffix else Path(f"{arguments.file}.toml")
    if path.exists():
        raise InputError(f"{path} exists, and was left as it is. Choose another name.")
    with writing(path):
        path.write_text(text, encoding="utf-8")
    if arguments.json:
        print_json({"profile": str(path)})
    else:
        print(f"Wrote {path}. Edit it, then run: acds sim {path}")
    return 0


def _text(arguments: argparse.Namespace) -> str:
    if arguments.base is not None:
        if arguments.size or arguments.actuators:
            raise InputError(
                "--from copies a profile as it is. Leave out either it, or --size and --actuators."
            )
        return commented_profile(load_profile(arguments.base))
    facts = typical_facts(arguments.size or "1u", arguments.actuators or "lpmt")
    if arguments.full:
        return commented_profile(
            load_profile("arc", [f"{key}={as_toml(fact)}" for key, fact in facts.items()])
        )
    return short_profile(facts)
