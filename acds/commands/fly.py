"""Run the flight software on a Raspberry Pi, until it is stopped.

SIGTERM, SIGINT and SIGHUP drive the outputs low, save the state and exit with 0.
The first start refuses a damaged law or orbit file; later ones fly without it, and raise a fault.
Events go to standard error. docs/build/bring-up.md installs this as a service.
"""

import argparse
import os
import sys
from functools import partial
from pathlib import Path

from acds.as_firmware import fly_as_firmware
from acds.console_io import positive, warn
from acds.flight_process import FlightSetup, default_state_folder, fly, has_flown
from acds.kept_profile import KeptProfile
from acds.link_options import add_key_argument
from acds.shared_options import (
    add_law_argument,
    add_orbit_arguments,
    add_set_argument,
    check_sat_has_orbit,
    profile_help,
)
from astro.element_files import load_elements
from flight.control.law import Law
from ground.laws import law_class, read_law
from ground.link.station import check_url
from hal import HardwareError
from hal.files import volatile_warning
from mission.profile import Profile, load_profile
from userfiles import InputError
from userfiles.keys import FLIGHT_KEY, chosen_key_file, default_key_file


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("profile", metavar="PROFILE", help=profile_help())
    parser.add_argument(
        "--link",
        metavar="URL",
        help="the radio's serial device or pyserial URL, or none (default: board.radio)",
    )
    parser.add_argument(
        "--host", metavar="URL", help="take commands in plain text from the main computer on this port"
    )
    add_key_argument(parser, "~/.config/acds/flight.key; made at first start")
    parser.add_argument(
        "--state", type=Path, metavar="DIR", help="default: ~/.local/state/acds/flight, or .../wire"
    )
    add_orbit_arguments(parser, "elements from a TLE or OMM file")
    add_set_argument(parser)
    add_law_argument(parser)
    parser.add_argument(
        "--hal", choices=("pi", "stdio"), default="pi", help="stdio: be the firmware of `acds sim --firmware`"
    )
    parser.add_argument("--wire", action="store_true", help="fly the emulated board, in real time")
    parser.add_argument(
        "--check", action="store_true", help="only read the files, and refuse any that is damaged"
    )
    parser.add_argument("--seconds", type=positive, metavar="N", help="stop after this long")


def run(arguments: argparse.Namespace) -> int:
    check_sat_has_orbit(arguments)
    if arguments.hal == "stdio":
        return _run_as_firmware(arguments)
    state_folder = arguments.state or default_state_folder(arguments.wire)
    kept = KeptProfile(arguments.profile, arguments.set, state_folder)
    profile = kept.profile
    _refuse_ideal_sensor(profile)
    strict, elements, damage = arguments.check or not has_flown(state_folder), None, [kept.trouble or ""]
    if strict and kept.trouble:
        raise InputError(kept.trouble.partition(": ")[2])
    try:
        elements = load_elements(arguments.orbit, arguments.sat, None) if arguments.orbit else None
    except InputError as error:
        if strict:
            raise
        damage.append(f"flying without the orbit's file: {error}")
    law = None if arguments.law is None else partial(_law_in, arguments.law)
    setup = FlightSetup(
        kept=kept,
        link=profile.board.radio if arguments.link is None else arguments.link,
        host=arguments.host,
        key_file=chosen_key_file(arguments.key) or default_key_file(FLIGHT_KEY),
        state_folder=state_folder,
        elements=elements,
        law=law() if law and strict else law,
        law_name=(arguments.law or "").rpartition(":")[2],
        damage=[*filter(None, damage)],
        wire=arguments.wire,
        seconds=arguments.seconds,
    )
    check_url(setup.link)
    if setup.host is not None:
        check_url(setup.host)
        if os.path.realpath(setup.host) == os.path.realpath(setup.link):
            raise InputError(f"--host {setup.host} is the radio's port. Give another, or add --link none.")
    if arguments.check:
        warn(filter(None, [volatile_warning(state_folder)]))
        return 0
    try:
        fly(setup)
    except HardwareError as error:
        print(f"acds: {error}", file=sys.stderr)
        return 1
    return 0


def _run_as_firmware(arguments: argparse.Namespace) -> int:
    for name in ("link", "host", "key", "state", "wire", "check", "seconds"):
        if getattr(arguments, name):
            raise InputError(
                f"--{name} has no meaning with --hal stdio, where the simulator is all the hardware."
            )
    _refuse_ideal_sensor(profile := load_profile(arguments.profile, arguments.set))
    elements = load_elements(arguments.orbit, arguments.sat, None) if arguments.orbit else None
    fly_as_firmware(profile.flight, elements, None if arguments.law is None else _law_in(arguments.law))
    return 0


def _refuse_ideal_sensor(profile: Profile) -> None:
    if profile.flight.sensors.ideal_attitude:
        raise InputError(
            "sensors.ideal_attitude is true, but only `acds sim` has that sensor. "
            "Set it to false, or fly a profile such as nadir-1u."
        )


def _law_in(name: str) -> type[Law]:
    return law_class(read_law(name))
