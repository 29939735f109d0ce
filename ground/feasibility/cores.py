"""Which cores the flight software will point with, and what that costs."""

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

VERNIERS, LARGE_CORES, BEYOND = "verniers", "large_cores", "beyond"

_CHOOSING_PLANS = (pointing.ASSISTED.name, pointing.POINT.name)
_LARGEST_PART = 0.83  # Of a vector that points at random, on average.
_VERNIER_MARGIN = 1.5
# These are fitted to simulated runs of ARC.
_ADRIFT_S = 52.0  # The error is as if the rate that one pulse gives went unchecked for this long.
_FLIPS_A_CYCLE = {VERNIERS: 0.06, LARGE_CORES: 1.0}


class CoreCase(NamedTuple):
    name: str
    cause: str  # What loads the verniers most.
    authority_Am2: Vec3
    pulses_deg: float  # What the pulses add to the error.
    power_mw: float | None  # None where it cannot point.
    vernier_Am2: float | None  # Each core of a pair that would do; None if that is too large for a vernier.

    def sentences(self) -> list[str]:
        cause = self.cause.replace("_", " ")
        if self.name == BEYOND:
            return ["The residual dipole is beyond even the large cores, so it will only damp its rate."]
        if self.name == VERNIERS:
            return [f"The verniers suffice, for about {self.power_mw:.1g} mW."]
        return [
            f"The {cause} is beyond the verniers, so it will point on pulses of the large cores. "
            f"They cost about {self.pulses_deg:.0f} degrees and {self.power_mw:.2g} mW.",
            f"Verniers of {self.vernier_Am2:.2g} A m^2, a pair on each axis, would do without the pulses."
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
        return CoreCase(BEYOND, "residual_dipole", large_Am2, 0.0, None, None)

    suiting_Am2 = _VERNIER_MARGIN * math.hypot(whole_Am2, drag_Am2) / 2
    largest_Am2 = max(core.dipole_Am2 for core in lpmt.cores())
    vernier_Am2 = suiting_Am2 if vernier_slots([largest_Am2] * 2 + [suiting_Am2] * 2) else None
    each_cycle_mw = lpmt.flip_energy_mj / flight.cycle.period_s
    if vernier_load(parts_Am2, drag_Am2, fine_Am2) <= TOO_MUCH:
        return CoreCase(VERNIERS, cause, fine_Am2, 0.0, _FLIPS_A_CYCLE[VERNIERS] * each_cycle_mw, vernier_Am2)
    kick_rad_s = max(large_Am2) * field_T * lpmt.charge_s / min(flight.spacecraft.inertia_kg_m2)
    pulses_deg = math.degrees(kick_rad_s) * _ADRIFT_S * (1 + whole_Am2 / max(large_Am2))
    power_mw = min(_FLIPS_A_CYCLE[LARGE_CORES] * each_cycle_mw, lpmt.power_cap_mw)
    return CoreCase(LARGE_CORES, cause, large_Am2, pulses_deg, power_mw, vernier_Am2)
