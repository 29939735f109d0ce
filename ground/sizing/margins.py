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
    holds: bool  # The margin is above 1, and `acds check --quick` does not rule it out.
    warnings: list[str]
    limit_deg: float | None  # These three are those of `acds check --quick`.
    cores: str | None
    vernier_Am2: float | None
    notes: list[str]
    expected_deg: None = None  # Only flying gives these two. The keys stay for programs that read them.
    expected_power_mw: None = None


def margins_of(profile: Profile) -> Margins:
    # Not at the top: the other sizing jobs need neither the solver nor the compiled physics.
    from ground.feasibility.check import by_physics

    budget, physics = budget_of(profile), by_physics(profile, with_causes=False)
    needs_Nm, available_Nm = torque_balance(profile, budget)
    total_Nm, warnings = sum(needs_Nm.values()), feasibility_warnings(profile)
    if physics.verdict == "fail":
        warnings.append(
            "physics rules out what is required of it. `acds check` says why, and what to change."
        )
    return Margins(
        profile=profile.name,
        plan=profile.flight.modes.plan,
        field_uT=budget.field_T * 1e6,
        needs_Nm=needs_Nm,
        total_Nm=total_Nm,
        available_Nm=available_Nm,
        margin=available_Nm / total_Nm if total_Nm else None,
        holds=available_Nm > total_Nm and physics.verdict is None,
        warnings=warnings,
        limit_deg=physics.limit_deg,
        cores=physics.cores,
        vernier_Am2=physics.vernier_Am2,
        notes=budget.cores.sentences() if budget.cores else [],
    )
