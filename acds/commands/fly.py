"""Run the flight software on a Raspberry Pi, until it is stopped.

SIGTERM, SIGINT and SIGHUP drive the outputs low, save the state and exit with 0.
Events go to standard error. docs/bring-up.md installs this as a service.
"""

import argparse
import sys
from pathlib import Path

from acds.console_io import positive
from acds.flight_process import FlightSetup, default_state_folder, fly
from acds.link_options import add_key_argument
from astro.element_files import load_elements
from ground.link.station import check_url
from hal import HardwareError
from mission.profile import built_in_names, load_profile
from userfiles import InputError
from userfiles.keys import FLIGHT_KEY, chosen_key_file, default_key_file


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "profile", metavar="PROFILE", help=f"a TOML file, or one of {', '.join(built_in_names())}"
    )
    parser.add_argument(
        "--link", metavar="URL", help="a serial device or socket://HOST:PORT (default: board.radio)"
    )
    add_key_argument(parser, "~/.config/acds/flight.key; made at first start")
    parser.add_argument(
        "--state", type=Path, metavar="DIR", help="default: ~/.local/state/acds/flight, or .../wire"
    )
    parser.add_argument("--orbit", type=Path, metavar="FILE", help="elements from a TLE or OMM file")
    parser.add_argument("--sat", metavar="NAME_OR_NUMBER", help="which satellite of that file")
    parser.add_argument(
        "--set", action="append", default=[], metavar="KEY=VALUE", help="change a profile key"
    )
    parser.add_argument("--wire", action="store_true", help="fly the emulated board, in real time")
    parser.add_argument("--seconds", type=positive, metavar="N", help="stop after this long")


def run(arguments: argparse.Namespace) -> int:
    if arguments.sat and not arguments.orbit:
        raise InputError("--sat chooses from a file of elements. Give one with --orbit FILE.")
    profile = load_profile(arguments.profile, arguments.set)
    if profile.flight.sensors.ideal_attitude:
        raise InputError(
            "sensors.ideal_attitude is true, but only `acds sim` has that sensor. "
            "Set it to false, or fly a profile such as nadir-1u."
        )
    setup = FlightSetup(
        profile=profile,
        link=profile.board.radio if arguments.link is None else arguments.link,
        key_file=chosen_key_file(arguments.key) or default_key_file(FLIGHT_KEY),
        state_folder=arguments.state or default_state_folder(arguments.wire),
        elements=load_elements(arguments.orbit, arguments.sat, None) if arguments.orbit else None,
        wire=arguments.wire,
        seconds=arguments.seconds,
    )
    check_url(setup.link)
    try:
        fly(setup)
    except HardwareError as error:
        print(f"acds: {error}", file=sys.stderr)
        return 1
    return 0
