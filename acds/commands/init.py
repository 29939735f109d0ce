"""Write a profile with every key, its meaning and its range, to edit for your own satellite."""

import argparse
from pathlib import Path

from acds.console_io import add_json_flag, print_json, writing
from mission.profile import built_in_names, load_profile
from mission.template import commented_profile
from userfiles import InputError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "file", nargs="?", type=Path, default=Path("satellite.toml"), help="default: %(default)s"
    )
    parser.add_argument(
        "--from",
        dest="base",
        default="arc",
        metavar="PROFILE",
        help=f"start from a file or one of {', '.join(built_in_names())} (default: arc)",
    )
    add_json_flag(parser)


def run(arguments: argparse.Namespace) -> int:
    text = commented_profile(load_profile(arguments.base))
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
