"""Find each chip, pulse each core or rod, and say which wire or profile key is wrong.

Keep the spacecraft still, and away from magnets and moving steel. A pass saves the measured fields.
"""

import argparse
import sys
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path

from acds.console_io import add_json_flag, print_json, whole, writing
from acds.flight_process import default_state_folder
from acds.shared_options import add_set_argument
from ground.selftest import Report, Status, run_selftest, save_calibration
from hal import HardwareError
from hal.buses import Buses
from hal.files import volatile_warning
from hal.pi import exclusive, open_buses
from hal.signals import handling_signals
from mission.profile import Profile, load_profile
from userfiles import InputError

_MISWIRINGS = (
    "missing-magnetometer",
    "missing-adc",
    "missing-face",
    "jammed-face",
    "swapped-axes",
    "mirrored-magnetometer",
    "reversed-coil",
    "dead-core",
)
_USUAL_FILE = Path("selftest.toml")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("profile", metavar="PROFILE", help="a built-in name or a TOML file")
    add_set_argument(parser)
    parser.add_argument(
        "--out", type=Path, metavar="FILE", help=f"for the fields (default: {_USUAL_FILE}; with --wire, none)"
    )
    parser.add_argument("--wire", action="store_true", help="test the emulated board")
    parser.add_argument(
        "--miswire", choices=_MISWIRINGS, metavar="NAME", help=f"with --wire: {', '.join(_MISWIRINGS)}"
    )
    parser.add_argument("--seed", type=whole, metavar="N", help="with --wire: draws the board (default: 0)")
    parser.add_argument(
        "--state",
        type=Path,
        metavar="DIR",
        help="the state folder of `acds fly`, to see that it outlives a boot",
    )
    add_json_flag(parser)


def run(arguments: argparse.Namespace) -> int:
    if not arguments.wire and (arguments.miswire or arguments.seed is not None):
        raise InputError("--miswire and --seed are for the emulated board. Add --wire.")
    profile = load_profile(arguments.profile, arguments.set)
    out = arguments.out or (None if arguments.wire else _USUAL_FILE)
    if out and (out.is_dir() or not out.parent.is_dir()):
        raise InputError(f"{out}: cannot be written. Give --out a file's name, in a folder that exists.")
    try:
        with _buses(arguments, profile) as buses, _status_line() as show, _deferred_signals() as interrupted:
            report = run_selftest(buses, profile, show, interrupted)
    except HardwareError as error:
        print(f"acds: {error}", file=sys.stderr)
        return 1
    if warning := volatile_warning(arguments.state or default_state_folder(arguments.wire)):
        report.add("state folder", Status.NOTE, warning)
    _publish(report, out if report.passed else None, arguments)
    return 0 if report.passed else 1


def _publish(report: Report, out: Path | None, arguments: argparse.Namespace) -> None:
    backup = None
    if not arguments.json:
        print(report.table())
    if out:
        with writing(out):
            backup = save_calibration(report, out, "the emulated board" if arguments.wire else "hardware")
    if arguments.json:
        print_json({**report.as_json(), "saved": out and str(out), "backup": backup and str(backup)})
    elif out:
        print(
            f"Saved the fields in {out}. Name it in your profile's `extends`, or `acds send calibration` it."
        )
        if backup:
            print(f"The earlier file is now {backup}.")


@contextmanager
def _buses(arguments: argparse.Namespace, profile: Profile) -> Iterator[Buses]:
    if arguments.wire:
        try:
            from ground.selftest.bench import emulated_bench
        except ModuleNotFoundError as error:
            raise InputError(f"--wire needs the simulator, and {error.name} is not installed.") from None
        yield emulated_bench(profile, arguments.seed or 0, arguments.miswire)[1].buses
        return
    with exclusive():
        buses = open_buses(profile.board)
        with closing(buses.i2c):
            yield buses


@contextmanager
def _deferred_signals() -> Iterator[Callable[[], bool]]:
    """However often it is asked to stop, the test ends between pulses and leaves the cores neutral."""
    asked = False

    def ask() -> None:
        nonlocal asked
        asked = True

    with handling_signals(("SIGINT", "SIGTERM", "SIGHUP"), ask):
        yield lambda: asked


@contextmanager
def _status_line() -> Iterator[Callable[[str], None]]:
    """A dot for each pulse. The usual progress bar needs rich, which a Pi does not have."""
    shown = ""

    def show(stage: str) -> None:
        nonlocal shown
        if sys.stderr.isatty():
            with suppress(OSError):  # The terminal may have hung up.
                print(
                    "." if stage and stage == shown else f"\r\x1b[K{stage}",
                    end="",
                    file=sys.stderr,
                    flush=True,
                )
        shown = stage

    try:
        yield show
    finally:
        show("")
