"""A ring of fluid that damps a spinner's nutation, and the simulator's rigid ring that matches it."""

import cmath
import math
from dataclasses import dataclass
from typing import Annotated

from scipy.special import jve

from mission.declare import Section, within
from userfiles import InputError
from userfiles.figures import rounded


class DamperDesign(Section):
    """A full ring of fluid whose axis lies across the spin axis. The defaults are Young's (2008)."""

    ring_radius_mm: Annotated[float, within(5, 2000, "To the middle of the tube.")] = 100.0
    tube_radius_mm: Annotated[float, within(0.2, 100, "Of its bore.")] = 10.0
    fluid_kg_m3: Annotated[float, within(100, 20_000, "Density; the default is ethanol's.")] = 789.0
    viscosity_mm2_s: Annotated[float, within(0.05, 1e5, "Kinematic.")] = 1.6
    spin_rpm: Annotated[float, within(0.1, 300, "The spacecraft's.")] = 10.0
    spin_inertia_kg_m2: Annotated[float, within(1e-6, 1e4, "About the spin axis.")] = 1.01885
    transverse_inertia_kg_m2: Annotated[float, within(1e-6, 1e4, "Across it.")] = 0.88555
    chart_factor: Annotated[float, within(1e-4, 1.2, "The f(gamma) that Young reads from a chart.")] = 0.6
    match_h: Annotated[float, within(0, 1e5, "A time constant for the simulator; 0 for Young's method.")] = (
        0.0
    )


@dataclass(frozen=True)
class DamperSizing:
    young_time_constant_h: float
    laminar_time_constant_h: float
    wobble_reynolds: float  # Damping is strongest near 6.
    fluid_kg: float
    damper_inertia_kg_m2: float
    damper_friction_Nm_s: float  # Gives `match_h`, or else Young's time constant.
    laminar_friction_Nm_s: float
    warnings: list[str]


def size_damper(design: DamperDesign) -> DamperSizing:
    ratio = design.spin_inertia_kg_m2 / design.transverse_inertia_kg_m2
    ring_m, tube_m = design.ring_radius_mm / 1e3, design.tube_radius_mm / 1e3
    if not 1 < ratio <= 2:
        raise InputError(
            f"the spin inertia is {rounded(ratio)} times the transverse. It must be above 1, or a damper makes "
            "nutation grow, and no body has more than 2."
        )
    if tube_m >= ring_m:
        raise InputError("the tube's radius must be less than the ring's.")
    fluid_kg = design.fluid_kg_m3 * 2 * math.pi**2 * ring_m * tube_m**2
    ring_kg_m2, spin_rad_s = fluid_kg * ring_m**2, design.spin_rpm * math.tau / 60
    nutation_rad_s = (ratio - 1) * spin_rad_s
    reynolds = nutation_rad_s * tube_m**2 / (design.viscosity_mm2_s / 1e6)
    # The time constant is this over the share of the fluid's motion that is a quarter cycle behind.
    scale_h = 2 * design.spin_inertia_kg_m2 / (ring_kg_m2 * spin_rad_s * ratio**2) / 3600
    # Young's sheet enters both rates in hertz, where the theory has radians a second.
    young_h = scale_h * math.tau * math.pi / design.chart_factor
    laminar_h, chart = scale_h / lagging_share(reynolds), math.pi * lagging_share(reynolds / math.tau)

    def friction_Nm_s(time_constant_h: float) -> float:
        share = scale_h / time_constant_h
        if share > 0.5:
            raise InputError(f"no friction lets this ring damp faster than in {rounded(2 * scale_h)} h.")
        # Of the two frictions that fit, the lesser lets the simulator take long steps.
        return ring_kg_m2 * nutation_rad_s * 2 * share / (1 + math.sqrt(1 - 4 * share**2))

    warnings = []
    if abs(design.chart_factor / chart - 1) > 0.1:
        warnings.append(
            f"Young's method needs --chart-factor {chart:.2g} for this ring, not {design.chart_factor:g}."
        )
    if ring_kg_m2 > 0.1 * (design.spin_inertia_kg_m2 - design.transverse_inertia_kg_m2):
        warnings.append("the ring is heavy enough to change the nutation, so these times are rough.")
    return DamperSizing(
        young_time_constant_h=young_h,
        laminar_time_constant_h=laminar_h,
        wobble_reynolds=reynolds,
        fluid_kg=fluid_kg,
        damper_inertia_kg_m2=ring_kg_m2,
        damper_friction_Nm_s=friction_Nm_s(design.match_h or young_h),
        laminar_friction_Nm_s=friction_Nm_s(laminar_h),
        warnings=warnings,
    )


def lagging_share(reynolds: float) -> float:
    """The mean flow a quarter cycle behind a pipe that is shaken along its length, over the pipe's speed."""
    z = cmath.sqrt(-1j * reynolds)
    return -complex(jve(2, z) / jve(0, z)).imag
