"""Drive every output low. It needs no I2C, and it leaves the pins driven.

A Pi's pins hold their level when a program is killed, so the service runs this after every exit.
"""

import argparse
import sys
from pathlib import Path

from acds.kept_profile import KeptProfile
from acds.shared_options import add_set_argument
from hal import HardwareError
from hal.drivers import drive_outputs_low
from hal.pi import exclusive, open_gpio
from mission.profile import load_profile


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("profile", metavar="PROFILE", help="the profile that was flown, for its pin map")
    add_set_argument(parser)
    parser.add_argument(
        "--state", type=Path, metavar="DIR", help="where `acds fly` keeps its copy of the profile"
    )


def run(arguments: argparse.Namespace) -> int:
    if arguments.state:
        profile = KeptProfile(arguments.profile, arguments.set, arguments.state).profile
    else:
        profile = load_profile(arguments.profile, arguments.set)
    try:
        drive_outputs_low(open_gpio(), profile.board, profile.flight)
    except HardwareError as error:
        print(f"acds: {error}", file=sys.stderr)
        return 1
    try:
        with exclusive():  # Only now, so that no trouble with the lock can keep a coil on.
            print("Every output is low.")
    except HardwareError as error:
        print(f"acds: the outputs were driven low, but may not stay so: {error}", file=sys.stderr)
        return 1
    return 0
