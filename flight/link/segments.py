"""Cuts a long packet to fit the radio, and puts it together again.

Parts are matched by the checksum of the whole, so those from a first try and from its retries add up.
"""

import zlib

from flight.link.framing import MAX_FRAME_BYTES
from flight.protocol.telemetry import Segment

OVERHEAD_BYTES = 8  # Of a segment's own fields.
MOST_PARTS = 16  # Enough for the longest packet, in the smallest frames.
_UNFINISHED_KEPT = 8  # More would survive more forged segments, for more memory.


def split(packet: bytes, data_bytes: int) -> list[Segment]:
    starts, check = range(0, len(packet), data_bytes), zlib.crc32(packet)
    return [Segment(check, part, len(starts), packet[at : at + data_bytes]) for part, at in enumerate(starts)]


class Joiner:
    """Takes segments in any order, repeated or forged, and holds only those of the latest few packets."""

    def __init__(self) -> None:
        self._unfinished: dict[tuple[int, int], dict[int, bytes]] = {}

    def add(self, segment: Segment) -> bytes | None:
        """The whole packet, if this completes one."""
        check, part, parts, data = segment
        if not part < parts <= MOST_PARTS or len(data) * (parts - 1) > MAX_FRAME_BYTES:
            return None
        held = self._unfinished.pop((check, parts), {}) | {part: data}
        if len(held) == parts and zlib.crc32(whole := b"".join(held[n] for n in range(parts))) == check:
            return whole
        self._unfinished[check, parts] = held
        if len(self._unfinished) > _UNFINISHED_KEPT:
            del self._unfinished[next(iter(self._unfinished))]
        return None
