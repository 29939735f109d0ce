"""The horizon sensors' pins, whose callbacks run while the program sleeps."""

import math
from collections.abc import Callable, Sequence

from hal import Clock, HorizonSensors
from sim_hal.wire.gpio import EmulatedGpio

_BATCH_S = 1.0  # Looking for edges after every sleep would slow a run, and change no timestamp.


class EdgeClock:
    """A clock that delivers the edges which came during a sleep, and reads each one's time meanwhile.

    `catch_up` brings the board to the present. `clock` is `ahead_s` ahead of the spacecraft's time.
    """

    def __init__(
        self,
        clock: Clock,
        sensors: HorizonSensors,
        gpio: EmulatedGpio,
        pins: Sequence[int],
        catch_up: Callable[[], None],
        ahead_s: float,
    ) -> None:
        self._clock, self._sensors, self._gpio, self._pins = clock, sensors, gpio, pins
        self._catch_up, self._ahead_s = catch_up, ahead_s
        self._due_s = -math.inf
        self._edge_s: float | None = None

    def monotonic(self) -> float:
        return self._clock.monotonic() if self._edge_s is None else self._edge_s

    def sleep_until(self, deadline_s: float) -> None:
        self._clock.sleep_until(deadline_s)
        if deadline_s < self._due_s:
            return
        self._due_s = deadline_s + _BATCH_S
        self._catch_up()
        for edge in self._sensors.edges():
            self._edge_s = edge.time_s + self._ahead_s
            self._gpio.drive_input(self._pins[edge.sensor], edge.entering)
        self._edge_s = None

    def utc(self) -> float | None:
        return self._clock.utc()

    def set_utc(self, utc_s: float) -> None:
        self._clock.set_utc(utc_s)
