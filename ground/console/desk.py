"""The console's end of the link: one thread that listens, and sends the page's commands in turn."""

import itertools
import queue
import threading
import time
from collections import deque
from collections.abc import Callable, Sequence
from typing import Any, Self

from flight.commands.danger import DANGEROUS
from flight.link.envelope import NOW
from ground.console.picture import Picture
from ground.link.commander import Commander
from ground.link.exchange import exchange
from ground.link.replies import Replies
from ground.link.request import Request
from ground.link.results import Result
from ground.link.station import LinkError, Station
from ground.link.words import parse_words
from userfiles import InputError

_MOST_WAITING, _COMMANDS_KEPT, _LINES_KEPT = 8, 30, 40


class NeedsConfirmation(Exception):
    """The command is a dangerous one, and the operator has not yet said yes."""


class _Overheard(Station):
    def __init__(self, url: str, baud: int, hear: Callable[[object], None]) -> None:
        super().__init__(url, baud)
        self._hear = hear

    def receive(self, wait_s: float = 0.1) -> list[Any]:
        messages = super().receive(wait_s)
        for message in messages:
            self._hear(message)
        return messages


class Desk:
    """The link may be down at the start, or drop at any time. The key never leaves this object."""

    def __init__(self, url: str, baud: int, key: bytes, picture: Picture) -> None:
        self._url, self._baud, self._picture = url, baud, picture
        self._commander = Commander(key)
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
                self._station = self._station or _Overheard(self._url, self._baud, self._hear)
            except LinkError as error:
                self._problem = str(error)
                self._closing.wait(1.0)
                continue
            self._problem = "the link dropped"
            self._station.receive()
            if not self._waiting.empty():
                self._send(self._station, *self._waiting.get())
        if self._station:
            self._station.close()

    def _send(self, station: Station, request: Request, entry: dict[str, Any]) -> None:
        if not station.connected:
            with self._lock:
                entry.update(outcome="not_sent", lines=["the link dropped before its turn"])
            return
        replies = Replies(request)
        result = Result(exchange(station, self._commander, request, replies), replies)
        first, *rest = result.lines()
        if len(rest) > _LINES_KEPT:
            rest[_LINES_KEPT:] = [f"and {len(rest) - _LINES_KEPT} more, which `acds send` shows"]
        with self._lock:
            entry.update(
                outcome=result.verdict.outcome, lines=[first.partition(": ")[2], *rest, *result.warnings()]
            )
            if result.verdict.accepted and request.tag == NOW:
                self._picture.obeyed(request.command)

    def _hear(self, message: object) -> None:
        with self._lock:
            self._picture.receive(message, time.monotonic())
