"""How far a profile's actuators exceed the torques that they must hold."""

from dataclasses import dataclass

from ground.feasibility.budget import budget_of, feasibility_warnings, torque_balance
from mission.profile import Profile


@dataclass(frozen=True)
class Margins:
    profile: str
    plan: str
    field_uT: float
    needs_Nm: dict[str, float]
    total_Nm: float
    available_Nm: float
    margin: float | None  # Available over needed; None if nothing disturbs it.
    holds: bool
    warnings: list[str]


def margins_of(profile: Profile) -> Margins:
    budget = budget_of(profile)
    needs_Nm, available_Nm = torque_balance(profile, budget)
    total_Nm = sum(needs_Nm.values())
    return Margins(
        profile=profile.name,
        plan=profile.flight.modes.plan,
        field_uT=budget.field_T * 1e6,
        needs_Nm=needs_Nm,
        total_Nm=total_Nm,
        available_Nm=available_Nm,
        margin=available_Nm / total_Nm if total_Nm else None,
        holds=available_Nm > total_Nm,
        warnings=feasibility_warnings(profile),
    )
