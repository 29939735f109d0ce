"""Messages out to the radio."""

from collections import deque
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

from flight.link.events import Event
from flight.link.framing import frame
from flight.link.layout import layout_of
from flight.link.packets import Packet
from flight.link.telemetry import APIDS, EventReport
from hal import Clock, HardwareError, Radio

_STREAMED_BYTES_A_POLL = 600  # Polls are a second apart, so this fits 9600 baud beside the telemetry.


class Downlink:
    def __init__(self, radio: Radio, clock: Clock) -> None:
        self._radio, self._clock = radio, clock
        self._sent = dict.fromkeys(APIDS, 0)
        self._streams: deque[Iterator[tuple[Any, ...]]] = deque(maxlen=4)

    def send(self, message: tuple[Any, ...]) -> None:
        kind = type(message)
        packet = Packet(False, APIDS[kind], self._sent[kind], layout_of(kind).pack(message))
        self._sent[kind] += 1
        with suppress(HardwareError):  # Control goes on without a radio, and there is no one to tell.
            self._radio.send(frame(packet.pack()))

    def announce(self, event: Event, text: str) -> None:
        self.send(EventReport(self._clock.monotonic(), event, text))

    def stream(self, messages: Iterator[tuple[Any, ...]]) -> None:
        """A long answer, which `pump` sends a little at a time."""
        self._streams.append(messages)

    def stop_streams(self) -> None:
        self._streams.clear()

    def pump(self) -> None:
        budget = _STREAMED_BYTES_A_POLL
        while self._streams and budget > 0:
            message = next(self._streams[0], None)
            if message is None:
                self._streams.popleft()
            else:
                self.send(message)
                budget -= layout_of(type(message)).size
