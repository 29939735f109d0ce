"""A profile's disturbance torques against what its actuators can give."""

import math
from dataclasses import dataclass

import numpy as np

from astro.atmosphere import DRAG_COEFFICIENT, activity_factor, relative_density
from astro.constants import EARTH_RADIUS_M, SOLAR_PRESSURE_PA
from astro.vectors import Vec3, norm
from flight.actuation.fitted import back_end_of
from flight.control.target import target_of
from flight.estimation.ephemeris import planned_rate_rad_s
from flight.modes.table import aim_of, leading_mode
from mission.aim import CLOSE_DEG
from mission.profile import Profile
from mission.spacecraft import AXES

_EQUATORIAL_FIELD_T = 2.94e-5
_LEAST_INCLINATION_DEG = 25.0
_FIELD_ACCELERATION = (
    2.1  # The most of a dipole field's direction on a polar orbit, in orbital rates squared.
)


@dataclass(frozen=True)
class Budget:
    """Torques are on target, at the equator, where the field is weakest."""

    field_T: float
    authority_Am2: Vec3  # Of the actuators that point.
    unbalanced_Am2: Vec3  # What the cores give at rest.
    least_Am2: Vec3
    disturbances_Nm: dict[str, float]

    @property
    def authority_Nm(self) -> float:
        return min(self.authority_Am2) * self.field_T


def budget_of(profile: Profile) -> Budget:
    flight, truth = profile.flight, profile.sim.as_flown()
    radius_m, rate = EARTH_RADIUS_M + flight.orbit.altitude_km * 1e3, planned_rate_rad_s(flight.orbit)
    field_T = _EQUATORIAL_FIELD_T * (EARTH_RADIUS_M / radius_m) ** 3
    if truth.field == "constant":
        field_T = norm(truth.constant_field_nT) / 1e9
    target, inertia = target_of(flight.modes.target_deg), np.array(flight.spacecraft.inertia_tensor())
    gravity = 3 * np.cross(target.zenith, inertia @ target.zenith) - np.cross(
        target.normal, inertia @ target.normal
    )
    areas_m2 = math.prod(truth.size_m) / np.array(truth.size_m)
    ram_m2, widest_m2 = float(areas_m2 @ np.abs(target.ram)), float(np.linalg.norm(areas_m2))
    if truth.shape == "sphere":
        ram_m2 = widest_m2 = math.pi * truth.size_m[0] ** 2 / 4
    elif aim_of(flight).spin_rad_s:
        ram_m2 = widest_m2
    density = truth.density_kg_m3 * float(relative_density(flight.orbit.altitude_km))
    density *= float(activity_factor(flight.orbit.altitude_km, truth.solar_flux_sfu))
    drag_N = 0.5 * DRAG_COEFFICIENT * density * (rate * radius_m) ** 2 * ram_m2
    sunlight_N = SOLAR_PRESSURE_PA * widest_m2 * truth.solar_pressure
    return Budget(
        field_T,
        *back_end_of(flight).reach(flight),
        disturbances_Nm={
            "residual dipole": truth.residual_dipole_Am2 * field_T,
            "drag": drag_N * truth.mass_offset_mm / 1e3,
            "solar pressure": sunlight_N * truth.mass_offset_mm / 1e3,
            "gravity gradient": rate**2 * float(np.linalg.norm(gravity)) * truth.gravity_gradient,
            "steady torque": norm(truth.steady_torque_Nm),
        },
    )


def torque_balance(profile: Profile, budget: Budget) -> tuple[dict[str, float], float]:
    """The torques that the profile's plan must hold, and what its actuators give against them."""
    flight, needs_Nm, aim = profile.flight, dict(budget.disturbances_Nm), aim_of(profile.flight)
    if (aim.spin_rad_s or aim.towards == "field") and profile.sim.field != "constant":
        # No attitude is held in the orbit frame, so the gravity gradient is taken at its worst.
        least, _, greatest = np.linalg.eigvalsh(flight.spacecraft.inertia_tensor()).tolist()
        rate_squared = planned_rate_rad_s(flight.orbit) ** 2
        needs_Nm["gravity gradient"] = 1.5 * rate_squared * (greatest - least) * profile.sim.gravity_gradient
        if aim.towards == "field":
            tilt = math.sin(math.radians(flight.orbit.inclination_deg))
            needs_Nm["the field's turning"] = _FIELD_ACCELERATION * rate_squared * tilt * greatest
    return needs_Nm, leading_mode(flight).declared.holding_Am2(flight, budget.authority_Am2) * budget.field_T


def feasibility_warnings(profile: Profile) -> list[str]:
    """Reasons why this profile cannot point, whatever the software does."""
    budget, inclination_deg = budget_of(profile), profile.flight.orbit.inclination_deg
    warnings: list[str] = []
    aim = aim_of(profile.flight)
    if aim.spin_rad_s:
        return warnings
    if aim.towards == "field":
        return _field_following_warnings(profile, budget)
    if profile.sim.field == "constant":
        warnings.append(
            "in a constant field nothing controls the turn about it. Only a plan that follows the field suits."
        )
    # One cycle of this dipole changes the rate by as much as the orbital rate.
    momentum_Nm_s = planned_rate_rad_s(profile.flight.orbit) * min(profile.flight.spacecraft.inertia_kg_m2)
    coarsest_Am2 = momentum_Nm_s / (budget.field_T * profile.flight.cycle.period_s)
    for axis, most, rest, least in zip(
        AXES, budget.authority_Am2, budget.unbalanced_Am2, budget.least_Am2, strict=True
    ):
        if most == 0:
            warnings.append(f"there is no actuator along {axis}, and three-axis pointing needs all three.")
        elif abs(rest) > most / 4:
            warnings.append(f"the {axis} cores do not cancel, and leave {rest:.2g} A m^2 at rest. Pair them.")
        elif least > coarsest_Am2:
            warnings.append(
                f"the {axis} cores are too coarse to point finely. Add a pair under {coarsest_Am2 / 20:.1g} A m^2."
            )
    total_Nm = sum(budget.disturbances_Nm.values())
    if total_Nm > budget.authority_Nm > 0:
        worst = max(budget.disturbances_Nm, key=budget.disturbances_Nm.__getitem__)
        warnings.append(
            f"disturbances of {total_Nm:.2g} N m, mostly {worst}, exceed the {budget.authority_Nm:.2g} N m that "
            "the pointing actuators give. Expect it to detumble, but not to point."
        )
    if min(inclination_deg, 180 - inclination_deg) < _LEAST_INCLINATION_DEG:
        warnings.append(
            f"at {inclination_deg:g} degrees the field barely turns, so one axis is barely controlled."
        )
    return warnings


def _field_following_warnings(profile: Profile, budget: Budget) -> list[str]:
    authority_Am2 = budget.authority_Am2
    warnings = [
        f"there is no rod along {axis}, and the {profile.flight.modes.plan} law needs all three to damp its swing."
        for axis, most in zip(AXES, authority_Am2, strict=True)
        if most == 0
    ]
    if profile.sim.field == "constant" and profile.sim.tipoff_deg_s and not profile.sim.start_aligned:
        warnings.append("spin about a constant field cannot be removed, and may hold the axis away from it.")
    needs_Nm, holds_Nm = torque_balance(profile, budget)
    if (total_Nm := sum(needs_Nm.values())) > holds_Nm:
        warnings.append(
            f"torques of {total_Nm:.2g} N m, mostly {max(needs_Nm, key=needs_Nm.__getitem__)}, exceed the "
            f"{holds_Nm:.2g} N m that the rods give at {CLOSE_DEG:g} degrees from the field. "
            "Expect a larger error."
        )
    return warnings
