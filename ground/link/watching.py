"""Shows telemetry as it arrives: a live table on a terminal, and plain lines anywhere else."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from rich.console import Console, Group
from rich.live import Live
from rich.table import Table
from rich.text import Text

from flight.protocol.telemetry import AttitudeReport, Housekeeping
from ground.link.messages import as_event
from ground.link.station import Station
from ground.link.status import Status, event_line

__all__ = ["Display", "live_table", "plain_lines", "status_table", "watch"]

Display = Callable[[Any], None]  # Called with each message, and with None a few times a second.

_EVENTS_SHOWN = 6
_REDRAW_S = 0.25


def watch(station: Station, status: Status, seconds: float, displays: list[Display]) -> None:
    end_s = time.monotonic() + seconds
    while time.monotonic() < end_s:
        for message in [*station.receive(), None]:
            if message is not None:
                status.receive(message, time.monotonic())
            for display in displays:
                display(message)


def status_table(title: str, status: Status, now_s: float) -> Group:
    """Every cell is a Text, which is never read as markup."""
    table = Table.grid(padding=(0, 2))
    for label, text in status.rows(now_s):
        alarming = label == "Faults" and status.faults()
        table.add_row(Text(label, "bold"), Text(text, "bold red" if alarming else ""))
    events = [Text(event_line(event[:3])) for event in list(status.events)[-_EVENTS_SHOWN:]]
    return Group(Text(title, "bold"), table, Text("Events", "bold"), *events or [Text("  none yet")])


@contextmanager
def live_table(station: Station, status: Status) -> Iterator[Display]:
    due_s = 0.0

    def draw(message: object) -> None:
        nonlocal due_s
        if message is None and (now_s := time.monotonic()) >= due_s:
            due_s = now_s + _REDRAW_S
            title = f"{station.url}{'' if station.connected else ': link lost, trying again'}"
            live.update(status_table(title, status, now_s), refresh=True)

    with Live(console=Console(), auto_refresh=False) as live:
        yield draw


def plain_lines(station: Station, status: Status, write: Callable[[str], None]) -> Display:
    connected, unwritten = True, False

    def show(message: object) -> None:
        nonlocal connected, unwritten
        if event := as_event(message):
            write(event_line(event))
        # A cycle's line waits for its attitude, or for the next cycle if that was lost.
        if isinstance(message, AttitudeReport) or (unwritten and isinstance(message, Housekeeping)):
            write(status.line())
        if isinstance(message, AttitudeReport | Housekeeping):
            unwritten = isinstance(message, Housekeeping)
        if station.connected != connected:
            connected = station.connected
            write("link restored" if connected else "link lost, trying again")

    return show
