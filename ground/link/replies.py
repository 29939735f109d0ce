"""Gathers what follows `get`, `list` and `dump`, and says how to ask for what was lost. It does no I/O."""

from typing import Any

from flight.commands.data import Dump, List, Part, Resend
from flight.commands.parameters import Get
from flight.protocol.envelope import NOW
from flight.protocol.telemetry import (
    Acknowledgement,
    HistoryEvent,
    HistoryPage,
    ParameterValue,
    QueueEntry,
    Receipt,
    Record,
    Segment,
)
from flight.store.recorder import CAPACITY
from ground.link.commander import as_receipt
from ground.link.request import Request

__all__ = ["Replies"]

STREAMED = Record | QueueEntry | HistoryPage | HistoryEvent
_MOST_REPORT_PARTS = 2  # A periodic packet is never cut into more.


class Replies:
    """These commands change nothing, so they are safe to send again. The first release knows no `resend`."""

    def __init__(self, request: Request, resend: bool = False) -> None:
        self._request, self._resend = request, resend
        self._command = request.command if request.tag == NOW else None
        self._first = self._command.first if isinstance(self._command, Dump) else 0
        self._end: int | None = None
        self._found: dict[int, Any] = {}
        self._last: int | None = None  # Of those that were asked for, in the order in which they come.

    @property
    def opening(self) -> Request:
        """What to send first."""
        return self._request

    @property
    def messages(self) -> list[Any]:
        return [self._found[at] for at in sorted(self._found) if self._end is None or at < self._end]

    @property
    def missing(self) -> list[int]:
        return [place for place in range(self._first, self._end or 0) if place not in self._found]

    @property
    def ended(self) -> bool:
        """The last has come, so there is no need to wait for the rest."""
        return self._last in self._found

    def receive(self, message: object) -> bool:
        """Whether a long answer is under way. Ours may be waiting behind another's."""
        command = self._command
        if isinstance(message, Record) and isinstance(command, Dump) and message.place >= self._first:
            self._found[message.place] = message
        elif isinstance(message, QueueEntry) and isinstance(command, List):
            self._found[message.line] = message
        elif isinstance(message, ParameterValue) and isinstance(command, Get) and message.key == command.key:
            self._found[0] = message
        long_value = isinstance(message, Segment) and message.parts > _MOST_REPORT_PARTS
        return long_value or isinstance(message, STREAMED)

    def accepted(self, answer: Acknowledgement | Receipt) -> None:
        count = min(as_receipt(answer).number, CAPACITY)
        if isinstance(self._command, Get):
            self._end = 1
        elif isinstance(self._command, List):
            self._end, self._last = count, count - 1
        elif isinstance(self._command, Dump) and self._end is None:  # What is recorded meanwhile can wait.
            self._end, self._last = self._first + count, self._first + count - 1

    def ask_again(self) -> Request:
        if isinstance(self._command, Dump) and self._resend:
            command = Resend.of(Part.RECORDS, self.missing)
            self._last = command.first
            return Request(command)
        if isinstance(self._command, Dump):
            self._last = None
            return Request(Dump(min(self.missing[0], CAPACITY - 1)))
        self._found.clear()  # The queue may have moved on, and two listings must not be mixed.
        return self._request
