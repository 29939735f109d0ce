"""The stored flight state. A new field needs a default, so that older states still open."""

import math
from typing import Any

from msgspec import Struct, field

from astro.elements import Elements
from flight.protocol.names import CoreGroup, Outcome, Reason
from flight.supervise.modes import Mode

STATE_VERSION = 1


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
    fixed_axes: set[int] = set()  # No monitor may change which way these are driven.


class Baseline(Struct):
    """The rate that detumbling is not to exceed by much."""

    rate_rad_s: float | None = None  # None while it is being measured.
    coasted: bool = False  # Measured at rest, for long enough that no spin can have hidden.


class Shelf(Struct):
    """A stretch of a numbered log, packed."""

    first: int = 0
    entries: list[bytes] = []

    @property
    def end(self) -> int:
        return self.first + len(self.entries)

    def since(self, number: int) -> "Shelf":
        number = max(number, self.first)
        return Shelf(number, self.entries[number - self.first :])

    def newest(self, count: int) -> "Shelf":
        return self.since(self.end - count)


class Logs(Struct):
    samples: Shelf = field(default_factory=Shelf)
    events: Shelf = field(default_factory=Shelf)


class FlightState(Struct):
    boots: int = 0
    mode: Mode | None = None
    hold: bool = False
    cores: CoreGroup = CoreGroup.USUAL
    orbits_aligning: float = 0.0
    silence_s: float = 0.0
    parameters: dict[str, Any] = {}
    merit_s: float = 0.0  # How long control has worked with these parameters, less how long it has not.
    proven_parameters: dict[str, Any] = {}  # The last with which it worked.
    shelved_parameters: list[dict[str, Any]] = []  # Each waits for its turn, while none works.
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
    trouble: Reason | None = None  # That calls for the fallback mode,
    trouble_s: float = 0.0  # and for how much longer.
    sheltering: bool = False  # The mode was entered as the fallback, and ends with the trouble.
    interrupted: Mode | None = None  # By a tumble, and to be flown again after it.
    silent_until_s: float = 0.0  # The uptime at which `transmit off` ends.
    recent_history: Logs = field(default_factory=Logs)  # What the history's own file does not have yet.
    history_series: int = 0
