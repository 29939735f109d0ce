"""How a command travels: session, counter, time tag, the command itself, and a signature over them all."""

import hashlib
import hmac
import struct
from contextlib import suppress
from typing import NamedTuple

from flight.protocol.layout import layout_of
from flight.protocol.packets import Packet
from flight.protocol.telemetry import Receipt
from userfiles import InputError

COMMAND_APID, COMMAND_SEGMENT_APID = 200, 201
KEY_BYTES = 32
SIGNATURE_BYTES = 16

_HEADER = struct.Struct(">QQBd")
_IN_BATCH = struct.Struct(">BH")  # The tag, and the command's length. Any time follows, then the command.
_TAG_TIME = struct.Struct(">d")
_RECEIPT_SIGNATURE_BYTES = 8  # Half a command's, since it is sent in copies and commands nothing.
NOW, AT_UTC, AFTER_SECONDS, BATCH = range(4)
ANY_SESSION = 2**64 - 1  # For the few commands that may be sent blind.
MOST_IN_A_BATCH = 16  # More would save round trips, and hold up the cycle for longer.

Order = tuple[int, float, bytes]  # A tag, its time and a command.


class Envelope(NamedTuple):
    session: int  # Drawn at each boot, so that nothing recorded before a reset works after it.
    counter: int  # Above any that was accepted before.
    tag: int  # NOW, AT_UTC, AFTER_SECONDS, or BATCH for a body that holds several commands.
    tag_s: float
    body: bytes  # The opcode, then the arguments without their trailing zero bytes.

    def sealed(self, key: bytes) -> Packet:
        content = _HEADER.pack(*self[:4]) + self.body
        return Packet(True, COMMAND_APID, self.counter, content + _signature(key, content))

    def fingerprint(self) -> bytes:
        """The same for a command and its retry, even across a reset."""
        return hashlib.sha256(_HEADER.pack(0, *self[1:4]) + self.body).digest()[:8]


def open_envelope(payload: bytes, key: bytes) -> tuple[Envelope, bool] | None:
    """The envelope, and whether its signature is right. None if it is too short to be one."""
    content, signature = payload[:-SIGNATURE_BYTES], payload[-SIGNATURE_BYTES:]
    if len(content) <= _HEADER.size:
        return None
    session, counter, tag, tag_s = _HEADER.unpack_from(content)
    envelope = Envelope(session, counter, tag, tag_s, content[_HEADER.size :])
    return envelope, hmac.compare_digest(signature, _signature(key, content))


def batch_body(orders: list[Order]) -> bytes:
    return b"".join(
        _IN_BATCH.pack(tag, len(body)) + (_TAG_TIME.pack(tag_s) if tag != NOW else b"") + body
        for tag, tag_s, body in orders
    )


def orders_in(batch: bytes) -> list[Order]:
    """Raises InputError."""
    orders: list[Order] = []
    at = 0
    with suppress(struct.error):
        while at < len(batch) and len(orders) < MOST_IN_A_BATCH:
            tag, length = _IN_BATCH.unpack_from(batch, at)
            tag_s = _TAG_TIME.unpack_from(batch, at + _IN_BATCH.size)[0] if tag != NOW else 0.0
            at += _IN_BATCH.size + (tag != NOW) * _TAG_TIME.size + length
            orders.append((tag, tag_s, batch[at - length : at]))
    if at != len(batch) or not all(body for *_, body in orders):
        raise InputError(f"the batch is malformed, or has more than {MOST_IN_A_BATCH} commands.")
    return orders


def signed(receipt: Receipt, key: bytes) -> Receipt:
    """Under a key of their own, so that no receipt's signature is ever a command's."""
    content = layout_of(Receipt).pack_compact(receipt._replace(signature=b""))
    signature = _signature(hmac.digest(key, b"receipts", "sha256"), content)
    return receipt._replace(signature=signature[:_RECEIPT_SIGNATURE_BYTES])


def is_genuine(receipt: Receipt, key: bytes) -> bool:
    return hmac.compare_digest(receipt.signature, signed(receipt, key).signature)


def next_key(key: bytes, salt: str) -> bytes:
    """The label is shorter than any command, so no signature gives away the key that is drawn from it."""
    return hmac.digest(hmac.digest(key, b"next key", "sha256"), salt.encode(), "sha256")


def key_name(key: bytes) -> str:
    """Tells keys apart without giving them away."""
    return hashlib.sha256(key).hexdigest()[:12]


def _signature(key: bytes, content: bytes) -> bytes:
    return hmac.digest(key, content, "sha256")[:SIGNATURE_BYTES]
