"""What the console knows of the satellite's queue and parameters. It never transmits to find out."""

import math
from typing import Any

from flight.commands.data import Cancel
from flight.commands.parameters import Calibration, Cycle, Defaults, Set, Windows
from flight.protocol.envelope import AT_UTC
from flight.protocol.names import Event
from flight.protocol.telemetry import EventReport, Housekeeping, ParameterValue, QueueEntry
from ground.link.request import Request

_CHANGE_PARAMETERS = (Event.BOOT, Event.TAGGED_RAN, Event.PARAMETERS_SWAPPED, Event.OFFSET_LEARNT)
_MOST_KEPT = 500


class Orders:
    def __init__(self) -> None:
        self._queue: dict[
            int, tuple[float, str]
        ] = {}  # The UTC at which it is due, and its words, by number.
        self._values: dict[str, str] = {}

    def receive(self, message: object) -> None:
        if isinstance(message, ParameterValue) and len(self._values) < _MOST_KEPT:
            self._values[message.key] = message.value
        elif isinstance(message, QueueEntry) and message.line < _MOST_KEPT:
            if message.line == 0 or len(self._queue) >= _MOST_KEPT:
                self._queue.clear()
            self._queue[message.number] = (message.due_utc_s, message.command)
        elif isinstance(message, Housekeeping) and message.queued < len(self._queue):
            self._queue = {
                number: entry
                for number, entry in self._queue.items()
                if message.queued and entry[0] > message.utc_s + 1
            }
        elif isinstance(message, EventReport) and message.event in _CHANGE_PARAMETERS:
            self._values.clear()

    def queued(self, request: Request, number: int, utc_s: float) -> None:
        due_utc_s = request.tag_s if request.tag == AT_UTC else utc_s + request.tag_s
        self._queue[number] = (due_utc_s, request.wording)

    def obeyed(self, command: object) -> None:
        if isinstance(command, Cancel):
            self._queue = {
                n: entry for n, entry in self._queue.items() if not command.all and n != command.number
            }
        if isinstance(command, Set | Defaults | Cycle | Windows | Calibration):
            self._values.clear()  # Other keys may be worked out from the one that changed.
        if isinstance(command, Set):
            self._values[command.key] = command.value

    def as_json(self) -> dict[str, Any]:
        queue = [
            {"number": number, "due_utc_s": due_s if math.isfinite(due_s) else None, "command": words}
            for number, (due_s, words) in sorted(self._queue.items(), key=lambda item: item[1])
        ]
        return {"queue": queue, "values": dict(self._values)}
