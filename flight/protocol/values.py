"""The values that pass from one stage of the cycle to the next. The estimate has a file of its own."""

import math
from collections import deque
from collections.abc import Callable, Sequence
from enum import IntEnum, auto
from itertools import pairwise
from typing import NamedTuple

from astro.rotations import Quat
from astro.vectors import ZERO, Array, Vec3, across, dot, norm, unit
from flight.protocol.names import CoreGroup, Event, Fault
from mission.control import Cycle

Announce = Callable[[Event, str], None]
Symptoms = dict[Fault, str]  # What the monitors saw this cycle, with the details.
Faces = Sequence[
    float
]  # One for each light sensor, in Suns. NaN is a dead one, and infinity a saturated one.


class OwnField(NamedTuple):
    """The actuators' field at the magnetometer."""

    field_T: Vec3 = ZERO
    from_neutral_T: float = 0.0  # How far that is from their field at rest, whose error is learnt as bias.


class Observation(NamedTuple):
    time_s: float  # The middle of the quiet window.
    cycle: Cycle
    samples_T: Array | None  # None while the actuators' own field is not known.
    field_sigma_T: float  # Of their mean.
    own_field_T: Vec3  # What was subtracted for the actuators.
    light_suns: Faces | None
    gyro_rad_s: Vec3 | None
    bus_V: float | None
    ideal: tuple[Quat, Vec3] | None = None  # Attitude and rate, from the ideal sensor.


class FieldMotion(NamedTuple):
    field_body_T: Vec3  # In the middle of the window.
    rate_rad_s: Vec3  # Its part along the field is zero unless `sees_spin_about_field`.
    sees_spin_about_field: bool
    spin_sigma_rad_s: float = 0.0  # Of that part. In a short window it can be larger than the whole rate.

    @property
    def rate_across_rad_s(self) -> Vec3:
        return across(self.rate_rad_s, self.field_body_T)

    @property
    def least_rate_rad_s(self) -> float:
        """The size of the rate, without any spin about the field that noise could have made up."""
        spin_rad_s = abs(dot(self.rate_rad_s, unit(self.field_body_T)))
        return math.hypot(norm(self.rate_across_rad_s), max(0.0, spin_rad_s - 3 * self.spin_sigma_rad_s))


class Purpose(IntEnum):
    """What a dipole is for. Actuators that have more than one way to give it choose by this."""

    HOLD = auto()  # As nearly as the fine range allows.
    BRAKE = auto()  # As nearly as the whole range allows.
    BRAKE_FAST = auto()  # The same, but no axis may ever move against the request.
    NEEDLE = auto()  # Steady, and for no power.
    DAMP = auto()  # Cheaply, with a wide dead band.
    WAIT = auto()  # The same, and in the fine range whatever the ground has chosen.
    POINT = (
        auto()
    )  # For these four, only the torque matters. This is in the range that the disturbances need,
    BIAS = auto()  # and so is this, in which small shortfalls are made up later.
    SLEW = auto()  # In the whole range.
    TRIM = auto()  # In the fine range.


Switch = Callable[[Vec3], float]  # Gives the duty along y from each sample of the fast loop.


class DipoleRequest(NamedTuple):
    """What a law asks of the actuators: a mean over the cycle."""

    dipole_Am2: Vec3
    purpose: Purpose = Purpose.HOLD
    field_T: Vec3 | None = None  # The field and the rate for which it was worked out.
    rate_rad_s: Vec3 | None = None
    switch: Switch | None = None


class Demand(NamedTuple):
    """A dipole, with how cores are to give it. Their allocator makes one of each request, and so may a team's law."""

    dipole_Am2: Vec3
    cores: CoreGroup = CoreGroup.USUAL
    hysteresis: float = 0.5  # A level changes once the demand is this many steps away; 0.5 is plain rounding.
    carry: float = 0.0  # The share of each cycle's shortfall that is added to later demands.
    short_coils: bool = False
    switch: Switch | None = None
    field_T: Vec3 | None = None  # If given, cores may add any dipole along it, since that makes no torque.
    pulsed_at_rad_s: Vec3 | None = None  # If this body rate is given too, large cores give it in pulses.


LawOutput = DipoleRequest | Demand
REST = Demand(ZERO, CoreGroup.VERNIER)


class Authority:
    """All that a law knows of the actuators. Each is the largest dipole on each axis, as a mean over the cycle."""

    fine_Am2: Vec3
    coarse_Am2: Vec3  # The same as the fine, unless they have two ranges.

    def range_for(self, purpose: Purpose) -> CoreGroup:
        return CoreGroup.VERNIER

    def authority_Am2(self, purpose: Purpose) -> Vec3:
        return self.coarse_Am2 if self.range_for(purpose) == CoreGroup.LARGE else self.fine_Am2


class Interval(NamedTuple):
    duration_s: float
    dipole_Am2: Vec3


class DipoleHistory:
    """What the actuators did, for the filter to propagate with."""

    def __init__(self) -> None:
        self._changes: deque[tuple[float, Vec3]] = deque([(0.0, ZERO)], maxlen=32)  # More than a cycle has.
        self.owed_Nm_s = ZERO  # The angular impulse that has been demanded, and that pulses have yet to give.
        self.revisions = 0  # Counts the times that what was learnt of an axis's strength became void.

    def note(self, time_s: float, dipole_Am2: Vec3) -> None:
        if dipole_Am2 != self._changes[-1][1]:
            self._changes.append((time_s, dipole_Am2))

    def latest(self, now_s: float) -> tuple[Vec3, float]:
        """The dipole that stands, and for how long it has."""
        since_s, dipole_Am2 = self._changes[-1]
        return dipole_Am2, now_s - since_s

    def between(self, from_s: float, to_s: float) -> list[Interval]:
        intervals = []
        for (_, dipole_Am2), (changed_s, _) in pairwise(self._changes):
            if (until_s := min(changed_s, to_s)) > from_s:
                intervals.append(Interval(until_s - from_s, dipole_Am2))
                from_s = until_s
        return [*intervals, Interval(to_s - from_s, self._changes[-1][1])]

    def take(self, from_s: float, to_s: float) -> list[Interval]:
        """Forgets all but the dipole that still stands."""
        intervals = self.between(from_s, to_s)
        while len(self._changes) > 1:
            self._changes.popleft()
        return intervals
