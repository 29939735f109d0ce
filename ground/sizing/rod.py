"""A torque rod or a round air coil, wound to draw a given power."""

import math
from dataclasses import dataclass
from typing import Annotated

from astro.constants import MU0
from ground.sizing.winding import Winding, demagnetising_factor, disc_m2, turns_from, wind
from mission.declare import Section, within
from userfiles import InputError

_LINEAR_SHARE = 0.7  # Of the saturation flux, above which a soft core's permeability falls away.


class RodDesign(Section):
    """A torque rod or a round air coil. The defaults are Young's (2008) rod."""

    diameter_mm: Annotated[float, within(0.5, 2000, "Of the core, or of an air coil's former.")] = 9.525
    length_mm: Annotated[float, within(0.1, 2000, "Of the core and of its winding.")] = 190.5
    permeability: Annotated[float, within(1, 1e6, "Relative; 1 makes an air coil.")] = 700.0
    saturation_T: Annotated[float, within(0.05, 2.5, "Of the core; Young gives none.")] = 1.5
    core_kg_m3: Annotated[float, within(100, 25_000, "The core's density.")] = 7800.0
    wire_diameter_mm: Annotated[float, within(0.02, 3, "31 AWG is 0.226.")] = 0.226
    wire_nohm_m: Annotated[float, within(5, 100, "Resistivity; copper's rises 0.4 percent a kelvin.")] = 17.0
    supply_V: Annotated[float, within(0.1, 100, "Across the winding.")] = 12.0
    power_w: Annotated[float, within(1e-3, 100, "At full drive. It sets the length of wire.")] = 1.096
    turns: Annotated[int, within(0, 1_000_000, "Sets that length instead; 0 leaves it to the power.")] = 0


@dataclass(frozen=True)
class RodSizing:
    dipole_Am2: float  # If the core does not saturate.
    saturation_Am2: float  # 0 for an air coil.
    winding: Winding
    current_A: float
    power_w: float
    inductance_h: float
    mass_kg: float
    core_flux_T: float
    thin_winding_turns: int  # As Young counts them, with all the wire on the core's surface.
    thin_winding_dipole_Am2: float
    warnings: list[str]


def size_rod(design: RodDesign) -> RodSizing:
    diameter_m, length_m, wire_m = (
        design.diameter_mm / 1e3,
        design.length_mm / 1e3,
        design.wire_diameter_mm / 1e3,
    )
    ohm_m, area_m2, has_core = design.wire_nohm_m / 1e9, disc_m2(diameter_m), design.permeability > 1
    copper_m = design.supply_V**2 / design.power_w * disc_m2(wire_m) / ohm_m
    turns = design.turns or turns_from(copper_m, diameter_m, length_m, wire_m)
    if not turns:
        raise InputError("that power leaves less than one turn. Lower it, or use thicker wire.")
    winding = wind(turns, diameter_m, length_m, wire_m, ohm_m)
    current_A = design.supply_V / winding.resistance_ohm
    factor = demagnetising_factor(length_m, diameter_m) if has_core else 0.0
    gain = (design.permeability - 1) / (1 + (design.permeability - 1) * factor)  # M over the applied H.
    flux_T = MU0 * gain * turns * current_A / length_m
    thin_turns = round(winding.wire_m / (math.pi * diameter_m))
    warnings = []
    if flux_T > _LINEAR_SHARE * design.saturation_T:
        warnings.append(
            f"the core would carry {flux_T:.2f} T and saturates at {design.saturation_T:g} T, so the dipole "
            "will be less than this. Use a thicker core or less current."
        )
    return RodSizing(
        dipole_Am2=current_A * (winding.turns_area_m2 + gain * turns * area_m2),
        saturation_Am2=design.saturation_T / MU0 * area_m2 * length_m * has_core,
        winding=winding,
        current_A=current_A,
        power_w=design.supply_V * current_A,
        inductance_h=winding.air_inductance_h + MU0 * gain * turns**2 * area_m2 / length_m,
        mass_kg=winding.mass_kg + design.core_kg_m3 * area_m2 * length_m * has_core,
        core_flux_T=flux_T,
        thin_winding_turns=thin_turns,
        thin_winding_dipole_Am2=area_m2 * thin_turns * current_A / (factor + 1 / design.permeability),
        warnings=warnings,
    )
