"""The options of the commands that use the link, and where their key comes from."""

import argparse
from pathlib import Path

from msgspec import structs

from acds.console_io import whole
from ground.link.station import check_url
from mission.link import Link
from mission.profile import load_profile
from userfiles import InputError
from userfiles.keys import FLIGHT_KEY, SIM_KEY, chosen_key_file, create_key, default_key_file, read_key


def add_link_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--link", metavar="URL", help="a serial device, socket://HOST:PORT or any pyserial URL"
    )
    parser.add_argument("--baud", type=_baud, default=9600, metavar="N", help="for a device (default: 9600)")


def add_profile_argument(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--profile",
        metavar="FILE",
        help="the satellite's profile, for the settings of its [link] (default: a cable's)",
    )
    parser.add_argument(
        "--kiss-port",
        type=int,
        choices=range(16),
        metavar="N",
        help="of the modem, to send on (default: link.station_kiss_port)",
    )


def link_settings(arguments: argparse.Namespace) -> Link:
    link = load_profile(arguments.profile).flight.link if arguments.profile else Link()
    return (
        link if arguments.kiss_port is None else structs.replace(link, station_kiss_port=arguments.kiss_port)
    )


def is_simulated(arguments: argparse.Namespace) -> bool:
    """Nothing on the air says so. The simulator's key does."""
    try:
        return sending_key(arguments) == read_key(default_key_file(SIM_KEY))
    except InputError:
        return False


def add_key_argument(parser: argparse.ArgumentParser, default: str) -> None:
    parser.add_argument(
        "--key",
        type=Path,
        metavar="FILE",
        help=f"the command key (default: ACDS_KEY_FILE, or else {default})",
    )


def link_url(arguments: argparse.Namespace) -> str:
    if arguments.link is None:
        raise InputError("say where the satellite is with --link URL, as in --link socket://127.0.0.1:7000.")
    check_url(arguments.link)
    return str(arguments.link)


def sending_key(arguments: argparse.Namespace) -> bytes:
    return read_key(sending_key_file(arguments))


def sending_key_file(arguments: argparse.Namespace) -> Path:
    if chosen := chosen_key_file(arguments.key):
        return chosen
    simulated = link_url(arguments).lower().startswith("socket://")
    path = default_key_file(SIM_KEY if simulated else FLIGHT_KEY)
    if not path.exists():
        mend = "`acds sim PROFILE --listen PORT` makes it" if simulated else "Put the satellite's key there"
        raise InputError(f"there is no key at {path}. {mend}, or name another with --key FILE.")
    return path


def simulator_key(arguments: argparse.Namespace) -> bytes:
    chosen = chosen_key_file(arguments.key)
    return read_key(chosen) if chosen else create_key(default_key_file(SIM_KEY))


def port_number(text: str) -> int:
    """An argparse type."""
    if whole(text) > 65535:
        raise argparse.ArgumentTypeError(f"{text} is not a port from 0 to 65535")
    return int(text)


def _baud(text: str) -> int:
    if not 50 <= whole(text) <= 10_000_000:
        raise argparse.ArgumentTypeError(f"{text} is not a rate from 50 to 10000000")
    return int(text)
