"""Show live telemetry: a table on a terminal, and plain lines when piped. Ctrl-C ends it.

It only listens, and needs no key. Exit status: 1 if nothing was heard.
"""

import argparse
import math
import os
import sys
from contextlib import ExitStack, suppress
from pathlib import Path

from acds.console_io import add_json_flag, positive, print_json, writing
from acds.link_options import add_link_arguments, add_profile_argument, link_settings, link_url
from acds.stopping import stopping_on_signal
from flight.protocol.telemetry import AttitudeReport, Housekeeping, InnovationReport, SunReport
from ground.link.logbook import Logbook
from ground.link.station import LinkError, Station
from ground.link.status import Status
from ground.link.sun import PanelLight, panel_light
from ground.link.watching import Display, live_table, plain_lines, watch
from ground.logs.horizon import CrossingLog


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_link_arguments(parser)
    add_profile_argument(parser)
    parser.add_argument(
        "--log",
        type=Path,
        metavar="FILE",
        help="a new CSV file, laid out as telemetry.csv; for LOG.csv, horizon crossings go to LOG.horizon.csv",
    )
    parser.add_argument(
        "--seconds", type=positive, default=math.inf, metavar="N", help="stop after this long"
    )
    add_json_flag(parser)


def run(arguments: argparse.Namespace) -> int:
    url, status, trouble = link_url(arguments), Status(), None
    displays: list[Display] = []
    try:
        with writing(arguments.log), ExitStack() as stack, suppress(KeyboardInterrupt, BrokenPipeError):
            if arguments.log:
                log = stack.enter_context(
                    Logbook(arguments.log, [Housekeeping, AttitudeReport], [PanelLight, InnovationReport])
                )
                displays.append(
                    lambda heard: log.add(panel_light(heard) if isinstance(heard, SunReport) else heard)
                )
                displays.append(
                    stack.enter_context(CrossingLog(arguments.log.with_suffix(".horizon.csv"))).add
                )
            station = stack.enter_context(
                Station(url, arguments.baud, callsign=link_settings(arguments).callsign)
            )
            stack.enter_context(stopping_on_signal(_interrupt))
            if not arguments.json:
                on_terminal = sys.stdout.isatty()
                displays.append(
                    stack.enter_context(live_table(station, status))
                    if on_terminal
                    else plain_lines(station, status, _print_line)
                )
            watch(station, status, arguments.seconds, displays)
    except LinkError as error:
        trouble = str(error)
    if not status.packets:
        print(f"acds: {trouble or f'no telemetry came from {url}.'}", file=sys.stderr)
    if arguments.json:
        print_json(status.as_json())
    return 0 if status.packets else 1


def _interrupt() -> None:
    raise KeyboardInterrupt


def _print_line(line: str) -> None:
    try:
        print(line, flush=True)
    except BrokenPipeError:  # As from `| head`. Python would complain again when it flushes at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        raise
