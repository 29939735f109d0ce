"""The `acds` entry point."""

import argparse
import importlib
import io
import os
import sys
from collections.abc import Sequence
from typing import NoReturn

from acds.shadowing import shadowing_problem
from userfiles import InputError, did_you_mean
from userfiles.text import with_times_joined

__all__ = ["main"]

# Only the chosen command's module is imported, so `--help` is instant and the flight process stays lean.
COMMANDS = {
    "check": "say whether a satellite meets its requirements, and if not, what to change",
    "sim": "fly the flight software against the physics model",
    "fly": "run the flight software on a Raspberry Pi",
    "selftest": "check the chips and the wiring, and measure each core's field",
    "safe": "drive every output low",
    "campaign": "fly many seeds, and judge them against the requirements",
    "send": "send a command to the satellite, or to a simulator that is listening",
    "console": "watch and command it from a page in your browser",
    "watch": "show live telemetry, and log it",
    "spin": "find a spinner's axis from horizon crossings, and align it",
    "calibrate": "find a magnetometer's hard and soft iron from a log",
    "replay": "run recorded telemetry through the flight estimators",
    "cage": "design and drive a Helmholtz cage",
    "size": "size a core, a torque rod or a damper, and budget the disturbances",
    "export": "write the C core for a microcontroller, configured for a profile",
    "xtce": "export the command and telemetry dictionary for Yamcs and its kin",
    "init": "write a commented profile for your own satellite",
    "orbit": "read a TLE or OMM file and propagate it",
    "field": "the IGRF-14 field at a date and place",
}


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message}. See `{self.prog} --help`.")


def _overview() -> str:
    rows = "\n".join(f"  {name:<11}{job}" for name, job in COMMANDS.items())
    return (
        "usage: acds COMMAND [options]\n\nMagnetic attitude control for CubeSats.\n\n"
        f"commands:\n{rows}\n\nStart with `acds sim arc`. `acds COMMAND --help` lists a command's options."
    )


def _dispatch(words: Sequence[str]) -> int:
    if not words or words[0] in ("-h", "--help"):
        print(_overview())
        return 0
    name = words[0]
    if name == "--version":
        print(importlib.import_module("importlib.metadata").version("cubesat-acds"))
        return 0
    if name not in COMMANDS:
        raise InputError(f"there is no command {name!r}.{did_you_mean(name, COMMANDS)} See `acds --help`.")
    if problem := shadowing_problem():
        raise InputError(problem)
    command = importlib.import_module(f"acds.commands.{name}")
    parser = _Parser(
        prog=f"acds {name}", description=command.__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    command.add_arguments(parser)
    return int(command.run(parser.parse_args(words[1:])))


def main(words: Sequence[str] | None = None) -> int:
    """Run one command. The exit status is 0 for success, 1 if the job ran and failed, 2 for bad input."""
    # Our matrices are tiny, and BLAS threads would only spin. This must precede numpy's import.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    if isinstance(sys.stdout, io.TextIOWrapper):  # A satellite's name may not suit the terminal's encoding.
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        status = _dispatch(with_times_joined(sys.argv[1:] if words is None else words))
        sys.stdout.flush()
        return status
    except InputError as error:
        print(f"acds: {error}", file=sys.stderr)
        return 2
    except BrokenPipeError:  # The reader, such as `head`, has had enough.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    except KeyboardInterrupt:
        print("acds: interrupted.", file=sys.stderr)
        return 130
