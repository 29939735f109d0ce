"""Between packets and frames, as the link's settings have it. Both ends use this."""

import math
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

from flight.link import ax25, segments
from flight.link.framing import Deframer
from flight.protocol.envelope import COMMAND_SEGMENT_APID
from flight.protocol.layout import layout_of
from flight.protocol.packets import CRC_BYTES, HEADER_BYTES, Packet, unpack
from flight.protocol.telemetry import APIDS, COMPACT_APIDS, Segment
from mission.link import Link

_EVERYONE = "CQ"
_SEGMENT_APIDS = {True: COMMAND_SEGMENT_APID, False: COMPACT_APIDS[Segment]}
_READERS = {apid: layout_of(kind).unpack for kind, apid in APIDS.items()} | {
    apid: layout_of(kind).unpack_compact for kind, apid in COMPACT_APIDS.items()
}


def packet_of(message: tuple[Any, ...], sequence: int, compact: bool) -> Packet:
    kind = type(message)
    if kind in COMPACT_APIDS and (compact or kind not in APIDS):
        return Packet(False, COMPACT_APIDS[kind], sequence, layout_of(kind).pack_compact(message))
    return Packet(False, APIDS[kind], sequence, layout_of(kind).pack(message))


def message_in(packet: Packet) -> Any | None:
    """None for anything but telemetry that this release knows."""
    if not packet.is_command and packet.apid in _READERS:
        with suppress(ValueError):
            return _READERS[packet.apid](packet.payload)
    return None


class Framer:
    def __init__(self, settings: Link) -> None:
        self._settings, self._segments_sent = settings, 0
        self._room = (settings.frame_bytes or math.inf) - (ax25.HEADER_BYTES if settings.callsign else 0)

    def cuts(self, kind: type) -> bool:
        return HEADER_BYTES + layout_of(kind).size + CRC_BYTES > self._room

    def frames(self, packet: Packet) -> list[bytes]:
        """As the radio carries them, before KISS."""
        settings, packets = self._settings, [packet.pack()]
        if len(packets[0]) > self._room:
            parts = segments.split(
                packets[0], int(self._room) - HEADER_BYTES - CRC_BYTES - segments.OVERHEAD_BYTES
            )
            packets = [self._packed(part, packet.is_command) for part in parts]
        if not settings.callsign:
            return packets
        up = (settings.callsign, settings.station_callsign or settings.callsign)
        destination, source = up if packet.is_command else (_EVERYONE, settings.callsign)
        return [ax25.Frame(destination, source, each).pack() for each in packets]

    def _packed(self, segment: Segment, is_command: bool) -> bytes:
        payload, self._segments_sent = layout_of(Segment).pack_compact(segment), self._segments_sent + 1
        return Packet(is_command, _SEGMENT_APIDS[is_command], self._segments_sent - 1, payload).pack()


class Receiver:
    """Takes KISS bytes split anywhere, in either format. With a callsign, other satellites' frames are dropped."""

    def __init__(self, callsign: str = "") -> None:
        self._callsign = ax25.normal(callsign)
        self._deframer, self._joiner = Deframer(), segments.Joiner()
        self.bad_frames = 0

    def feed(self, data: bytes) -> Iterator[Packet | Segment]:
        """A segment is given as it is, unless it completes a packet."""
        for frame in self._deframer.feed(data):
            try:
                yield self._joined(unpack(frame) or self._in_ax25(frame))
            except ValueError:
                self.bad_frames += 1

    def _in_ax25(self, data: bytes) -> Packet | None:
        if (frame := ax25.unpack(data)) and (packet := unpack(frame.information)):
            satellite = frame.destination if packet.is_command else frame.source
            return packet if self._callsign in ("", satellite) else None
        return None

    def _joined(self, packet: Packet | None) -> Packet | Segment:
        if packet is None:
            raise ValueError("not a packet")
        if packet.apid != _SEGMENT_APIDS[packet.is_command]:
            return packet
        segment: Segment = layout_of(Segment).unpack_compact(packet.payload)
        return unpack(self._joiner.add(segment) or b"") or segment
