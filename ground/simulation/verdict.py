"""A run against its profile's requirements."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import msgspec

from flight.supervise.modes import aim_of
from ground.simulation.run import RunRecord
from mission.aim import CLOSE_DEG
from mission.profile import Profile
from mission.requirements import HOLD_ORBITS
from userfiles.figures import rounded

Figures = Mapping[str, Any]  # A summary.


class Shortfall(NamedTuple):
    missed: dict[str, float]  # The limit of each requirement, by its figure.
    unjudged: dict[str, float]  # Those that are not met, in a run too short to have met them.


def limits_of(profile: Profile) -> dict[str, float]:
    """The requirements that are set, and that mean something for the plan: a spinner never counts as detumbled."""
    aim = aim_of(profile.flight)
    idle = {"sun_error_deg", "detumble_orbits" if aim.spin_rad_s else "spinup_hours"}
    if aim.at_sun:
        idle = {"hold_error_deg", "knowledge_error_deg", "detumble_orbits", "spinup_hours"}
    if aim.anywhere:
        idle |= {"hold_error_deg", "knowledge_error_deg"}
    limits = msgspec.structs.asdict(profile.requirements)
    return {figure: limit for figure, limit in limits.items() if limit and figure not in {"share", *idle}}


def shortfall_of(record: RunRecord, figures: Figures, start_error_deg: float) -> Shortfall:
    profile, end_s = record.scenario.profile, record.truth.t_s[-1]
    flown = {"detumble_orbits": end_s / record.orbit.period_s, "spinup_hours": end_s / 3600}
    began_on_target = profile.sim.start_aligned and start_error_deg <= CLOSE_DEG
    hold_includes_capture = end_s <= HOLD_ORBITS * record.orbit.period_s and not began_on_target
    shortfall = Shortfall({}, {})
    for figure, limit in limits_of(profile).items():
        if (value := figures[figure]) is None or value > limit:
            early = flown[figure] < limit if figure in flown else hold_includes_capture
            early |= figure == "sun_error_deg" and value is None  # It never left the shadow.
            (shortfall.unjudged if early else shortfall.missed)[figure] = limit
    return shortfall


def miss_in_words(figure: str, value: float | None, limit: float) -> str:
    found = "was not reached" if value is None else f"is {rounded(value)}"
    return f"{figure} {found}, and at most {limit:g} is required."
