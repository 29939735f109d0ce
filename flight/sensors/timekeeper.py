"""UTC that does not jump unless the ground says so."""

import math

from hal import Clock

_LARGEST_STEP_S = 2.0
_FIRST_UTC_S, _LAST_UTC_S = 0.0, 4102444800.0  # 1970 to 2100


class Timekeeper:
    """Once UTC is known it is carried on the monotonic clock, following the system's only in small steps."""

    def __init__(self, clock: Clock) -> None:
        self._clock = clock
        self.utc_at_zero_s: float | None = None
        self.disagreement_s = 0.0
        self.unset = True
        self.follow()

    def utc(self) -> float | None:
        return None if self.utc_at_zero_s is None else self.utc_at_zero_s + self._clock.monotonic()

    def set(self, utc_s: float) -> None:
        self._clock.set_utc(utc_s)
        self.utc_at_zero_s = utc_s - self._clock.monotonic()

    def follow(self) -> None:
        system_s = self._clock.utc()
        self.unset = system_s is None or not _FIRST_UTC_S < system_s < _LAST_UTC_S
        if system_s is None or self.unset:
            return
        offset_s = system_s - self._clock.monotonic()
        self.disagreement_s = 0.0 if self.utc_at_zero_s is None else offset_s - self.utc_at_zero_s
        if math.fabs(self.disagreement_s) < _LARGEST_STEP_S:
            self.utc_at_zero_s, self.disagreement_s = offset_s, 0.0
