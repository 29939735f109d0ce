"""CCSDS space packets that end in a CRC-16."""

import struct
from binascii import crc_hqx
from typing import NamedTuple

HEADER_BYTES, CRC_BYTES = 6, 2
_HEADER = struct.Struct(">HHH")  # Version, type, secondary header and APID; flags and count; length.
_IS_COMMAND, _APID_BITS = 1 << 12, (1 << 11) - 1
_UNSEGMENTED, _COUNT_BITS = 3 << 14, (1 << 14) - 1


class Packet(NamedTuple):
    is_command: bool
    apid: int
    sequence: int
    payload: bytes

    def pack(self) -> bytes:
        identity = self.is_command * _IS_COMMAND | self.apid
        count = _UNSEGMENTED | self.sequence & _COUNT_BITS
        body = _HEADER.pack(identity, count, len(self.payload) + CRC_BYTES - 1) + self.payload
        return body + crc_hqx(body, 0xFFFF).to_bytes(CRC_BYTES)


def unpack(data: bytes) -> Packet | None:
    """None for anything but one whole, intact packet."""
    if len(data) < HEADER_BYTES + CRC_BYTES or crc_hqx(data, 0xFFFF) != 0:
        return None
    identity, count, length = _HEADER.unpack_from(data)
    plain = not identity & ~(_IS_COMMAND | _APID_BITS) and count >= _UNSEGMENTED
    if not plain or HEADER_BYTES + length + 1 != len(data):
        return None
    payload = data[HEADER_BYTES:-CRC_BYTES]
    return Packet(bool(identity & _IS_COMMAND), identity & _APID_BITS, count & _COUNT_BITS, payload)
