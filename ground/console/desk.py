"""The console's end of the link: one thread that listens, and sends the page's commands in turn."""

import itertools
import queue
import threading
import time
from collections import deque
from collections.abc import Callable, Sequence
from typing import Any, Self

from flight.commands.declaration import DANGEROUS
from flight.protocol.envelope import NOW
from ground.console.picture import Picture
from ground.history.fetching import replies_to
from ground.link.commander import as_receipt, commander_for
from ground.link.exchange import clock_counter, converse
from ground.link.operator import Job, Operator
from ground.link.request import Request
from ground.link.results import Result
from ground.link.station import LinkError, Station
from ground.link.words import parse_words
from mission.link import Link
from userfiles import InputError

_MOST_WAITING, _COMMANDS_KEPT, _LINES_KEPT = 8, 30, 40


class NeedsConfirmation(Exception):
    """The command is a dangerous one, and the operator has not yet said yes."""


class _Overheard(Station):
    def __init__(self, url: str, baud: int, callsign: str, hear: Callable[[object], None]) -> None:
        super().__init__(url, baud, callsign=callsign)
        self._hear = hear

    def receive(self, wait_s: float = 0.1) -> list[Any]:
        messages = super().receive(wait_s)
        for message in messages:
            self._hear(message)
        return messages


class Desk:
    """The link may be down at the start, or drop at any time. The key never leaves this object."""

    def __init__(self, url: str, baud: int, key: bytes, picture: Picture, link: Link | None = None) -> None:
        self._url, self._baud, self._picture = url, baud, picture
        self._link = link or Link()
        self._operator = Operator(commander_for(key, self._link), clock_counter)
        self._under_way: list[tuple[Job, dict[str, Any]]] = []
        self._station: Station | None = None
        self._problem = "connecting"
        self._lock, self._closing = threading.Lock(), threading.Event()
        self._waiting: queue.Queue[tuple[Request, dict[str, Any]]] = queue.Queue(_MOST_WAITING)
        self._commands: deque[dict[str, Any]] = deque(maxlen=_COMMANDS_KEPT)
        self._numbers = itertools.count(1)
        self._thread = threading.Thread(target=self._work, daemon=True)

    def __enter__(self) -> Self:
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._closing.set()
        self._thread.join(1.0)

    @property
    def connected(self) -> bool:
        return self._station is not None and self._station.connected

    def description(self) -> dict[str, Any]:
        with self._lock:
            return self._picture.description()

    def state(self, after: int) -> dict[str, Any]:
        link = {"url": self._url, "connected": self.connected, "problem": self._problem}
        with self._lock:
            commands = [dict(entry) for entry in self._commands]
            return self._picture.now(time.monotonic(), after) | {"link": link, "commands": commands}

    def submit(self, words: Sequence[str], confirmed: bool) -> None:
        """Raises InputError or NeedsConfirmation."""
        (request,) = parse_words(words)
        if not self.connected:  # Held back, it might go out long after the operator has thought better of it.
            raise InputError("the link is down, so nothing was sent.")
        if type(request.command) in DANGEROUS and not confirmed:
            raise NeedsConfirmation
        entry = {"number": next(self._numbers), "words": " ".join(words), "outcome": "sending", "lines": []}
        with self._lock:
            try:
                self._waiting.put_nowait((request, entry))
            except queue.Full:
                raise InputError(f"{_MOST_WAITING} commands are waiting already.") from None
            self._commands.append(entry)

    def _work(self) -> None:
        while not self._closing.is_set():
            try:
                self._station = self._station or _Overheard(
                    self._url, self._baud, self._link.callsign, self._hear
                )
            except LinkError as error:
                self._problem = str(error)
                self._closing.wait(1.0)
                continue
            self._problem = "the link dropped"
            if not self._waiting.empty() and all(job.verdict for job, _ in self._under_way):
                self._start(*self._waiting.get())
            converse(self._station, self._operator)
            for job, entry in self._under_way:
                if job.done and job.verdict:
                    self._show(Result(job.verdict, job.replies), entry)
            self._under_way = [(job, entry) for job, entry in self._under_way if not job.done]
        if self._station:
            self._station.close()

    def _start(self, request: Request, entry: dict[str, Any]) -> None:
        if self.connected:
            self._under_way.append((self._operator.add(request, replies_to(request, self._link)), entry))
        else:
            with self._lock:
                entry.update(outcome="not_sent", lines=["the link dropped before its turn"])

    def _show(self, result: Result, entry: dict[str, Any]) -> None:
        request = result.verdict.request
        first, *rest = result.lines()
        if len(rest) > _LINES_KEPT:
            rest[_LINES_KEPT:] = [f"and {len(rest) - _LINES_KEPT} more, which `acds send` shows"]
        with self._lock:
            entry.update(
                outcome=result.verdict.outcome, lines=[first.partition(": ")[2], *rest, *result.warnings()]
            )
            if result.verdict.accepted and request.tag == NOW:
                self._picture.obeyed(request.command)
            elif result.verdict.accepted and result.verdict.answer:
                self._picture.queued(request, as_receipt(result.verdict.answer))

    def _hear(self, message: object) -> None:
        with self._lock:
            self._picture.receive(message, time.monotonic())
