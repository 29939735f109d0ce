"""The stored flight state, and when it is written. A new field needs a default, so that older states open."""

import math
from collections.abc import Callable
from typing import Any

from msgspec import Struct, field

from astro.elements import Elements
from flight.protocol.names import CoreGroup, Event, Mode, Outcome, Reason
from flight.store.twin import TwinStore
from hal import Clock, HardwareError, Storage

STATE_VERSION = 1
# Between timed saves. Less loses less at a reset, and wears the card more.
_SOONEST_S, _LATEST_S = 120.0, 900.0
_SOONEST_WAITING_S, _WAITING_SHARE = 5.0, 1 / 8  # In a deployment wait, a reset loses this share of its boot.
_FAILED_BOOTS = 3  # Fewer would give up a mode for a passing run of brown-outs.


class Answer(Struct):
    """What a command was told, kept so that its retry is told the same and not run again."""

    counter: int
    signature: bytes  # Of the command alone, which a retry under a new session keeps.
    outcome: Outcome
    text: str
    number: int = 0


class Tagged(Struct):
    number: int
    due_utc_s: float  # Infinite for a relative tag that came while UTC was unknown.
    body: bytes  # The opcode and arguments.
    text: str
    due_uptime_s: float = math.inf  # Of a relative tag.


class CoreOrders(Struct):
    """What the ground, or the fault logic, has said about the cores. Keys are names such as x1."""

    pinned: dict[str, int] = {}  # To be fired to this polarity, and kept there.
    locked: dict[str, int] = {}  # Never fired again once any pin is done, and believed to have this polarity.
    stuck: set[str] = set()  # Locked by the fault logic, which may try them again.
    reversed_axes: set[int] = set()
    fixed_axes: set[int] = set()  # A monitor may not change which way these are driven.
    proven_axes: set[int] = set()  # Fixed on board, because the other way made the rate grow.


class Baseline(Struct):
    """The rate that detumbling is not to exceed by much."""

    rate_rad_s: float | None = None  # None while it is being measured.
    coasted: bool = False  # Measured at rest, for long enough that no spin can have hidden.
    inverted: bool = False  # Every axis has been reversed, as a last resort.


class LogSpan(Struct):
    """A stretch of a numbered log, packed."""

    first: int = 0
    entries: list[bytes] = []

    @property
    def end(self) -> int:
        return self.first + len(self.entries)

    def since(self, number: int) -> "LogSpan":
        number = max(number, self.first)
        return LogSpan(number, self.entries[number - self.first :])

    def newest(self, count: int) -> "LogSpan":
        return self.since(self.end - count)


class Logs(Struct):
    samples: LogSpan = field(default_factory=LogSpan)
    events: LogSpan = field(default_factory=LogSpan)


class FlightState(Struct):
    boots: int = 0
    mode: Mode | None = None
    hold: bool = False
    cores: CoreGroup = CoreGroup.USUAL
    orbits_aligning: float = 0.0
    silence_s: float = 0.0
    parameters: dict[str, Any] = {}
    # How long control has worked with these parameters, less how long it has not.
    working_s: float = field(default=0.0, name="merit_s")
    proven_parameters: dict[str, Any] = {}  # The last with which it worked.
    # Each waits for its turn, while none works.
    waiting_parameters: list[dict[str, Any]] = field(default_factory=list, name="shelved_parameters")
    core_orders: CoreOrders | None = None
    elements: Elements | None = None
    period_s: float | None = None
    pole_crossing_utc_s: float | None = None
    last_utc_s: float | None = None  # The save was no earlier than this.
    uptime_s: float = 0.0  # Summed over every boot.
    counter: int = 0
    answers: list[Answer] = []
    queue: list[Tagged] = []
    last_tag: int = 0
    baseline: Baseline | None = None
    launch_epoch_utc_s: float | None = None  # Of the loaded elements that the uplinked ones replaced.
    safe_mode_reason: Reason | None = field(default=None, name="trouble")
    safe_mode_left_s: float = field(default=0.0, name="trouble_s")
    in_safe_mode: bool = field(default=False, name="sheltering")  # The mode ends when that reason does.
    interrupted: Mode | None = None  # By a tumble, and to be flown again after it.
    silent_until_s: float = 0.0  # The uptime at which `transmit off` ends.
    recent_history: Logs = field(default_factory=Logs)  # What the history's own file does not have yet.
    history_series: int = 0
    # Boots in a row, this one included, that have neither flown their mode for long nor stopped in good order.
    unproven_boots: int = 0
    law_barred: bool = False  # The team's law is blamed for resets.
    radio_deployed: bool = False  # The ground has ended that deployment wait,
    actuators_deployed: bool = False  # and this one.
    blind_counters: list[tuple[int, int]] = []  # Ranges that hold the counter of every blind command heard.
    host_heard: bool = False
    fix_epoch_utc_s: float | None = None  # That of the elements, if they came from a GPS fix.

    @property
    def keeps_resetting(self) -> bool:
        return self.unproven_boots > _FAILED_BOOTS


class StateKeeper:
    """Writes the state at once for a command, and otherwise seldom."""

    def __init__(self, storage: Storage, clock: Clock) -> None:
        self._store, self._clock = TwinStore(storage, "state", FlightState, STATE_VERSION), clock
        state, bad_copies, dropped = self._store.load()
        # To announce, once the state has said whether we may transmit.
        self.damage = [
            (Event.STATE_DAMAGED, f"dropped {part}, which this release cannot read") for part in dropped
        ]
        if bad_copies and state:
            self.damage.append((Event.STATE_DAMAGED, f"{bad_copies} of 2 copies bad; the other was used"))
        elif bad_copies:
            self.damage.append((Event.STATE_LOST, f"{bad_copies} of 2 copies bad; starting from defaults"))
        self.state = state or FlightState()
        self.state.boots += 1
        self.state.unproven_boots += 1
        self.before_saving: list[Callable[[], None]] = []  # Each brings a part of the state up to date.
        self.failing = False
        self._booted_s = self._written_s = clock.monotonic()
        self._safe_mode = (self.state.safe_mode_reason is None, self.state.in_safe_mode)

    def save(self, copies: int = 2) -> bool:
        """Whether it reached the disk. Control goes on either way."""
        for collect in self.before_saving:
            collect()
        self._written_s = self._clock.monotonic()
        try:
            self._store.save(self.state, copies)
            self.failing = False
        except HardwareError:
            self.failing = True
        return not self.failing

    def save_to_stop(self) -> bool:
        """The boot that follows was asked for, so nothing is to blame for it."""
        self.state.unproven_boots = 0
        return self.save()

    def save_if_due(self, deploying: bool = False) -> None:
        """Sooner after a boot, so that the timers advance even if resets come often."""
        if (safe_mode := (self.state.safe_mode_reason is None, self.state.in_safe_mode)) != self._safe_mode:
            self._safe_mode = safe_mode
            self.save()  # What called for the safe mode may be about to cause a reset.
        age_s = self._written_s - self._booted_s
        wait_s = max(age_s * _WAITING_SHARE, _SOONEST_WAITING_S) if deploying else max(age_s, _SOONEST_S)
        if self._clock.monotonic() - self._written_s > min(wait_s, _LATEST_S):
            self.save(copies=2 if self.failing else 1)  # The other copy already has every command.
