"""Commands that fetch the history, and the parts of a long reply that were lost."""

from collections.abc import Sequence
from itertools import chain
from typing import Annotated, NamedTuple, Self

from flight.link.downlink import Downlink
from flight.protocol.layout import Wire
from flight.protocol.names import Named
from flight.store import history as stored
from flight.store.recorder import Recorder

_MASK_BYTES = 40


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
