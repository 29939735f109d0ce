"""Commands that fetch or erase what is stored: the queue, the recorder and the history."""

from collections.abc import Sequence
from itertools import chain
from typing import Annotated, NamedTuple, Self

from flight.commands.declaration import Reply, dangerous
from flight.link.downlink import Downlink
from flight.protocol.layout import Wire
from flight.protocol.names import Named
from flight.protocol.telemetry import QueueEntry
from flight.store import history as stored
from flight.store.recorder import CAPACITY, Recorder
from flight.store.state import StateKeeper
from hal import Clock
from userfiles import InputError


class List(NamedTuple):
    """Report every time-tagged command that is waiting."""

    def run(self, clock: Clock, keeper: StateKeeper, downlink: Downlink) -> Reply:
        now_s, queue = clock.monotonic(), list(keeper.state.queue)
        downlink.stream(
            QueueEntry(now_s, index, len(queue), tagged.number, tagged.due_utc_s, tagged.text)
            for index, tagged in enumerate(queue)
        )
        return Reply(f"{len(queue)} waiting", len(queue))


@dangerous
class Cancel(NamedTuple):
    """Cancel one time-tagged command, or all of them."""

    number: Annotated[int, Wire("I", "As the acknowledgement or `list` gave it.")] = 0
    all: Annotated[bool, Wire("B", "Empty the queue.")] = False

    def run(self, keeper: StateKeeper) -> str:
        state = keeper.state
        kept = [] if self.all else [tagged for tagged in state.queue if tagged.number != self.number]
        cancelled = len(state.queue) - len(kept)
        if not cancelled and not self.all:
            raise InputError(f"no command {self.number} is waiting. See `list`.")
        state.queue = kept
        return f"{cancelled} cancelled"


class Dump(NamedTuple):
    """Send down the recorder, which holds every cycle from the last `erase` until it is full."""

    first: Annotated[int, Wire("H", "The index to start from, to resume a dump.", 0, CAPACITY - 1)] = 0

    def run(self, downlink: Downlink, recorder: Recorder) -> Reply:
        places = range(self.first, len(recorder))
        downlink.stream(recorder.records(places))
        return Reply(f"{len(places)} records follow", len(places))


@dangerous
class Erase(NamedTuple):
    """Erase the recorder, which then starts again."""

    def run(self, downlink: Downlink, recorder: Recorder) -> str:
        downlink.stop_streams()
        return "erased" if recorder.erase() else "erased in memory only: the disk is failing"


_MASK_BYTES = 40  # With these, the command fits the smallest frame.


class History(NamedTuple):
    """Send the event log, then a sample for each five minutes, newest first. 48 hours of samples are kept."""

    hours: Annotated[float, Wire("d", "How far back to go, in running time.", 0.1, 1e5)] = 48.0
    index_only: Annotated[bool, Wire("B", "Only say what there is, so that `resend` can fetch part.")] = False

    def run(self, downlink: Downlink, history: stored.History) -> str:
        index = history.index(self.hours)
        events = range(index.first_event, index.end_event)
        entries = chain(history.events(reversed(events)), history.pages(reversed(stored.pages_of(index))))
        downlink.send(index)
        if not self.index_only:
            downlink.stream(entries)
        return f"{index.end_sample - index.first_sample} samples and {len(events)} events"


class Part(Named):
    RECORDS = 0
    PAGES = 1
    EVENTS = 2


class Resend(NamedTuple):
    """Send chosen parts of the recorder or the history, highest first. `acds send` does this by itself."""

    part: Annotated[Part, Wire("B", "The recorder's records, or the history's pages or events.")]
    first: Annotated[int, Wire("I", "The number that the first bit stands for.")]
    wanted: Annotated[
        bytes, Wire(f"{_MASK_BYTES}s", "A bit for each number, from the lowest bit of the first byte.")
    ]

    @classmethod
    def of(cls, part: Part, numbers: Sequence[int]) -> Self:
        """For as many of the highest as fit. They are in rising order."""
        fitting = [number for number in numbers if number > numbers[-1] - 8 * _MASK_BYTES]
        mask = sum(1 << number - fitting[0] for number in fitting)
        return cls(part, fitting[0], mask.to_bytes(_MASK_BYTES, "little"))

    def numbers(self) -> list[int]:
        mask = int.from_bytes(self.wanted, "little")
        numbers = (self.first + bit for bit in reversed(range(mask.bit_length())) if mask >> bit & 1)
        return [number for number in numbers if number < 2**32]

    def run(self, downlink: Downlink, history: stored.History, recorder: Recorder) -> str:
        fetch = {Part.RECORDS: recorder.records, Part.PAGES: history.pages, Part.EVENTS: history.events}
        downlink.stream(fetch[self.part](self.numbers()))
        return f"{len(self.numbers())} {self.part.label}"
