"""A profile's disturbance torques against what its actuators can give."""

import copy
import itertools
import math
from dataclasses import dataclass, replace

import numpy as np
from msgspec import structs

from astro.atmosphere import DRAG_COEFFICIENT, activity_factor, relative_density
from astro.constants import EARTH_RADIUS_M, SOLAR_PRESSURE_PA
from astro.elements import Elements, Sgp4Orbit
from astro.vectors import ZERO, Vec3, add_scaled, cross, dot, norm, scale, unit, vec3
from flight.actuators.cores.levels import Levels, group_authority_Am2
from flight.control.published.jaksha import within_one_rods_power
from flight.control.target import target_of
from flight.estimate.ephemeris import planned_rate_rad_s
from flight.protocol.names import CoreGroup
from flight.supervise.modes import MODES, aim_of, mode_named
from ground.feasibility.cores import BEYOND, LARGE_CORES, CoreCase, core_case
from mission.aim import CLOSE_DEG
from mission.flight_profile import FlightProfile
from mission.profile import Profile
from mission.spacecraft import AXES
from userfiles.figures import amount, rounded

_EQUATORIAL_FIELD_T = 2.94e-5
_LEAST_INCLINATION_DEG = 25.0
_FIELD_ACCELERATION = (
    2.1  # The most of a dipole field's direction on a polar orbit, in orbital rates squared.
)
_STABLE_DEG, _SAME_MOMENT = 5.0, 0.999  # From the major axis; and of the greatest moment, to count as it.
_EVERY_WAY = [unit(vec3(way)) for way in itertools.product((-1.0, 0.0, 1.0), repeat=3) if any(way)]
_CAUSES = {"solar pressure": "sunlight", "the field's turning": "actuators"}


@dataclass(frozen=True)
class Budget:
    """Torques are on target, at the equator, where the field is weakest."""

    field_T: float
    authority_Am2: Vec3  # Of the actuators that point.
    unbalanced_Am2: Vec3  # What the cores give at rest.
    least_Am2: Vec3
    disturbances_Nm: dict[str, float]
    cores: CoreCase | None

    @property
    def authority_Nm(self) -> float:
        return min(self.authority_Am2) * self.field_T


def in_orbit(profile: Profile, elements: Elements | None) -> Profile:
    """With the heights and the inclination of any elements in place of the planned ones."""
    if elements is None:
        return profile
    axis_km = Sgp4Orbit(elements).semi_major_axis_m / 1e3
    mean_km, swing_km = axis_km - EARTH_RADIUS_M / 1e3, axis_km * elements.eccentricity
    heights = {"altitude_km": mean_km, "perigee_km": mean_km - swing_km, "apogee_km": mean_km + swing_km}
    return with_orbit(profile, inclination_deg=elements.inclination_deg, **heights)


def with_orbit(profile: Profile, **values: float) -> Profile:
    flight = copy.copy(profile.flight)
    flight.orbit = structs.replace(flight.orbit, **values)
    return replace(profile, flight=flight)


def near_equatorial(profile: Profile) -> bool:
    return abs(profile.flight.orbit.inclination_deg - 90) > 90 - _LEAST_INCLINATION_DEG


def mean_authority_Am2(flight: FlightProfile) -> Vec3:
    """The most on each axis, as a mean over the cycle: rods rest for the quiet window, and every core counts."""
    if not flight.has_rods:
        return vec3([sum(cores) for cores in flight.lpmt.dipoles_by_axis()])
    resting = (flight.cycle.window_s + flight.rods.settle_s) / flight.cycle.period_s
    return scale(flight.rods.full_drive_Am2(), 1 - resting)


def pointing_authority_Am2(profile: Profile) -> Vec3:
    """The part of the mean authority that the flight software points with."""
    return vec3(np.minimum(mean_authority_Am2(profile.flight), budget_of(profile).authority_Am2))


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
    density = truth.density_kg_m3 * float(relative_density(flight.orbit.lowest_km))
    density *= float(activity_factor(flight.orbit.lowest_km, truth.solar_flux_sfu))
    drag_Pa = 0.5 * DRAG_COEFFICIENT * density * (rate * radius_m) ** 2
    sunlight_Pa, offset_m = SOLAR_PRESSURE_PA * truth.solar_pressure, truth.mass_offset_mm / 1e3
    in_sunlight_m3 = max(_panels_lever_m3(profile, way) for way in _EVERY_WAY)
    in_air_m3 = _panels_lever_m3(profile, target.ram) if aim_of(flight).fixed_in_orbit else in_sunlight_m3
    drag_Nm = drag_Pa * (ram_m2 * offset_m + in_air_m3)
    cores, authority_Am2 = core_case(profile, field_T, drag_Nm), flight.rods.full_drive_Am2()
    unbalanced_Am2 = least_Am2 = ZERO
    if not flight.has_rods:
        authority_Am2 = least_Am2 = group_authority_Am2(CoreGroup.VERNIER, flight.lpmt)
        unbalanced_Am2 = vec3(
            [Levels(CoreGroup.VERNIER, axis, {}).rest_Am2 for axis in flight.lpmt.dipoles_by_axis()]
        )
    return Budget(
        field_T,
        cores.authority_Am2 if cores else authority_Am2,
        unbalanced_Am2,
        least_Am2,
        cores=cores,
        disturbances_Nm={
            "residual dipole": truth.residual_dipole_Am2 * field_T,
            "drag": drag_Nm,
            "solar pressure": sunlight_Pa * (widest_m2 * offset_m + in_sunlight_m3),
            "gravity gradient": rate**2 * float(np.linalg.norm(gravity)) * truth.gravity_gradient,
            "steady torque": norm(truth.steady_torque_Nm),
        },
    )


def _panels_lever_m3(profile: Profile, towards: Vec3) -> float:
    """The panels' torque per unit of pressure from that direction. Opposite panels cancel; the mass offset adds."""
    moment_m3, shown_m2 = ZERO, 0.0
    for panel in profile.flight.spacecraft.panels():
        area_m2 = abs(dot(panel.area_m2, towards))
        moment_m3, shown_m2 = add_scaled(moment_m3, panel.centre_m, area_m2), shown_m2 + area_m2
    return norm(cross(moment_m3, towards)) + shown_m2 * profile.sim.as_flown().mass_offset_mm / 1e3


def torque_balance(profile: Profile, budget: Budget) -> tuple[dict[str, float], float]:
    """The torques that the profile's plan must hold, and what its actuators give against them."""
    flight, needs_Nm, aim = profile.flight, dict(budget.disturbances_Nm), aim_of(profile.flight)
    if not aim.fixed_in_orbit and profile.sim.field != "constant":
        # No attitude is held in the orbit frame, so the gravity gradient is taken at its worst.
        least, _, greatest = np.linalg.eigvalsh(flight.spacecraft.inertia_tensor()).tolist()
        rate_squared = planned_rate_rad_s(flight.orbit) ** 2
        needs_Nm["gravity gradient"] = 1.5 * rate_squared * (greatest - least) * profile.sim.gravity_gradient
        if aim.towards == "field":
            tilt = math.sin(math.radians(flight.orbit.inclination_deg))
            needs_Nm["the field's turning"] = _FIELD_ACCELERATION * rate_squared * tilt * greatest
    authority_Am2 = mean_authority_Am2(flight) if aim.at_sun else budget.authority_Am2  # It uses every core.
    return needs_Nm, _holding_Am2(flight, authority_Am2) * budget.field_T


def _holding_Am2(flight: FlightProfile, authority_Am2: Vec3) -> float:
    """Of the actuators' full dipole on each axis, what the plan can hold its aim with."""
    aim = aim_of(flight)
    if aim.towards == "field":
        # The torque falls with the sine of the error, so little of it holds the axis close.
        along_Am2 = within_one_rods_power(scale(unit(flight.compass.axis), max(authority_Am2)), authority_Am2)
        return norm(along_Am2) * math.sin(math.radians(CLOSE_DEG))
    if aim.either_way:
        # A rod across the spin axis, reversed twice a turn, averages 2 / pi of its peak torque.
        return min(authority_Am2[0], 2 / math.pi * max(authority_Am2[1:]))
    return min(filter(None, authority_Am2), default=0.0)  # Two axes do the work of a missing third.


def shortfalls(profile: Profile) -> list[str]:
    """If the torques exceed the actuators: the causes that make up most of them, worst first."""
    needs_Nm, holds_Nm = torque_balance(profile, budget_of(profile))
    if aim_of(profile.flight).anywhere or not sum(needs_Nm.values()) or holds_Nm > sum(needs_Nm.values()):
        return []
    ranked = sorted(needs_Nm, key=needs_Nm.__getitem__, reverse=True)
    large = [name for name in ranked if needs_Nm[name] > needs_Nm[ranked[0]] / 4]
    return list(dict.fromkeys([*(_CAUSES.get(name, name.replace(" ", "_")) for name in large), "actuators"]))


def obstacles(profile: Profile) -> list[tuple[str, str]]:
    """What hinders an attitude being held however small the disturbances are, each as a cause and a sentence."""
    flight, budget, texts = profile.flight, budget_of(profile), []
    # One cycle of this dipole changes the rate by as much as the orbital rate.
    momentum_Nm_s = planned_rate_rad_s(flight.orbit) * min(flight.spacecraft.inertia_kg_m2)
    coarsest_Am2 = momentum_Nm_s / (budget.field_T * flight.cycle.period_s)
    for axis, most, rest, least in zip(
        AXES, budget.authority_Am2, budget.unbalanced_Am2, budget.least_Am2, strict=True
    ):
        if most == 0:
            texts.append(
                f"there is no actuator along {axis}. Two axes point less well, and hold only some targets."
            )
        elif abs(rest) > most / 4:
            texts.append(
                f"the {axis} cores do not cancel, and leave {rounded(rest, 2)} A m^2 at rest. Pair them."
            )
        elif least > coarsest_Am2:
            texts.append(
                f"the {axis} cores are too coarse to point finely. "
                f"Add a pair under {rounded(coarsest_Am2 / 20, 1)} A m^2."
            )
    steady = (
        "in a constant field nothing controls the turn about it. Only a plan that follows the field suits."
    )
    return [("constant_field", steady)] * (profile.sim.field == "constant") + [
        ("actuators", t) for t in texts
    ]


def feasibility_warnings(profile: Profile) -> list[str]:
    """Reasons why this profile cannot point, whatever the software does."""
    return _plan_warnings(profile) + sun_axis_warnings(profile.flight)


def sun_axis_warnings(flight: FlightProfile) -> list[str]:
    """If the plan or the fallback would spin towards the Sun about any axis but the major one."""
    aims = [aim_of(flight)]
    if flight.names_a_fallback:
        aims.append(MODES[mode_named(flight.modes.fallback)].aim(flight))
    axis = next((aim.axis for aim in aims if aim.at_sun), None)
    if axis is None:
        return []
    moments, axes = np.linalg.eigh(flight.spacecraft.inertia_tensor())
    cosine = np.linalg.norm(np.array(axis) @ axes[:, moments >= _SAME_MOMENT * moments[-1]])
    if (off_deg := math.degrees(math.acos(min(1.0, float(cosine))))) <= _STABLE_DEG:
        return []
    major = (axes[:, -1] * np.sign(max(axes[:, -1], key=abs))).round(3) + 0.0
    return [
        f"sun.axis is {off_deg:.0f} degrees from the major axis of inertia, {major.tolist()}, so the spin is not "
        "stable by itself. Holding it takes more power, and may fail. Choose that axis, or its opposite."
    ]


def _plan_warnings(profile: Profile) -> list[str]:
    budget, inclination_deg = budget_of(profile), profile.flight.orbit.inclination_deg
    aim = aim_of(profile.flight)
    if aim.spin_rad_s or aim.anywhere:
        return []
    if aim.towards == "field":
        return _field_following_warnings(profile, budget)
    warnings = [text for _, text in obstacles(profile)]
    total_Nm = sum(budget.disturbances_Nm.values())
    if total_Nm > budget.authority_Nm > 0:
        worst = max(budget.disturbances_Nm, key=budget.disturbances_Nm.__getitem__)
        warnings.append(
            f"disturbances of {amount(total_Nm, 'N m', 2)}, mostly {worst}, exceed the "
            f"{amount(budget.authority_Nm, 'N m', 2)} that the pointing actuators give. "
            "Expect it to detumble, but not to point."
        )
    if budget.cores and _falls_short(profile, budget.cores):
        text = " ".join(budget.cores.sentences())
        warnings.append(text[0].lower() + text[1:])
    if near_equatorial(profile):
        warnings.append(
            f"at {inclination_deg:g} degrees the field barely turns, so one axis is barely controlled."
        )
    return warnings


def _falls_short(profile: Profile, cores: CoreCase) -> bool:
    """Pulses are no news to a profile whose requirements allow for them."""
    exacting = 0 < profile.requirements.hold_error_deg <= CLOSE_DEG
    return cores.name == BEYOND or (cores.name == LARGE_CORES and exacting)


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
            f"torques of {amount(total_Nm, 'N m', 2)}, mostly {max(needs_Nm, key=needs_Nm.__getitem__)}, exceed the "
            f"{amount(holds_Nm, 'N m', 2)} that the rods give at {CLOSE_DEG:g} degrees from the field. "
            "Expect a larger error."
        )
    return warnings
