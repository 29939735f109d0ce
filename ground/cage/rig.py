"""All that a controller can touch, and the promise that the supplies end up off."""

import signal
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Protocol

from astro.vectors import Vec3
from ground.cage.units import AXES
from hal import Clock, HardwareError

Relay = Callable[[bool], None]  # True reverses the coil.
ReadMilligauss = Callable[[], Vec3]  # An overflow reads as infinity.

_STOP_SIGNALS = [
    getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGHUP", "SIGQUIT") if hasattr(signal, name)
]


class Supply(Protocol):
    """A current source of one polarity. Every method may raise HardwareError."""

    def start(self, voltage_V: float) -> None:
        """On, at zero current."""

    def set_current(self, current_A: float) -> None: ...

    def measure_current(self) -> float: ...

    def off(self) -> None: ...


@dataclass(frozen=True)
class Rig:
    clock: Clock
    supplies: Sequence[Supply]
    relays: Sequence[Relay | None]
    reference: ReadMilligauss | None
    sensor: ReadMilligauss | None = None


@contextmanager
def off_afterwards(supplies: Sequence[Supply]) -> Iterator[None]:
    """The first stopping signal raises KeyboardInterrupt. None can cut the switching off short."""
    stopping, cause = False, ""

    def stop(*_: object) -> None:
        nonlocal stopping
        if not stopping:
            stopping = True
            raise KeyboardInterrupt

    on_main_thread = threading.current_thread() is threading.main_thread()
    usual = {number: signal.signal(number, stop) for number in _STOP_SIGNALS if on_main_thread}
    try:
        try:
            yield
        finally:
            stopping = True
    except Exception as error:
        cause = f" The run had stopped because {error}"
        raise
    finally:
        problems = []
        for name, supply in zip(AXES, supplies, strict=True):
            try:
                supply.off()
            except Exception as error:  # One supply's failure must not leave the others on.
                problems.append(f"{name}: {error}")
        for number, handler in usual.items():
            signal.signal(number, handler)
        if problems:
            raise HardwareError(f"OUTPUTS MAY STILL BE ON. Switch off by hand. {'; '.join(problems)}.{cause}")
