"""AX.25 unnumbered information frames, without the flags and checksum that the modem adds."""

from typing import NamedTuple

HEADER_BYTES = 16
_ADDRESS_BYTES, _MOST_ADDRESSES = 7, 10  # Up to eight are repeaters.
_UI, _POLL, _NO_LAYER_3 = 0x03, 0x10, 0xF0
_LAST, _RESERVED, _COMMAND = 0x01, 0x60, 0x80


class Frame(NamedTuple):
    destination: str
    source: str
    information: bytes

    def pack(self) -> bytes:
        addresses = _address(self.destination, _COMMAND) + _address(self.source, _LAST)
        return addresses + bytes([_UI, _NO_LAYER_3]) + self.information


def unpack(data: bytes) -> Frame | None:
    for count in range(2, _MOST_ADDRESSES + 1):
        end = count * _ADDRESS_BYTES
        if len(data) < end + 2:
            return None
        if data[end - 1] & _LAST:
            if (data[end] & ~_POLL, data[end + 1]) != (_UI, _NO_LAYER_3):
                return None
            return Frame(_callsign(data), _callsign(data[_ADDRESS_BYTES:]), data[end + 2 :])
    return None


def normal(callsign: str) -> str:
    return callsign.upper().removesuffix("-0")


def _address(callsign: str, flags: int) -> bytes:
    name, _, number = normal(callsign).partition("-")
    return bytes([*(ord(letter) << 1 for letter in name.ljust(6)), _RESERVED | int(number or 0) << 1 | flags])


def _callsign(address: bytes) -> str:
    return normal(f"{bytes(byte >> 1 for byte in address[:6]).decode().rstrip()}-{address[6] >> 1 & 15}")
