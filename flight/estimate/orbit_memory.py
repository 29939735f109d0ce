"""What the ground has said of time and orbit: handed to the navigator, and kept across a reset."""

from collections.abc import Callable
from contextlib import suppress

from astro.elements import Elements
from flight.estimate.navigator import Navigator, Timing
from flight.sensors.timekeeper import Timekeeper
from flight.store.state import FlightState
from hal import Clock
from userfiles import InputError


class OrbitMemory:
    """`on_moved` is called when the satellite turns out to be somewhere else in its orbit."""

    def __init__(
        self,
        state: FlightState,
        navigator: Navigator,
        time: Timekeeper,
        clock: Clock,
        launch: Elements | None,
        on_moved: Callable[[], None],
    ) -> None:
        self._state, self._navigator, self._time, self._on_moved = state, navigator, time, on_moved
        self._launch_epoch_utc_s = launch.epoch_utc_s if launch else None
        self._clock, self._timing_is_utc = clock, False
        if state.last_utc_s is not None:
            navigator.recovery.earliest_s = state.last_utc_s - clock.monotonic()
        with suppress(InputError):
            navigator.set_elements(_preferred(launch, state))
        self.recall_timing()

    def set_elements(self, elements: Elements) -> None:
        self._navigator.set_elements(elements)
        self._state.elements, self._state.launch_epoch_utc_s = elements, self._launch_epoch_utc_s

    def set_timing(self, timing: Timing | None, from_utc: bool = False) -> None:
        self._navigator.set_timing(timing)
        self._timing_is_utc = from_utc
        self._state.period_s = self._state.pole_crossing_utc_s = None
        self._on_moved()

    def set_time(self, utc_s: float) -> None:
        before_s, navigator = self._time.utc(), self._navigator
        self._time.set(utc_s)
        navigator.set_elements(navigator.elements)  # A wrong time may have made them seem decayed.
        if (timing := navigator.timing) and before_s and self._timing_is_utc:
            self.set_timing((timing[0], timing[1] - (utc_s - before_s)), from_utc=True)

    def recall_timing(self) -> None:
        """A stored crossing is in UTC, so after a reset it waits until that is known."""
        state, offset_s = self._state, self._time.utc_at_zero_s
        if (
            state.period_s
            and state.pole_crossing_utc_s
            and offset_s is not None
            and not self._navigator.timing
        ):
            self._navigator.set_timing((state.period_s, state.pole_crossing_utc_s - offset_s))
            self._timing_is_utc = True

    def collect(self) -> None:
        """Bring the state up to date, before it is saved."""
        recovery = self._navigator.recovery
        # A guess that was too late would put the truth out of the next search's reach.
        guess_s = recovery.utc_at_zero_s if recovery.confirmed else recovery.earliest_s
        if (utc_at_zero_s := self._time.utc_at_zero_s or guess_s) is not None:
            self._state.last_utc_s = utc_at_zero_s + self._clock.monotonic()
        if self._navigator.timing:
            self._state.period_s, crossing_s = self._navigator.timing
            offset_s = self._time.utc_at_zero_s
            self._state.pole_crossing_utc_s = None if offset_s is None else crossing_s + offset_s


def _preferred(launch: Elements | None, state: FlightState) -> Elements | None:
    """Uplinked elements win, unless newer ones have been loaded since."""
    uplinked = state.elements
    if launch and uplinked and launch.epoch_utc_s != state.launch_epoch_utc_s:
        return max(uplinked, launch, key=lambda elements: elements.epoch_utc_s)
    return uplinked or launch
