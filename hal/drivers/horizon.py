"""Two horizon crossing indicators, each a pin that is high while it sees the Earth.

Unconfirmed: that polarity, and how late a callback runs. Its delay goes straight into the timestamp.
"""

from collections import deque
from contextlib import suppress

from hal.buses import Buses
from hal.drivers.pins import Pins, for_every_pin, gpio_errors
from hal.interfaces import MOST_HORIZON_EDGES, HardwareError, HorizonEdge
from mission.board import Board


class HorizonPins:
    """The GPIO library's thread appends edges and the flight's takes them; a deque needs no lock for that."""

    def __init__(self, buses: Buses, board: Board) -> None:
        self._gpio, self._clock, self._pins = buses.gpio, buses.clock, Pins(buses.gpio)
        self._numbers = board.horizon_pins
        self._watched: set[int] = set()
        self._edges: deque[HorizonEdge] = deque(maxlen=MOST_HORIZON_EDGES)

    def probe(self) -> None:
        """Starts to watch any pin that is not watched yet."""
        for pin in self._numbers:
            if pin in self._watched:
                continue
            self._pins.claim_input(pin)
            # The advice comes first, since an event's text is cut short.
            with gpio_errors(
                f"no edge detection on BCM {pin} (from kernel 6.6, use rpi-lgpio, not RPi.GPIO)"
            ):
                self._gpio.add_event_detect(pin, self._gpio.BOTH, callback=self._note_edge)
            self._watched.add(pin)

    def edges(self) -> list[HorizonEdge]:
        self.probe()
        return [self._edges.popleft() for _ in range(len(self._edges))]

    def close(self) -> None:
        watched, self._watched = self._watched, set()
        for_every_pin(watched, self._stop_watching)

    def _note_edge(self, pin: int) -> None:
        time_s = self._clock.monotonic()
        with suppress(HardwareError):  # No caller could catch it here. The edge is lost, which shows.
            self._edges.append(HorizonEdge(time_s, self._numbers.index(pin), self._pins.is_high(pin)))

    def _stop_watching(self, pin: int) -> None:
        with gpio_errors(f"BCM {pin}"):
            self._gpio.remove_event_detect(pin)
