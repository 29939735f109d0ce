"""The options that describe a simulated flight."""

import argparse
from pathlib import Path

from acds.console_io import positive, whole
from acds.shared_options import (
    add_law_argument,
    add_orbit_arguments,
    add_set_argument,
    check_sat_has_orbit,
    profile_help,
)
from astro.element_files import load_elements
from astro.timescales import parse_utc
from ground.firmware.channels import Firmware, firmware_from
from ground.laws import read_law
from ground.link.station import check_url
from ground.simulation.faults import fault_help, parse_fault
from ground.simulation.run import Scenario
from ground.simulation.script import read_script
from mission.profile import load_profile
from sim_hal.physics import OWN_PHYSICS, PHYSICS
from userfiles import InputError

_REPEATED = "orbits hours orbit sat start set law commands fault physics firmware firmware-timeout"


def add_scenario_arguments(parser: argparse.ArgumentParser, default_profile: str | None = None) -> None:
    parser.add_argument(
        "profile",
        metavar="PROFILE",
        nargs="?" if default_profile else None,
        default=default_profile,
        help=profile_help(),
    )
    length = parser.add_mutually_exclusive_group()
    length.add_argument("--orbits", type=positive, metavar="N", help="how long to fly (default: sim.orbits)")
    length.add_argument("--hours", type=positive, metavar="H", help="the same, in hours")
    parser.add_argument(
        "--seed", type=whole, default=0, metavar="N", help="draws the truth model (default: 0)"
    )
    add_orbit_arguments(parser, "fly the orbit in a TLE or OMM file")
    parser.add_argument("--start", metavar="UTC", help="default: the elements' epoch, or sim.date")
    add_set_argument(parser)
    add_law_argument(parser)
    parser.add_argument(
        "--commands", type=Path, metavar="FILE", help="lines of SECONDS WORDS..., as `acds send` takes them"
    )
    parser.add_argument(
        "--fault",
        action="append",
        default=[],
        metavar="NAME@SECONDS",
        help="inject a fault; +DURATION ends it",
    )
    parser.add_argument(
        "--wire", action="store_true", help="run the real drivers, on emulated chips and pins"
    )
    parser.add_argument("--physics", choices=PHYSICS, help=f"whose world to fly in (default: {OWN_PHYSICS})")
    parser.add_argument(
        "--firmware", metavar="COMMAND", help="fly this program in place of ours, on its standard streams"
    )
    parser.add_argument(
        "--firmware-timeout",
        type=whole,
        metavar="SECONDS",
        help=f"the real time that it may take over a request (default: {Firmware.timeout_s:g}; 0 for a debugger)",
    )
    parser.set_defaults(firmware_port=None)
    parser.epilog = f"faults:\n{fault_help()}"


def scenario_from(arguments: argparse.Namespace) -> Scenario:
    check_sat_has_orbit(arguments)
    start_utc_s = parse_utc(arguments.start) if arguments.start else None
    return Scenario(
        profile=load_profile(arguments.profile, arguments.set),
        seed=arguments.seed,
        orbits=arguments.orbits,
        hours=arguments.hours,
        elements=load_elements(arguments.orbit, arguments.sat, start_utc_s) if arguments.orbit else None,
        start_utc_s=start_utc_s,
        faults=tuple(map(parse_fault, arguments.fault)),
        commands=read_script(arguments.commands) if arguments.commands else (),
        wire=arguments.wire,
        physics=arguments.physics or OWN_PHYSICS,
        law=None if arguments.law is None else read_law(arguments.law),
        firmware=_firmware(arguments),
    )


def _firmware(arguments: argparse.Namespace) -> Firmware | None:
    timeout_s = Firmware.timeout_s if arguments.firmware_timeout is None else arguments.firmware_timeout
    if arguments.firmware_port is None:
        return None if arguments.firmware is None else firmware_from(arguments.firmware, timeout_s)
    if arguments.firmware is not None:
        raise InputError("give --firmware or --firmware-port, not both.")
    check_url(arguments.firmware_port)
    return Firmware(port=arguments.firmware_port, baud=arguments.firmware_baud, timeout_s=timeout_s)


def scenario_words(arguments: argparse.Namespace) -> list[str]:
    """The same options again as words, but for the seed."""
    words = [arguments.profile]
    for name in _REPEATED.split():
        given = getattr(arguments, name.replace("-", "_"))
        for value in given if isinstance(given, list) else [given] * (given is not None):
            words += [f"--{name}", str(value).removesuffix(".0") if isinstance(value, float) else str(value)]
    return words + ["--wire"] * arguments.wire
