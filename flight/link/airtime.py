"""When a frame may be handed to a slow radio's modem, which says nothing of its own queue, and which goes first."""

import math
from collections import deque
from collections.abc import Callable

from mission.link import Link

_CHECKSUM_AND_FLAG_BITS = 24
_MARGIN = 1.02  # For the modem's clock.
# Half duplex. Longer turns carry more, and keep an answer to a ping waiting.
TALK_S, _LISTEN_S = 3.2, 2.0
_USUAL_FRAME_BYTES = 256  # AX.25's default.
_ANSWER_FRAMES, _NEWS_FRAMES = 24, 48  # More would be stale by the time that they were sent.
_COPIES_S, _MOST_COPIES = 1.8, 3  # More copies survive more loss, and keep the ground waiting.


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
            self._keyed_s, self._busy_s = now_s + settings.channel_wait_s, now_s + settings.overhead_s
        elif settings.half_duplex:
            if self._busy_s + frame_s - self._keyed_s > TALK_S:
                return False
        elif self._busy_s > next_poll_s + settings.overhead_s:
            return False
        self._busy_s += frame_s
        # The modem's tail and its next wait for the channel are part of the pause.
        least_s = _LISTEN_S - settings.tail_s - settings.channel_wait_s
        self._listen_s = self._busy_s + max(least_s, 2 * settings.key_up_s + self._frame_s)
        return True

    def wait_for(self, frames: int, now_s: float) -> None:
        """The ground has more to say. A turn always follows, so forged segments cannot keep the satellite silent."""
        if now_s > self._held_s + TALK_S:
            self._held_s = now_s + frames * self._frame_s
            self._listen_s = max(self._listen_s, self._held_s)


def with_copies(frames: list[bytes], settings: Link, within_s: float = _COPIES_S) -> list[bytes]:
    """A lost frame costs a whole turn, so something short is said more than once."""
    once_s = sum(air_s(frame, settings.air_baud) for frame in frames)
    return frames * max(1, min(_MOST_COPIES, int(within_s / once_s)))


class Outbox:
    """In order of urgency: answers, news, periodic reports, and long replies."""

    def __init__(self, settings: Link) -> None:
        self.turns = Turns(settings)
        # What does not fit is dropped: the ground asks again, and events are in the history.
        self.answers: deque[bytes] = deque(maxlen=_ANSWER_FRAMES)
        self.news: deque[bytes] = deque(maxlen=_NEWS_FRAMES)
        self.reports: deque[bytes] = deque()
        self.streamed: deque[bytes] = deque()
        self._queues = (self.answers, self.news, self.reports, self.streamed)

    def clear(self) -> None:
        for queue in self._queues:
            queue.clear()

    def due(self, now_s: float, next_poll_s: float, more: Callable[[], list[bytes]]) -> list[bytes]:
        """The frames to send now. `more` gives the next of a long reply."""
        frames: list[bytes] = []
        while True:
            if not any(self._queues):
                self.streamed += more()
            queue = next(filter(None, self._queues), None)
            if queue is None or not self.turns.take(queue[0], now_s, next_poll_s):
                return frames
            frames.append(queue.popleft())
