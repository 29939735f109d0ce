"""Which cores serve each purpose, and how. Pointing uses the verniers where they suffice."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from astro.vectors import Vec3, norm
from flight.persistence import Persistence
from flight.protocol.estimate import Estimate
from flight.protocol.names import CoreGroup, Event
from flight.protocol.values import Announce, Purpose
from mission.flight_profile import FlightProfile

TOO_MUCH, _WELL_WITHIN = 1.15, 0.9  # Of what the verniers give.
_SURE_S = 200.0  # A new filter's dipole can be wrong for a little while.
_DRAG_MEMORY_S = 3000.0  # Half an orbit, which evens out day and night.
DRAG_MARGIN = 2.5  # Riding out drag takes much more dipole than opposing its mean would.


class Policy(NamedTuple):
    """As in `Demand`. The usual cores are those of the `CoreChoice`, and the ground may name others."""

    cores: CoreGroup
    hysteresis: float = 0.5  # More saves flips, and points less closely.
    carry: float = 0.0
    short_coils: bool = False


def policies(profile: FlightProfile) -> dict[Purpose, Policy]:
    return {
        Purpose.HOLD: Policy(CoreGroup.VERNIER),
        Purpose.BRAKE: Policy(CoreGroup.LARGE),
        Purpose.BRAKE_FAST: Policy(CoreGroup.LARGE, 1.0),
        Purpose.NEEDLE: Policy(CoreGroup.LARGE, short_coils=True),
        Purpose.DAMP: Policy(CoreGroup.VERNIER, 0.9),
        Purpose.WAIT: Policy(CoreGroup.VERNIER, 0.9),
        Purpose.POINT: Policy(CoreGroup.USUAL, profile.point.hysteresis),
        Purpose.BIAS: Policy(CoreGroup.USUAL, profile.bias.hysteresis, profile.bias.carry),
        Purpose.SLEW: Policy(CoreGroup.LARGE, 0.8),
        Purpose.TRIM: Policy(CoreGroup.VERNIER, 0.8),
    }


def vernier_load(residual_Am2: Sequence[float], drag_Am2: float, fine_Am2: Vec3) -> float:
    """What is needed over what the verniers give, on the worst axis."""
    parts = zip(residual_Am2, fine_Am2, strict=True)
    return max((math.hypot(part, drag_Am2) / most for part, most in parts if most), default=0.0)


class CoreChoice:
    def __init__(self, announce: Announce) -> None:
        self._announce, self.cores = announce, CoreGroup.VERNIER
        self._other_s, self._drag_Am2 = Persistence(), 0.0

    def update(self, estimate: Estimate, fine_Am2: Vec3, large_Am2: Vec3, poor: bool = False) -> None:
        """Verniers at their limit can hold a target, but may not capture it. `poor` says that they have not."""
        known, period_s = estimate.attitude, estimate.span_s
        if estimate.carried or fine_Am2 == large_Am2 or known is None or not known.settled:
            return
        drag_Am2 = DRAG_MARGIN * norm(known.torque_Nm) / norm(estimate.motion.field_body_T)
        self._drag_Am2 += (drag_Am2 - self._drag_Am2) * min(1.0, period_s / _DRAG_MEMORY_S)
        on_verniers = self.cores == CoreGroup.VERNIER
        margin_Am2 = (-2 if on_verniers else 2) * known.dipole_sigma_Am2
        parts_Am2 = [max(0.0, abs(part) + margin_Am2) for part in known.residual_dipole_Am2]
        load = vernier_load(parts_Am2, self._drag_Am2, fine_Am2)
        outgrown = load > (_WELL_WITHIN if poor else TOO_MUCH) if on_verniers else load < _WELL_WITHIN
        if self._other_s.update(outgrown, period_s) > _SURE_S:
            self.cores, self._other_s.count = CoreGroup.LARGE if on_verniers else CoreGroup.VERNIER, 0.0
            cause = f"a residual dipole of {norm(known.residual_dipole_Am2):.2g} A m^2, with the drag,"
            need = f"needs {load:.2g} times what the verniers give"
            self._announce(Event.CORES_CHOSEN, f"{self.cores.label}: {cause} {need}")
