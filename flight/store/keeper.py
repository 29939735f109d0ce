"""Decides when the state is written: at once for a command, and otherwise seldom."""

from collections.abc import Callable

from flight.protocol.events import Announce, Event
from flight.store.state import STATE_VERSION, FlightState
from flight.store.twin import TwinStore
from hal import Clock, HardwareError, Storage

_SOONEST_S, _LATEST_S = 120.0, 900.0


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
        self.failing = False
        self._booted_s = self._written_s = clock.monotonic()

    def save(self, copies: int = 2) -> bool:
        """Whether it reached the disk. Control goes on either way."""
        self.collect(self.state)
        self._written_s = self._clock.monotonic()
        try:
            self._store.save(self.state, copies)
        except HardwareError:
            self.failing = True
        else:
            self.failing = False
        return not self.failing

    def save_if_due(self) -> None:
        """Sooner after a boot, so that the timers advance even if resets come often."""
        wait_s = min(max(self._written_s - self._booted_s, _SOONEST_S), _LATEST_S)
        if self._clock.monotonic() - self._written_s > wait_s:
            self.save(copies=2 if self.failing else 1)  # The other copy already has every command.
