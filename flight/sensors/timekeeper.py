"""UTC that does not jump unless the ground says so."""

from flight.protocol.names import Fault
from flight.protocol.values import Symptoms
from hal import Clock

_LARGEST_STEP_S = 2.0  # More than a cycle's drift or a leap second, and a few kilometres of orbit.
_FIRST_UTC_S, _LAST_UTC_S = 0.0, 4102444800.0  # 1970 to 2100


class Timekeeper:
    """UTC is carried on the monotonic clock, and follows the system's only when it is told to."""

    def __init__(self, clock: Clock) -> None:
        self._clock = clock
        self.utc_at_zero_s = self._systems_s = self._read_system()

    def utc(self) -> float | None:
        return None if self.utc_at_zero_s is None else self.utc_at_zero_s + self._clock.monotonic()

    def set(self, utc_s: float) -> None:
        self._clock.set_utc(utc_s)
        self.utc_at_zero_s = utc_s - self._clock.monotonic()

    def check(self, symptoms: Symptoms) -> None:
        self._systems_s = systems_s = self._read_system()
        if systems_s is None:
            symptoms[Fault.UTC_UNSET] = "send the time"
        elif self.utc_at_zero_s is not None and abs(systems_s - self.utc_at_zero_s) >= _LARGEST_STEP_S:
            symptoms[Fault.UTC_JUMPED] = f"by {systems_s - self.utc_at_zero_s:.0f} s"

    def follow_system(self) -> None:
        """As it was at the last check."""
        self.utc_at_zero_s = self._systems_s

    def _read_system(self) -> float | None:
        utc_s = self._clock.utc()
        return utc_s - self._clock.monotonic() if utc_s and _FIRST_UTC_S < utc_s < _LAST_UTC_S else None
