"""Decides when the state is written: at once for a command, and otherwise seldom."""

from collections.abc import Callable

from flight.link.events import Announce, Event
from flight.state.record import STATE_VERSION, FlightState
from flight.state.store import TwinStore
from hal import Clock, HardwareError, Storage

_CHANGED_EVERY_S = 900.0
_UNCHANGED_EVERY_S = 3 * 3600.0  # For the timers alone.


class StateKeeper:
    def __init__(self, storage: Storage, clock: Clock, announce: Announce) -> None:
        self._store = TwinStore(storage, "state", FlightState, STATE_VERSION)
        self._clock = clock
        state, bad_copies = self._store.load()
        if bad_copies:
            outcome = "the other was used" if state else "starting from defaults"
            announce(
                Event.STATE_DAMAGED if state else Event.STATE_LOST, f"{bad_copies} of 2 copies bad; {outcome}"
            )
        self.state = state or FlightState()
        self.state.boots += 1
        self.collect: Callable[[FlightState], None] = lambda _: None
        self.changed = False
        self.failing = False
        self._written_s = clock.monotonic()

    def save(self) -> bool:
        """Whether it reached the disk. Control goes on either way."""
        self.collect(self.state)
        self._written_s = self._clock.monotonic()
        try:
            self._store.save(self.state)
        except HardwareError:
            self.changed = self.failing = True
        else:
            self.changed = self.failing = False
        return not self.failing

    def save_if_due(self) -> None:
        if self._clock.monotonic() - self._written_s > (
            _CHANGED_EVERY_S if self.changed else _UNCHANGED_EVERY_S
        ):
            self.save()
