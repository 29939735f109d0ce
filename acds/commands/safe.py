"""Stop every coil and drive every output low. It leaves the pins driven.

Pins and coil drivers hold their level when a program is killed, so the service runs this after every exit.
If a hung `acds` will not let go of the pins, this ends it.
"""

import argparse
import sys
from contextlib import closing
from pathlib import Path

from acds.kept_profile import KeptProfile
from acds.shared_options import add_set_argument
from hal import HardwareError
from hal.drivers import drive_outputs_low, stop_i2c_coils
from hal.pi import PiClock, exclusive, open_gpio
from hal.pi.devices import open_i2c
from hal.pi.lock import end_the_holder
from mission.board import NO_PIN
from mission.profile import Profile, load_profile
from mission.wiring import has_i2c_coils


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
        _make_safe(profile)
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


def _make_safe(profile: Profile) -> None:
    try:
        _stop_everything(profile)
    except HardwareError as error:
        # Under rpi-lgpio, a pin cannot be had while another program holds it.
        if "busy" not in str(error).lower() or (pid := end_the_holder()) is None:
            raise
        print(
            f"acds: another acds (pid {pid}) would not let go of the pins, so it was ended.", file=sys.stderr
        )
        _stop_everything(profile)


def _stop_everything(profile: Profile) -> None:
    """Trouble with the pins does not spare the coils on I2C, nor the other way round."""
    board, gpio, problems = profile.board, None, []
    try:
        gpio = open_gpio()
    except HardwareError as error:
        problems.append(str(error))
    if has_i2c_coils(board, profile.flight):
        try:
            with closing(open_i2c(board)) as i2c:
                stop_i2c_coils(i2c, gpio, PiClock(), board, profile.flight)
        except HardwareError as error:
            if (
                problems or board.face_power_pin == NO_PIN
            ):  # Otherwise the faces are about to lose their power.
                problems.append(str(error))
    try:
        if gpio:
            drive_outputs_low(gpio, board, profile.flight)
    except HardwareError as error:
        problems.append(str(error))
    if problems:
        raise HardwareError("; ".join(problems))
