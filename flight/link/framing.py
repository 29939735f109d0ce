"""KISS framing."""

MAX_FRAME_BYTES = 1024  # More than the longest packet.

_END, _ESCAPE = b"\xc0", b"\xdb"
_ESCAPED_END, _ESCAPED_ESCAPE = b"\xdb\xdc", b"\xdb\xdd"
_COMMAND_BITS = 0x0F  # Of the first byte, and zero for data. The rest is the modem's port.


def frame(packet: bytes, port: int = 0) -> bytes:
    body = bytes([port << 4]) + packet
    return _END + body.replace(_ESCAPE, _ESCAPED_ESCAPE).replace(_END, _ESCAPED_END) + _END


class Deframer:
    """Takes bytes split anywhere, from any port. It never holds more than one frame's worth."""

    def __init__(self) -> None:
        self._partial = b""

    def feed(self, data: bytes) -> list[bytes]:
        *frames, partial = (self._partial + data).split(_END)
        self._partial = partial[: MAX_FRAME_BYTES + 1]  # Enough to know that it is too long.
        bodies = (
            body.replace(_ESCAPED_END, _END).replace(_ESCAPED_ESCAPE, _ESCAPE)
            for body in frames
            if 0 < len(body) <= MAX_FRAME_BYTES
        )
        return [body[1:] for body in bodies if not body[0] & _COMMAND_BITS]
