"""What passes between the actuators and the rest of the cycle."""

from collections import deque
from collections.abc import Callable
from itertools import pairwise
from typing import NamedTuple

from astro.vectors import ZERO, Vec3, scale
from flight.protocol.names import CoreGroup

_OVERDRIVE = 1.5  # Above 1, so that a saturated demand passes the hysteresis on more than one axis.


class Demand(NamedTuple):
    dipole_Am2: Vec3
    cores: CoreGroup
    hysteresis: float = 0.5  # A level changes once the demand is this many steps away; 0.5 is plain rounding.
    carry: float = 0.0  # The share of each cycle's shortfall that is added to later demands.
    short_coils: bool = False
    switch: Callable[[Vec3], float] | None = None  # Gives the y rod's duty from each sample of the fast loop.
    field_T: Vec3 | None = None  # If given, cores may add any dipole along it, since that makes no torque.
    # If given too, large cores give the dipole on average, in pulses. What they owe turns against this body rate.
    pulsed_at_rad_s: Vec3 | None = None


NEUTRAL = Demand(ZERO, CoreGroup.VERNIER)


class OwnField(NamedTuple):
    """The actuators' field at the magnetometer."""

    field_T: Vec3
    from_neutral_T: float  # How far that is from their field at rest, whose error the filter learns as bias.


class Stretch(NamedTuple):
    duration_s: float
    dipole_Am2: Vec3


class DipoleHistory:
    """What the actuators did, for the filter to propagate with."""

    def __init__(self) -> None:
        self._changes: deque[tuple[float, Vec3]] = deque([(0.0, ZERO)], maxlen=32)
        self.owed_Nm_s = ZERO  # The angular impulse that has been demanded, and that pulses have yet to give.

    def note(self, time_s: float, dipole_Am2: Vec3) -> None:
        if dipole_Am2 != self._changes[-1][1]:
            self._changes.append((time_s, dipole_Am2))

    def latest(self, now_s: float) -> tuple[Vec3, float]:
        """The dipole that stands, and for how long it has."""
        since_s, dipole_Am2 = self._changes[-1]
        return dipole_Am2, now_s - since_s

    def between(self, from_s: float, to_s: float) -> list[Stretch]:
        stretches = []
        for (_, dipole_Am2), (changed_s, _) in pairwise(self._changes):
            if (until_s := min(changed_s, to_s)) > from_s:
                stretches.append(Stretch(until_s - from_s, dipole_Am2))
                from_s = until_s
        return [*stretches, Stretch(to_s - from_s, self._changes[-1][1])]

    def take(self, from_s: float, to_s: float) -> list[Stretch]:
        """Forgets all but the dipole that still stands."""
        stretches = self.between(from_s, to_s)
        while len(self._changes) > 1:
            self._changes.popleft()
        return stretches


def within(dipole_Am2: Vec3, authority_Am2: Vec3) -> Vec3:
    """Saturating one axis alone would turn the torque, so the whole demand shrinks."""
    shares = (abs(wanted) / most for wanted, most in zip(dipole_Am2, authority_Am2, strict=True) if most)
    return scale(dipole_Am2, _OVERDRIVE / max(_OVERDRIVE, max(shares, default=0.0)))
