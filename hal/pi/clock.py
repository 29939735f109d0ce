"""Real time. After a power cut a Pi's date looks plausible and is wrong, so it is not believed unchecked."""

import ctypes
import math
import sys
import time
from contextlib import suppress
from pathlib import Path
from queue import Empty, SimpleQueue

import msgspec

from hal.interfaces import HardwareError, Storage

_BOOT_ID_FILE = Path("/proc/sys/kernel/random/boot_id")
_NAME, _VERSION = "clock.json", 1
_TIME_ERROR = 5  # What adjtimex returns while the clock is not synchronised.
_TIMEX_BYTES = 512  # More than struct timex on any architecture.


class Interrupted(BaseException):
    """Ends a sleep. It is not an Exception, so that the scheduler does not take it for a task's failure."""


class _GroundTime(msgspec.Struct):
    version: int
    boot_id: str
    utc_at_boot_s: float


class PiClock:
    """UTC is the ground's if it was set since the computer booted, or else the kernel's if synchronised.

    With `rtc`, a battery clock sets the kernel's at boot, and it is always believed.
    The system's date is never changed, so root is not needed.
    """

    def __init__(self, storage: Storage | None = None, rtc: bool = False) -> None:
        self._storage, self._rtc = storage, rtc
        self._origin_s = time.monotonic()
        self._interruptions: SimpleQueue[None] = SimpleQueue()  # Unlike an Event, safe in a signal handler.
        self._interruptible, self._interrupt_at_s = True, math.inf
        self._utc_at_boot_s = self._recall()

    def monotonic(self) -> float:
        return time.monotonic() - self._origin_s

    def sleep_until(self, deadline_s: float) -> None:
        if not self._interruptible:
            time.sleep(max(0.0, deadline_s - self.monotonic()))
            return
        try:
            self._interruptions.get(
                timeout=max(0.0, min(deadline_s, self._interrupt_at_s) - self.monotonic())
            )
        except Empty:
            if deadline_s < self._interrupt_at_s:
                return
        self.ignore_interruptions()
        raise Interrupted

    def interrupt(self) -> None:
        """The present sleep, or else the next, raises Interrupted. Later ones run their course."""
        self._interruptions.put(None)

    def interrupt_at(self, time_s: float) -> None:
        self._interrupt_at_s = time_s

    def ignore_interruptions(self) -> None:
        self._interruptible = False

    def utc(self) -> float | None:
        if self._utc_at_boot_s is not None:
            return self._utc_at_boot_s + time.monotonic()
        return time.time() if self._rtc or _kernel_synchronised() else None

    def set_utc(self, utc_s: float) -> None:
        self._utc_at_boot_s = utc_s - time.monotonic()
        if self._storage and (boot_id := _boot_id()):
            with suppress(HardwareError):  # The time is still good until the process ends.
                self._storage.write(
                    _NAME, msgspec.json.encode(_GroundTime(_VERSION, boot_id, self._utc_at_boot_s))
                )

    def _recall(self) -> float | None:
        with suppress(HardwareError, ValueError, msgspec.DecodeError):
            if self._storage and (data := self._storage.read(_NAME)):
                kept = msgspec.json.decode(data, type=_GroundTime)
                if (kept.version, kept.boot_id) == (_VERSION, _boot_id()) and math.isfinite(
                    kept.utc_at_boot_s
                ):
                    return kept.utc_at_boot_s
        return None


def _boot_id() -> str | None:
    try:
        return _BOOT_ID_FILE.read_text("ascii").strip()
    except OSError:
        return None


_adjtimex = getattr(ctypes.CDLL(None), "adjtimex", None) if sys.platform == "linux" else None


def _kernel_synchronised() -> bool:
    """A request of all zeros only reads."""
    return _adjtimex is not None and 0 <= _adjtimex(ctypes.create_string_buffer(_TIMEX_BYTES)) < _TIME_ERROR
