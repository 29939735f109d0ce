"""Which cores the flight software will point with."""

import math
from typing import NamedTuple

from astro.vectors import Vec3
from flight.actuators.cores.levels import group_authority_Am2
from flight.actuators.cores.policy import DRAG_MARGIN, TOO_MUCH, vernier_load
from flight.control.damp import USABLE
from flight.protocol.names import CoreGroup
from mission.plans import pointing
from mission.profile import Profile
from mission.spacecraft import vernier_slots
from userfiles.figures import rounded

VERNIERS, LARGE_CORES, BEYOND = "verniers", "large_cores", "beyond"

_CHOOSING_PLANS = (pointing.ASSISTED.name, pointing.POINT.name)
_LARGEST_PART = 0.83  # Of a vector that points at random, on average.
_VERNIER_MARGIN = 1.5


class CoreCase(NamedTuple):
    name: str
    cause: str  # What loads the verniers most.
    authority_Am2: Vec3
    vernier_Am2: float | None  # Each core of a pair that would do; None if that is too large for a vernier.

    def sentences(self) -> list[str]:
        cause = self.cause.replace("_", " ")
        if self.name == BEYOND:
            return ["The residual dipole is beyond even the large cores, so it will only damp its rate."]
        if self.name == VERNIERS:
            return ["The verniers suffice."]
        return [
            f"The {cause} is beyond the verniers, so it will point on pulses of the large cores.",
            f"Verniers of {rounded(self.vernier_Am2, 2)} A m^2, a pair on each axis, would do without the pulses."
            if self.vernier_Am2
            else f"No verniers suit so much {cause}: they would be too like the large cores.",
        ]


def core_case(profile: Profile, field_T: float, drag_Nm: float) -> CoreCase | None:
    """None unless the flight software has a choice. `field_T` is that at the equator."""
    flight, truth, lpmt = profile.flight, profile.sim.as_flown(), profile.flight.lpmt
    fine_Am2, large_Am2 = (group_authority_Am2(group, lpmt) for group in (CoreGroup.VERNIER, CoreGroup.LARGE))
    if flight.has_rods or fine_Am2 == large_Am2 or flight.modes.plan not in _CHOOSING_PLANS:
        return None
    mean_field_T = field_T * math.sqrt(1 + 1.5 * math.sin(math.radians(flight.orbit.inclination_deg)) ** 2)
    drag_Am2, whole_Am2 = DRAG_MARGIN * drag_Nm / mean_field_T, truth.residual_dipole_Am2
    parts_Am2 = [abs(part) for part in truth.residual_dipole_body_Am2] or [_LARGEST_PART * whole_Am2] * 3
    cause = "drag" if drag_Am2 > max(parts_Am2) else "residual_dipole"
    if any(0 < USABLE * most < part for part, most in zip(parts_Am2, large_Am2, strict=True)):
        return CoreCase(BEYOND, "residual_dipole", large_Am2, None)

    suiting_Am2 = _VERNIER_MARGIN * math.hypot(whole_Am2, drag_Am2) / 2
    largest_Am2 = max(core.dipole_Am2 for core in lpmt.cores())
    vernier_Am2 = suiting_Am2 if vernier_slots([largest_Am2] * 2 + [suiting_Am2] * 2) else None
    if vernier_load(parts_Am2, drag_Am2, fine_Am2) <= TOO_MUCH:
        return CoreCase(VERNIERS, cause, fine_Am2, vernier_Am2)
    return CoreCase(LARGE_CORES, cause, large_Am2, vernier_Am2)
