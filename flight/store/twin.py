"""A record kept as two checksummed copies, so that a reset during a write loses nothing."""

import re
import struct
import zlib
from collections.abc import Sequence
from contextlib import suppress
from typing import Any, Generic, NamedTuple, TypeVar

import msgspec

from hal import HardwareError, Storage

_Record = TypeVar("_Record")

_MAGIC = b"ACDS"
_HEADER = struct.Struct(">4sHQ")  # Magic, format version, generation.
_CHECKSUM_BYTES = 4
_STEP = re.compile(r"\.(\w+)|\[(\d+)\]")
_PLACE = re.compile(rf"`\$((?:{_STEP.pattern})+)[^`]*`$")
_MOST_DROPPED = 600  # Two for each command of a full queue. Each costs one more decoding.


class Loaded(NamedTuple, Generic[_Record]):
    record: _Record | None
    bad_copies: int
    dropped: Sequence[str] = ()  # The parts of the record that could not be understood, as after a rollback.


class TwinStore(Generic[_Record]):
    def __init__(self, storage: Storage, name: str, kind: type[_Record], version: int) -> None:
        self._storage, self._kind, self._version = storage, kind, version
        self._names = [f"{name}.a", f"{name}.b"]
        self._generation = 0
        self.whole = False  # Both copies were there, good and of one save, when they were loaded.

    def load(self) -> Loaded[_Record]:
        """The newer good copy. One that cannot be opened whole is set aside under `.bad`, not lost."""
        good: list[tuple[int, str, _Record, list[str]]] = []
        bad_copies = 0
        for name in self._names:
            data, dropped = None, list[str]()
            try:
                if (data := self._storage.read(name)) is None:
                    continue
                generation, body = self._opened(data)
                good.append((generation, name, _decoded(body, self._kind, dropped), dropped))
                if not dropped:
                    continue
            except (HardwareError, ValueError, struct.error, msgspec.DecodeError):
                bad_copies += 1
            if data is not None:
                with suppress(HardwareError):
                    self._storage.write(f"{name}.bad", data)
        self.whole = len(good) == 2 and good[0][0] == good[1][0]
        if not good:
            return Loaded(None, bad_copies)
        self._generation, newest, record, dropped = max(good, key=lambda copy: copy[0])
        self._names.sort(key=lambda name: name == newest)  # The copy that we rely on is overwritten last.
        return Loaded(record, bad_copies, dropped)

    def save(self, record: _Record, copies: int = 2) -> None:
        """Both copies, so that losing either later cannot turn the command counter back. One is the older."""
        self._generation += 1
        body = _HEADER.pack(_MAGIC, self._version, self._generation) + msgspec.msgpack.encode(record)
        for _ in range(copies):
            self._storage.write(self._names[0], body + zlib.crc32(body).to_bytes(_CHECKSUM_BYTES))
            self._names.reverse()  # If the next write fails, the next save starts with the copy that it spoilt.

    def _opened(self, data: bytes) -> tuple[int, bytes]:
        body = data[:-_CHECKSUM_BYTES]
        magic, version, generation = _HEADER.unpack_from(body)
        intact = zlib.crc32(body) == int.from_bytes(data[-_CHECKSUM_BYTES:])
        if not intact or magic != _MAGIC or version != self._version:
            raise ValueError("damaged, or from a later release")
        return generation, body[_HEADER.size :]


def _decoded(body: bytes, kind: type[_Record], dropped: list[str]) -> _Record:
    """Leaves out each field or entry that does not fit, and names it in `dropped`."""
    while True:
        try:
            return msgspec.msgpack.decode(body, type=kind)
        except msgspec.ValidationError as error:
            # The message ends with the place, as in `$.queue[3].body`. A missing field is blamed on what holds it.
            path = _PLACE.search(str(error))
            if not path or len(dropped) == _MOST_DROPPED:
                raise
            *outer, last = (name or int(index) for name, index in _STEP.findall(path[1]))
            part: Any = (whole := msgspec.msgpack.decode(body))
            for step in outer:
                part = part[step]
            del part[last]
            dropped.append(path[1].removeprefix("."))
            body = msgspec.msgpack.encode(whole)
