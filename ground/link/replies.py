"""Gathers what follows `get`, `list` and `dump`, and says how to ask for what was lost. It does no I/O."""

from typing import Any

from flight.commands.parameters import Get
from flight.commands.queue import List
from flight.commands.recorder import Dump
from flight.link.envelope import NOW
from flight.link.telemetry import Acknowledgement, ParameterValue, QueueEntry, Record
from flight.state.recorder import CAPACITY
from ground.link.request import Request

__all__ = ["Replies"]


class Replies:
    """These three commands change nothing, so they are safe to send again."""

    def __init__(self, request: Request) -> None:
        self._request = request
        self._command = request.command if request.tag == NOW else None
        self._first = self._command.first if isinstance(self._command, Dump) else 0
        self._end: int | None = None
        self._found: dict[int, Any] = {}

    @property
    def messages(self) -> list[Any]:
        return [self._found[at] for at in sorted(self._found) if self._end is None or at < self._end]

    @property
    def missing(self) -> list[int]:
        return [place for place in range(self._first, self._end or 0) if place not in self._found]

    def receive(self, message: object) -> bool:
        """Whether a long answer is under way. Ours may be waiting behind another's."""
        command = self._command
        if isinstance(message, Record) and isinstance(command, Dump) and message.place >= self._first:
            self._found[message.place] = message
        elif isinstance(message, QueueEntry) and isinstance(command, List):
            self._found[message.line] = message
        elif isinstance(message, ParameterValue) and isinstance(command, Get) and message.key == command.key:
            self._found[0] = message
        return isinstance(message, Record | QueueEntry)

    def accepted(self, answer: Acknowledgement) -> None:
        first_word = answer.text.partition(" ")[0]
        count = min(int(first_word), CAPACITY) if first_word.isdecimal() else 0
        if isinstance(self._command, Get):
            self._end = 1
        elif isinstance(self._command, List):
            self._end = count
        elif isinstance(self._command, Dump) and self._end is None:  # What is recorded meanwhile can wait.
            self._end = self._first + count

    def ask_again(self) -> Request:
        if isinstance(self._command, Dump):
            return Request(Dump(min(self.missing[0], CAPACITY - 1)))
        self._found.clear()  # The queue may have moved on, and two listings must not be mixed.
        return self._request
