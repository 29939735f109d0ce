"""A spell in which the actuators rest because they were asked to, for a picture or a measurement."""

import math

from flight.actuators.backend import Actuators
from hal import Clock

_LONGEST_WAIT_S = 90.0  # Enough to fire every core once. One that will not come to rest is left as it is.


class QuietSpell:
    """It begins once the actuators are at rest, and does not outlive a reset."""

    def __init__(self, actuators: Actuators, clock: Clock) -> None:
        self._actuators, self._clock = actuators, clock
        self._duration_s = self._asked_s = 0.0
        self._until_s = -math.inf
        self.waiting = self.wanted = False
        self.at_rest = True  # As they were when the wait ended.

    @property
    def left_s(self) -> float:
        return self._duration_s if self.waiting else max(0.0, self._until_s - self._clock.monotonic())

    def ask(self, duration_s: float) -> None:
        self._duration_s, self._asked_s, self._until_s = duration_s, self._clock.monotonic(), -math.inf
        self.waiting = self.wanted = duration_s > 0
        self.at_rest = True
        self.hold()

    def hold(self) -> bool:
        """Moves the spell on. Returns whether the actuators are now to be left alone."""
        if not self.wanted:
            return False
        now_s = self._clock.monotonic()
        self.wanted = self.waiting or now_s < self._until_s
        if self.wanted:
            at_rest = self._actuators.rest()
            if self.waiting and (at_rest or now_s > self._asked_s + _LONGEST_WAIT_S):
                self.waiting, self.at_rest, self._until_s = False, at_rest, now_s + self._duration_s
        return self.wanted and not self.waiting
