"""All that a controller can touch, and the promise that the supplies end up off."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Protocol

from astro.vectors import Vec3
from ground.cage.units import AXES
from hal import Clock, HardwareError
from hal.signals import handling_signals

Relay = Callable[[bool], None]  # True reverses the coil.
ReadMilligauss = Callable[[], Vec3]  # An overflow reads as infinity.

_STOP_SIGNALS = ("SIGINT", "SIGTERM", "SIGHUP", "SIGQUIT")

_POLL_S, _DECAY_TIMEOUT_S = 0.02, 5.0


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

    def stop() -> None:
        nonlocal stopping
        if not stopping:
            stopping = True
            raise KeyboardInterrupt

    with handling_signals(_STOP_SIGNALS, stop):
        try:
            try:
                yield
            finally:
                stopping = True
        except Exception as error:
            cause = f" The run had stopped because {error}"
            raise
        finally:
            if problems := "; ".join(_switch_off(supplies)):
                raise HardwareError(f"OUTPUTS MAY STILL BE ON. Switch off by hand. {problems}.{cause}")


def _switch_off(supplies: Sequence[Supply]) -> list[str]:
    """Returns what went wrong."""
    problems = []
    for name, supply in zip(AXES, supplies, strict=True):
        try:
            supply.off()
        except Exception as error:  # One supply's failure must not leave the others on.
            problems.append(f"{name}: {error}")
    return problems


def current_after_falling(supply: Supply, clock: Clock, zero_A: float) -> float:
    """Waits for it to fall to `zero_A`, for longer than any coil takes."""
    give_up_s = clock.monotonic() + _DECAY_TIMEOUT_S
    while abs(flowing_A := supply.measure_current()) > zero_A and clock.monotonic() < give_up_s:
        clock.sleep_until(clock.monotonic() + _POLL_S)
    return flowing_A
