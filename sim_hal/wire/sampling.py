"""What the emulated chips that sample by themselves share."""

import math
import struct
from collections.abc import Iterable


class Ticker:
    """Only the last sample that is due is ever taken, since earlier ones would only be overwritten."""

    def __init__(self) -> None:
        self._due_s = self._period_s = math.inf

    def start(self, now_s: float, rate_hz: float, once: bool = False) -> None:
        """A rate of 0 stops it."""
        self._due_s = now_s + 1 / rate_hz if rate_hz else math.inf
        self._period_s = 1 / rate_hz if rate_hz and not once else math.inf

    def take(self, now_s: float) -> tuple[float, bool] | None:
        """When that sample was taken, and whether others went by before it."""
        if now_s + 1e-9 < self._due_s:
            return None
        unseen = int((now_s + 1e-9 - self._due_s) / self._period_s)
        taken_s = self._due_s + (unseen and unseen * self._period_s)
        self._due_s = taken_s + self._period_s
        return taken_s, bool(unseen)


def store_counts(registers: bytearray, first: int, counts: Iterable[float]) -> bool:
    """As three little-endian words. Returns whether any was clipped."""
    words = [round(min(max(count, -32768), 32767)) for count in counts]
    struct.pack_into("<3h", registers, first, *words)
    return 32767 in words or -32768 in words
