"""When a frame may be handed to the modem, which says nothing of its own queue."""

import math

from mission.link import Link

_CHECKSUM_AND_FLAG_BITS = 24
_MARGIN = 1.02  # For the modem's clock, and the flags that end a transmission.
TALK_S, _LISTEN_S = (
    3.2,
    2.0,
)  # Half duplex. Two turns fit in the ten seconds in which a ping is to be answered.
_USUAL_FRAME_BYTES = 256


def air_s(frame: bytes, baud: float) -> float:
    """HDLC sends the lowest bit first, and a zero after every five ones."""
    stuffed = f"{int.from_bytes(frame, 'little'):b}"[::-1].count("11111")
    return (8 * len(frame) + stuffed + _CHECKSUM_AND_FLAG_BITS) / baud


class Turns:
    """The satellite's own account of when its transmitter is on."""

    def __init__(self, settings: Link) -> None:
        self._settings = settings
        self._frame_s = _MARGIN * air_s(bytes(settings.frame_bytes or _USUAL_FRAME_BYTES), settings.air_baud)
        self._keyed_s = self._busy_s = self._listen_s = self._held_s = -math.inf

    def take(self, frame: bytes, now_s: float, next_poll_s: float) -> bool:
        """Whether to hand it over now. No more is given than lasts to the next poll, so an answer never queues."""
        settings = self._settings
        frame_s = _MARGIN * air_s(frame, settings.air_baud)
        if now_s >= self._busy_s:
            if settings.half_duplex and now_s < self._listen_s:
                return False
            self._keyed_s, self._busy_s = now_s, now_s + settings.key_up_s
        elif settings.half_duplex:
            if self._busy_s + frame_s - self._keyed_s > TALK_S:
                return False
        elif self._busy_s > next_poll_s + settings.key_up_s:
            return False
        self._busy_s += frame_s
        self._listen_s = self._busy_s + max(_LISTEN_S, 2 * settings.key_up_s + self._frame_s)
        return True

    def wait_for(self, frames: int, now_s: float) -> None:
        """The ground has more to say. A turn always follows, so forged segments cannot keep the satellite silent."""
        if now_s > self._held_s + TALK_S:
            self._held_s = now_s + frames * self._frame_s
            self._listen_s = max(self._listen_s, self._held_s)
