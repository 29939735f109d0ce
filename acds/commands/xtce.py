"""Export every telemetry packet and command as XTCE 1.2, for Yamcs and its kin.

XTCE cannot compute a command's signature: the file's description says what a post-processor must do.
"""

import argparse
from pathlib import Path

from acds.console_io import writing
from ground.dictionary import xtce_document


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--out", type=Path, metavar="FILE", help="default: standard output")


def run(arguments: argparse.Namespace) -> int:
    if arguments.out is None:
        print(xtce_document(), end="")
    else:
        with writing(arguments.out):
            arguments.out.write_text(xtce_document(), encoding="utf-8")
        print(f"Wrote {arguments.out}.")
    return 0
