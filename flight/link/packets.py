"""CCSDS space packets that end in a CRC-16."""

from binascii import crc_hqx
from typing import NamedTuple

from spacepackets.ccsds.spacepacket import PacketType, SequenceFlags, SpacePacketHeader

HEADER_BYTES, CRC_BYTES = 6, 2
_SEQUENCE_COUNTS = 1 << 14


class Packet(NamedTuple):
    is_command: bool
    apid: int
    sequence: int
    payload: bytes

    def pack(self) -> bytes:
        header = SpacePacketHeader(
            PacketType.TC if self.is_command else PacketType.TM,
            self.apid,
            self.sequence % _SEQUENCE_COUNTS,
            len(self.payload) + CRC_BYTES - 1,
        )
        body = bytes(header.pack()) + self.payload
        return body + crc_hqx(body, 0xFFFF).to_bytes(CRC_BYTES)


def unpack(data: bytes) -> Packet | None:
    """None for anything but one whole, intact packet."""
    if len(data) < HEADER_BYTES + CRC_BYTES or crc_hqx(data, 0xFFFF) != 0:
        return None
    header = SpacePacketHeader.unpack(data)
    plain = header.ccsds_version == 0 and not header.sec_header_flag
    if not plain or header.seq_flags != SequenceFlags.UNSEGMENTED or header.packet_len != len(data):
        return None
    is_command = header.packet_type == PacketType.TC
    return Packet(is_command, header.apid, header.seq_count, data[HEADER_BYTES:-CRC_BYTES])
