"""Gathers what follows `history`, and asks only for what the archive lacks. It does no I/O."""

from collections import deque
from typing import Any

from flight.commands.data import History, Part, Resend
from flight.protocol.envelope import NOW
from flight.protocol.telemetry import (
    SAMPLES_A_PAGE,
    Acknowledgement,
    HistoryEvent,
    HistoryIndex,
    HistoryPage,
    Receipt,
)
from flight.store.history import EVENTS_KEPT, SAMPLES_KEPT, pages_of
from ground.history.archive import FORMAT, Archive, Series
from ground.link.replies import STREAMED, Replies
from ground.link.request import Request
from mission.link import Link


class HistoryReplies(Replies):
    def __init__(self, request: Request, archive: Archive) -> None:
        super().__init__(request)
        self.archive, self._asked = archive, False
        self._index: HistoryIndex | None = None
        self._early: deque[HistoryPage | HistoryEvent] = deque(maxlen=EVENTS_KEPT + SAMPLES_KEPT)
        self._lacking: dict[Part, set[int]] = {Part.EVENTS: set(), Part.PAGES: set()}
        self._awaited: tuple[Part, int] | None = None
        self._streams = not (archive.series or request.command.index_only)

    @property
    def opening(self) -> Request:
        return Request(self._request.command._replace(index_only=not self._streams))

    @property
    def messages(self) -> list[Any]:
        if self._index is None:
            return []
        series, index = self._series(self._index), self._index
        events = [series.event(n) for n in range(index.first_event, index.end_event) if n in series.events]
        return [*events, *(series.page(number) for number in pages_of(index) if number in series.pages)]

    @property
    def missing(self) -> list[int]:
        if self._index is None:
            return [0] * self._asked
        return [number for numbers in self._lacking.values() for number in sorted(numbers)]

    @property
    def ended(self) -> bool:
        return self._index is not None and not (
            self._awaited and self._awaited[1] in self._lacking[self._awaited[0]]
        )

    def receive(self, message: object) -> bool:
        if isinstance(message, HistoryIndex) and self._index is None:
            self._take_stock(message)
        elif isinstance(message, HistoryPage | HistoryEvent):
            self._early.append(message)  # Without the index, its series is not known.
        while self._index and self._early:
            self._keep(self._index, self._early.popleft())
        return isinstance(message, STREAMED)

    def accepted(self, answer: Acknowledgement | Receipt) -> None:
        self._asked = True

    def ask_again(self) -> Request:
        if self._index is None:
            self._streams = False
            return self.opening
        part = Part.EVENTS if self._lacking[Part.EVENTS] else Part.PAGES
        command = Resend.of(part, sorted(self._lacking[part]))
        self._awaited = (part, command.first)
        return Request(command)

    def _series(self, index: HistoryIndex) -> Series:
        return self.archive.series.setdefault(f"{index.series:016x}", Series())

    def _take_stock(self, index: HistoryIndex) -> None:
        # Telemetry is not signed, so a false index must not be able to ask for millions.
        self._index = index = index._replace(
            first_sample=max(index.first_sample, index.end_sample - SAMPLES_KEPT),
            first_event=max(index.first_event, index.end_event - EVENTS_KEPT),
        )
        if self._request.command.index_only:
            return
        series, pages = self._series(index), pages_of(index)
        self._lacking[Part.EVENTS] = set(range(index.first_event, index.end_event)) - series.events.keys()
        self._lacking[Part.PAGES] = {
            n for n in pages if n not in series.pages or not _full(series.page(n), index)
        }
        if self._streams:
            self._awaited = (Part.PAGES, pages[0]) if pages else (Part.EVENTS, index.first_event)

    def _keep(self, index: HistoryIndex, message: HistoryPage | HistoryEvent) -> None:
        part = Part.PAGES if isinstance(message, HistoryPage) else Part.EVENTS
        if message[0] in self._lacking[part]:
            self._series(index).keep(message)
            self._lacking[part].remove(message[0])


def replies_to(request: Request, link: Link, archive: Archive | None = None) -> Replies:
    if isinstance(request.command, History) and request.tag == NOW:
        return HistoryReplies(request, archive or Archive(FORMAT, {}))
    return Replies(request, resend=bool(link.frame_bytes or link.air_baud))


def _full(page: HistoryPage, index: HistoryIndex) -> bool:
    """The newest page goes on filling after it was fetched."""
    return bool(page.time_s[min(SAMPLES_A_PAGE, index.end_sample - SAMPLES_A_PAGE * page.page) - 1])
