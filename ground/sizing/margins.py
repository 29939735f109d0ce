"""How far a profile's actuators exceed the torques that they must hold."""

from dataclasses import dataclass

from flight.supervise.modes import aim_of
from ground.feasibility.budget import budget_of, feasibility_warnings, torque_balance
from ground.feasibility.changes import with_plan
from ground.feasibility.sun import sun_forecast
from mission.plans.pointing import POINT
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
    holds: bool  # The margin is above 1, and the disturbances about the field leave the target within reach.
    warnings: list[str]
    limit_deg: float | None  # These two are those of `acds check`.
    expected_deg: float | None
    cores: str | None  # And so are these.
    expected_power_mw: float | None
    vernier_Am2: float | None
    notes: list[str]


def margins_of(profile: Profile) -> Margins:
    # Not at the top: the other sizing jobs need neither the solver nor the compiled physics.
    from ground.feasibility.forecast import Forecast, meets
    from ground.feasibility.limit import Trial

    budget = budget_of(profile)
    needs_Nm, available_Nm = torque_balance(profile, budget)
    total_Nm = sum(needs_Nm.values())
    forecast = Forecast(Trial(profile, 0)) if aim_of(profile.flight).fixed_in_orbit else None
    warnings, within_reach = feasibility_warnings(profile), True
    if forecast and not forecast.passes:
        # A simple law's own error is no fault of the actuators.
        within_reach = meets(with_plan(profile, POINT.name), forecast.deciding[1])
        warnings.append(
            f"it is not expected to hold {profile.requirements.hold_error_deg:g} degrees, whatever the margin. "
            "`acds check` says why, and what to change."
        )
    expected_deg = forecast.expected_deg if forecast else None
    if aim_of(profile.flight).at_sun:
        expected_deg, causes = sun_forecast(profile)
        if causes:
            within_reach = False
            warnings.append("it is not expected to hold the Sun. `acds check` says why, and what to change.")
    return Margins(
        profile=profile.name,
        plan=profile.flight.modes.plan,
        field_uT=budget.field_T * 1e6,
        needs_Nm=needs_Nm,
        total_Nm=total_Nm,
        available_Nm=available_Nm,
        margin=available_Nm / total_Nm if total_Nm else None,
        holds=available_Nm > total_Nm and within_reach,
        warnings=warnings,
        limit_deg=forecast.limit_deg if forecast else None,
        expected_deg=expected_deg,
        cores=budget.cores.name if budget.cores else None,
        expected_power_mw=budget.cores.power_mw if budget.cores else None,
        vernier_Am2=budget.cores.vernier_Am2 if budget.cores else None,
        notes=budget.cores.sentences() if budget.cores else [],
    )
