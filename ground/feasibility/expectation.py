"""From the physical limit to the hold error that a run is expected to have. The terms add in squares."""

import math

from ground.feasibility.budget import budget_of, near_equatorial
from ground.feasibility.cores import BEYOND
from mission.profile import Profile

LOST_DEG = 180.0

LIMIT_FACTOR = 1.8  # A real controller does not know what is to come.
KNOWLEDGE_DEG = 3.3  # What is left with no disturbance: sensor errors, and the steps of the actuators.
EQUATORIAL_DEG = (
    4.5  # Where the field barely turns, the filter and the controller both have less to work with.
)
NO_ELEMENTS_DEG = 8.0  # With the orbit found from the magnetometer alone.
SIMPLE_LAW_FACTORS = {"nadir": 5.0}  # By plan: further limits lost by a law that does not look ahead.
FREE_PASSES = 2  # The controller makes about this much use of a free axis: see `limit.limit_deg`.


def added_deg(profile: Profile, limit_deg: float) -> dict[str, float]:
    """What is not owed to the disturbances alone, by cause."""
    cores = budget_of(profile).cores
    pulses_deg = {cores.cause: LOST_DEG if cores.name == BEYOND else cores.pulses_deg} if cores else {}
    return pulses_deg | {
        "knowledge": KNOWLEDGE_DEG,
        "inclination": EQUATORIAL_DEG * near_equatorial(profile),
        "no_elements": NO_ELEMENTS_DEG * (not profile.sim.elements_loaded),
        "law": SIMPLE_LAW_FACTORS.get(profile.flight.modes.plan, 0.0) * limit_deg,
    }


def expected_deg(profile: Profile, limit_deg: float) -> float:
    return min(LOST_DEG, math.hypot(LIMIT_FACTOR * limit_deg, *added_deg(profile, limit_deg).values()))
