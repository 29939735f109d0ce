"""The last 48 hours in brief, and a log of events. Both outlive resets.

New entries ride in the flight state, which is being saved anyway, and move to a file of their own a few times a day.
"""

import bisect
import math
import struct
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from typing import NamedTuple

from flight.protocol.layout import layout_of
from flight.protocol.names import Event
from flight.protocol.telemetry import SAMPLES_A_PAGE, HistoryEvent, HistoryIndex, HistoryPage
from flight.store.state import FlightState, Logs, LogSpan
from flight.store.twin import TwinStore
from hal import HardwareError, Storage

SAMPLE_S = 300.0  # Shorter would show more, and a day of it would not fit in one pass at 1200 baud.
SAMPLES_KEPT, EVENTS_KEPT = 48 * 12 + SAMPLES_A_PAGE, 1000
_VERSION = 1  # Events are packed as HistoryEvent is, so a change to that needs a new one.
_SAMPLE = struct.Struct(">IBIffff")
# Filing sooner keeps the state small, and wears the card more.
_SAMPLES_TO_FILE, _EVENTS_TO_FILE, _SAMPLES_BETWEEN_FILINGS = 72, 100, 24


class Sample(NamedTuple):
    time_s: int = 0
    mode: int = 0
    faults: int = 0
    rate_deg_s: float = math.nan
    error_deg: float = math.nan
    power_mw: float = math.nan
    bus_V: float = math.nan


class History:
    def __init__(self, storage: Storage, state: FlightState, utc: Callable[[], float | None]) -> None:
        self._store, self._state, self._utc = TwinStore(storage, "history", Logs, _VERSION), state, utc
        filed, recent = self._store.load().record or Logs(), state.recent_history
        self._samples = _joined(filed.samples, recent.samples).newest(SAMPLES_KEPT)
        self._events = _joined(filed.events, recent.events).newest(EVENTS_KEPT)
        self._filed_samples, self._filed_events = filed.samples.end, filed.events.end

    def add_sample(self, sample: Sample) -> None:
        self._samples.entries.append(_SAMPLE.pack(*sample._replace(time_s=self._stamp())))
        self._samples = self._samples.newest(SAMPLES_KEPT)
        samples, events = self._samples.end - self._filed_samples, self._events.end - self._filed_events
        if samples >= (_SAMPLES_BETWEEN_FILINGS if events >= _EVENTS_TO_FILE else _SAMPLES_TO_FILE):
            with suppress(HardwareError):
                self._store.save(Logs(self._samples, self._events))
                self._filed_samples, self._filed_events = self._samples.end, self._events.end

    def add_event(self, event: Event, text: str) -> None:
        entry = HistoryEvent(self._events.end, self._samples.end, self._stamp(), event, text)
        self._events.entries.append(layout_of(HistoryEvent).pack_compact(entry))
        self._events = self._events.newest(EVENTS_KEPT)

    def collect(self) -> None:
        samples, events = self._samples.since(self._filed_samples), self._events.since(self._filed_events)
        self._state.recent_history = Logs(samples, events)

    def index(self, hours: float) -> HistoryIndex:
        samples, events = self._samples, self._events
        since = samples.end - math.ceil(3600 * hours / SAMPLE_S)
        older = bisect.bisect_left(events.entries, since, key=lambda entry: _event(entry).samples)
        first = max(since, samples.first)
        return HistoryIndex(self._state.history_series, first, samples.end, events.first + older, events.end)

    def pages(self, numbers: Iterable[int]) -> Iterator[HistoryPage]:
        for page in numbers:
            samples = [self._sample(SAMPLES_A_PAGE * page + place) for place in range(SAMPLES_A_PAGE)]
            yield HistoryPage._make((page, *zip(*samples, strict=True)))

    def events(self, numbers: Iterable[int]) -> Iterator[HistoryEvent]:
        for number in numbers:
            if self._events.first <= number < self._events.end:
                yield _event(self._events.entries[number - self._events.first])

    def _sample(self, number: int) -> Sample:
        log = self._samples
        held = log.first <= number < log.end
        return Sample(*_SAMPLE.unpack(log.entries[number - log.first])) if held else Sample()

    def _stamp(self) -> int:
        return max(1, round(self._utc() or self._state.uptime_s)) % 2**32


def pages_of(index: HistoryIndex) -> range:
    if index.first_sample >= index.end_sample:
        return range(0)
    return range(index.first_sample // SAMPLES_A_PAGE, math.ceil(index.end_sample / SAMPLES_A_PAGE))


def _event(entry: bytes) -> HistoryEvent:
    event: HistoryEvent = layout_of(HistoryEvent).unpack_compact(entry)
    return event


def _joined(filed: LogSpan, recent: LogSpan) -> LogSpan:
    """Either may have been lost."""
    if recent.end <= filed.end:
        return filed
    if recent.first > filed.end:
        return recent
    return LogSpan(filed.first, filed.entries + recent.since(filed.end).entries)
