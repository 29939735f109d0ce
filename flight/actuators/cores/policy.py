"""Chooses the cores that point: the verniers where they suffice, and the large ones where they do not."""

import math
from collections.abc import Sequence

from astro.vectors import Vec3, norm
from flight.protocol.estimate import Estimate
from flight.protocol.events import Announce, Event
from flight.protocol.names import CoreGroup
from mission.flight_profile import FlightProfile

TOO_MUCH, _WELL_WITHIN = 1.15, 0.9  # Of what the verniers give.
_SURE_S = 200.0  # A new filter's dipole can be wrong for a little while.
_DRAG_MEMORY_S = 3000.0
DRAG_MARGIN = 2.5  # Riding out drag takes much more dipole than opposing its mean would.


def vernier_load(residual_Am2: Sequence[float], drag_Am2: float, fine_Am2: Vec3) -> float:
    """What is needed over what the verniers give, on the worst axis."""
    parts = zip(residual_Am2, fine_Am2, strict=True)
    return max((math.hypot(part, drag_Am2) / most for part, most in parts if most), default=0.0)


class CoreChoice:
    """It outlives the laws, so that Modes 2 and 3 and `point` all follow it."""

    def __init__(self, profile: FlightProfile, announce: Announce) -> None:
        self._profile, self._announce = profile, announce
        self.cores = CoreGroup.VERNIER
        self._other_s = self._drag_Am2 = 0.0

    def update(self, estimate: Estimate, fine_Am2: Vec3, large_Am2: Vec3) -> None:
        known, period_s = estimate.attitude, self._profile.cycle.period_s
        if fine_Am2 == large_Am2 or known is None or not known.settled:
            return
        drag_Am2 = DRAG_MARGIN * norm(known.torque_Nm) / norm(estimate.motion.field_body_T)
        self._drag_Am2 += (drag_Am2 - self._drag_Am2) * min(1.0, period_s / _DRAG_MEMORY_S)
        on_verniers = self.cores == CoreGroup.VERNIER
        doubt_Am2 = (-2 if on_verniers else 2) * known.dipole_sigma_Am2
        parts_Am2 = [max(0.0, abs(part) + doubt_Am2) for part in known.residual_dipole_Am2]
        load = vernier_load(parts_Am2, self._drag_Am2, fine_Am2)
        outgrown = load > TOO_MUCH if on_verniers else load < _WELL_WITHIN
        self._other_s = self._other_s + period_s if outgrown else 0.0
        if self._other_s > _SURE_S:
            self.cores, self._other_s = CoreGroup.LARGE if on_verniers else CoreGroup.VERNIER, 0.0
            cause = f"a residual dipole of {norm(known.residual_dipole_Am2):.2g} A m^2, with the drag,"
            self._announce(
                Event.CORES_CHOSEN,
                f"{self.cores.label}: {cause} needs {load:.2g} times what the verniers give",
            )
