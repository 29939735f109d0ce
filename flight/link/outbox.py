"""What waits for a slow radio, in order of urgency: answers, news, periodic reports, and long replies."""

from collections import deque
from collections.abc import Callable

from flight.link.airtime import Turns, air_s
from mission.link import Link

_ANSWER_FRAMES, _NEWS_FRAMES = 24, 48
_COPIES_S, _MOST_COPIES = 1.8, 3


def with_copies(frames: list[bytes], settings: Link, within_s: float = _COPIES_S) -> list[bytes]:
    """A lost frame costs a whole turn, so something short is said more than once."""
    once_s = sum(air_s(frame, settings.air_baud) for frame in frames)
    return frames * max(1, min(_MOST_COPIES, int(within_s / once_s)))


class Outbox:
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
