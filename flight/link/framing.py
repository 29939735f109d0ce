"""KISS framing."""

MAX_FRAME_BYTES = 1024  # More than the longest packet.

_END, _ESCAPE = b"\xc0", b"\xdb"
_ESCAPED_END, _ESCAPED_ESCAPE = b"\xdb\xdc", b"\xdb\xdd"
_DATA_FRAME = b"\x00"


def frame(packet: bytes) -> bytes:
    return _END + _DATA_FRAME + packet.replace(_ESCAPE, _ESCAPED_ESCAPE).replace(_END, _ESCAPED_END) + _END


class Deframer:
    """Takes bytes split anywhere. It never holds more than one frame's worth."""

    def __init__(self) -> None:
        self._partial = b""

    def feed(self, data: bytes) -> list[bytes]:
        *frames, partial = (self._partial + data).split(_END)
        self._partial = partial[: MAX_FRAME_BYTES + 1]  # Enough to know that it is too long.
        return [
            body[1:].replace(_ESCAPED_END, _END).replace(_ESCAPED_ESCAPE, _ESCAPE)
            for body in frames
            if body.startswith(_DATA_FRAME) and len(body) <= MAX_FRAME_BYTES
        ]
