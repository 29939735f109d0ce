"""How a command travels: session, counter, time tag, the command itself, and a signature over them all."""

import hashlib
import hmac
import struct
from typing import NamedTuple

from flight.link.packets import Packet

COMMAND_APID = 200
KEY_BYTES = 32
SIGNATURE_BYTES = 16

_HEADER = struct.Struct(">QQBd")
NOW, AT_UTC, AFTER_SECONDS = range(3)


class Envelope(NamedTuple):
    session: int  # Drawn at each boot, so that nothing recorded before a reset works after it.
    counter: int  # Above any that was accepted before.
    tag: int  # NOW, AT_UTC or AFTER_SECONDS.
    tag_s: float
    body: bytes  # The opcode, then the arguments without their trailing zero bytes.

    def sealed(self, key: bytes) -> Packet:
        signed = _HEADER.pack(*self[:4]) + self.body
        return Packet(True, COMMAND_APID, self.counter, signed + _signature(key, signed))

    def fingerprint(self) -> bytes:
        """The same for a command and its retry, even across a reset."""
        return hashlib.sha256(_HEADER.pack(0, *self[1:4]) + self.body).digest()[:8]


def open_envelope(payload: bytes, key: bytes) -> tuple[Envelope, bool] | None:
    """The envelope, and whether its signature is right. None if it is too short to be one."""
    signed, signature = payload[:-SIGNATURE_BYTES], payload[-SIGNATURE_BYTES:]
    if len(signed) <= _HEADER.size:
        return None
    session, counter, tag, tag_s = _HEADER.unpack_from(signed)
    envelope = Envelope(session, counter, tag, tag_s, signed[_HEADER.size :])
    return envelope, hmac.compare_digest(signature, _signature(key, signed))


def next_key(key: bytes, salt: str) -> bytes:
    """The label is shorter than any command, so no signature gives away the key that is drawn from it."""
    return hmac.digest(hmac.digest(key, b"next key", "sha256"), salt.encode(), "sha256")


def key_name(key: bytes) -> str:
    """Tells keys apart without giving them away."""
    return hashlib.sha256(key).hexdigest()[:12]


def _signature(key: bytes, signed: bytes) -> bytes:
    return hmac.digest(key, signed, "sha256")[:SIGNATURE_BYTES]
