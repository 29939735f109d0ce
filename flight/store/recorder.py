"""The flight recorder: a record each cycle until it is full, kept until the ground erases it."""

from collections.abc import Iterable, Iterator

from flight.protocol.layout import layout_of
from flight.protocol.telemetry import Record
from flight.store.twin import TwinStore
from hal import HardwareError, Storage

CAPACITY = 500  # About 80 minutes, which a few passes can fetch.
_RECORDER_VERSION = 1  # The records are packed as the Record packet is, so a change to that needs a new one.
_SAVE_EVERY = 50  # Fewer lose less at a reset, and wear the card more.


class Recorder:
    def __init__(self, storage: Storage) -> None:
        self._store = TwinStore(storage, "recorder", list[bytes], _RECORDER_VERSION)
        self._records = self._store.load().record or []

    def __len__(self) -> int:
        return len(self._records)

    def add(self, record: Record) -> None:
        self._records.append(layout_of(Record).pack(record))
        if len(self._records) % _SAVE_EVERY == 0:
            self.save()

    def records(self, places: Iterable[int]) -> Iterator[Record]:
        return map(layout_of(Record).unpack, [self._records[place] for place in places if place < len(self)])

    def erase(self) -> bool:
        self._records = []
        return self.save()

    def save(self) -> bool:
        """Whether it reached the disk."""
        try:
            self._store.save(self._records)
        except HardwareError:
            return False
        return True
