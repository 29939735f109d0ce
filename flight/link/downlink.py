"""Messages out to the radio."""

from contextlib import suppress
from typing import Any

from flight.link.events import Event
from flight.link.framing import frame
from flight.link.layout import layout_of
from flight.link.packets import Packet
from flight.link.telemetry import APIDS, EventReport
from hal import Clock, HardwareError, Radio


class Downlink:
    def __init__(self, radio: Radio, clock: Clock) -> None:
        self._radio, self._clock = radio, clock
        self._sent = dict.fromkeys(APIDS, 0)

    def send(self, message: tuple[Any, ...]) -> None:
        kind = type(message)
        packet = Packet(False, APIDS[kind], self._sent[kind], layout_of(kind).pack(message))
        self._sent[kind] += 1
        with suppress(HardwareError):  # Control goes on without a radio, and there is no one to tell.
            self._radio.send(frame(packet.pack()))

    def announce(self, event: Event, text: str) -> None:
        self.send(EventReport(self._clock.monotonic(), event, text))
