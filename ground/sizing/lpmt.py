"""A low-power magnetic torquer: its dipole, and whether one discharge flips it."""

import math
from dataclasses import dataclass, replace
from typing import Annotated, Literal

from astro.constants import MU0
from ground.sizing.discharge import Circuit, discharge
from ground.sizing.winding import COPPER_OHM_M, Winding, demagnetising_factor, disc_m2, wind
from mission.declare import Section, means, within
from userfiles import InputError

_REMANENCE_T_AND_COERCIVITY_KA_M = {"alnico1": (0.72, 37.0), "alnico5": (1.28, 51.0)}
_SHORTENING = 0.75  # The ends of a bar are less magnetised than its middle.
_MENTCH_DEMAGNETISING_FACTOR = 0.005
_HIGHEST_V = 1000.0
_LEAST_KEPT = 0.99


class LpmtDesign(Section):
    """A permanent-magnet torquer and its discharge. The defaults are Mentch's (2011) large core."""

    material: Annotated[Literal["alnico1", "alnico5"], means("The core.")] = "alnico1"
    remanence_T: Annotated[float, within(0, 2.5, "Of another material; 0 keeps the named one's.")] = 0.0
    coercivity_kA_m: Annotated[float, within(0, 3000, "Of another material; 0 keeps the named one's.")] = 0.0
    core_diameter_mm: Annotated[float, within(0.05, 50, "Of the bar.")] = 1.5875
    core_length_mm: Annotated[float, within(1, 500, "Of the bar and of its winding.")] = 25.4
    bobbin_diameter_mm: Annotated[float, within(0.05, 100, "Under the first layer.")] = 2.08
    wire_diameter_mm: Annotated[float, within(0.02, 3, "26 AWG is 0.4039, and 32 AWG 0.2032.")] = 0.4039
    turns: Annotated[int, within(1, 20_000, "In all layers.")] = 360
    # With the winding, this makes the 0.85 ohm loop of Mentch's Appendix E.
    series_ohm: Annotated[float, within(0, 1000, "Switches, tracks and the capacitor's own.")] = 0.18
    capacitor_uF: Annotated[float, within(1, 1e6, "At its coldest and oldest.")] = 500.0
    supply_V: Annotated[float, within(0.1, _HIGHEST_V, "What the capacitor is charged to.")] = 7.5
    lowest_V: Annotated[float, within(0.1, _HIGHEST_V, "The same on the lowest bus.")] = 6.5


@dataclass(frozen=True)
class LpmtSizing:
    dipole_Am2: float
    energy_mj: float
    winding: Winding
    peak_current_A: float
    thin_winding_peak_current_A: float  # By Mentch's Appendix E, which has no flux outside the core.
    saturates: bool  # On the lowest bus.
    field_margin_percent: float  # Of the peak field there, over the field that saturates.
    least_saturating_V: float | None  # None if it is above 1 kV.
    reverse_current_A: float
    kept_percent: float  # Of the dipole, once the ringing is over, at the worse of the two voltages.
    flips: bool
    warnings: list[str]


def size_lpmt(design: LpmtDesign) -> LpmtSizing:
    if design.lowest_V > design.supply_V:
        raise InputError(f"the lowest voltage, {design.lowest_V:g} V, is above the supply. Set both.")
    circuit, winding = circuit_of(design), _winding_of(design)
    usual, lowest = discharge(circuit, design.supply_V), discharge(circuit, design.lowest_V)
    margin = float(lowest.field_A_m.max()) / circuit.saturating_field_A_m - 1
    kept = float(min(usual.magnetisation_A_m[-1], lowest.magnetisation_A_m[-1])) / circuit.saturation_A_m
    holds = -usual.magnetisation_A_m[0] >= _LEAST_KEPT * circuit.saturation_A_m
    warnings = []
    if margin < 0:
        warnings.append(
            f"the core does not saturate at {design.lowest_V:g} V. Lower the resistance, or add charge."
        )
    if not holds:
        warnings.append("the core demagnetises itself. Make it more slender, or of a harder material.")
    elif margin >= 0 and kept < _LEAST_KEPT:
        warnings.append(
            "the ringing undoes the flip. Add resistance or capacitance, or clamp it with a diode."
        )
    if design.core_length_mm < 10 * design.core_diameter_mm:
        warnings.append("the core is under 10 diameters long, so its dipole will be less than this.")
    volume_m3 = disc_m2(design.core_diameter_mm / 1e3) * design.core_length_mm / 1e3
    return LpmtSizing(
        dipole_Am2=circuit.saturation_A_m * volume_m3 * _SHORTENING,
        energy_mj=circuit.capacitance_f * design.supply_V**2 / 2 * 1e3,
        winding=winding,
        peak_current_A=float(usual.current_A.max()),
        thin_winding_peak_current_A=float(discharge(_thin(circuit), design.supply_V).current_A.max()),
        saturates=margin >= 0,
        field_margin_percent=100 * margin,
        least_saturating_V=_least_saturating_V(circuit),
        reverse_current_A=max(0.0, -float(usual.current_A.min())),
        kept_percent=100 * kept,
        flips=margin >= 0 and kept >= _LEAST_KEPT,
        warnings=warnings,
    )


def circuit_of(design: LpmtDesign) -> Circuit:
    remanence_T, coercivity_kA_m = _REMANENCE_T_AND_COERCIVITY_KA_M[design.material]
    diameter_m, length_m = design.core_diameter_mm / 1e3, design.core_length_mm / 1e3
    winding, factor = _winding_of(design), demagnetising_factor(length_m, diameter_m)
    return Circuit(
        capacitance_f=design.capacitor_uF / 1e6,
        resistance_ohm=winding.resistance_ohm + design.series_ohm,
        air_inductance_h=winding.air_inductance_h,
        turns_per_m=design.turns / length_m,
        linkage_Wb_m_A=MU0 * design.turns * disc_m2(diameter_m) * _SHORTENING * (1 - factor),
        demagnetising_factor=factor,
        saturation_A_m=(design.remanence_T or remanence_T) / MU0,
        coercivity_A_m=(design.coercivity_kA_m or coercivity_kA_m) * 1e3,
    )


def _winding_of(design: LpmtDesign) -> Winding:
    if design.bobbin_diameter_mm < design.core_diameter_mm:
        raise InputError(
            f"the core does not fit a bobbin of {design.bobbin_diameter_mm:g} mm. Widen the bobbin."
        )
    sizes_mm = (design.bobbin_diameter_mm, design.core_length_mm, design.wire_diameter_mm)
    bobbin_m, length_m, wire_m = (size / 1e3 for size in sizes_mm)
    return wind(design.turns, bobbin_m, length_m, wire_m, COPPER_OHM_M)


def _thin(circuit: Circuit) -> Circuit:
    return replace(
        circuit,
        air_inductance_h=circuit.linkage_Wb_m_A * circuit.turns_per_m,
        demagnetising_factor=_MENTCH_DEMAGNETISING_FACTOR,
    )


def _least_saturating_V(circuit: Circuit) -> float | None:
    def saturates(volts: float) -> bool:
        return bool(discharge(circuit, volts).field_A_m.max() >= circuit.saturating_field_A_m)

    low_V, high_V = 1e-3, _HIGHEST_V
    if not saturates(high_V):
        return None
    while high_V > 1.001 * low_V:
        middle_V = math.sqrt(low_V * high_V)
        low_V, high_V = (low_V, middle_V) if saturates(middle_V) else (middle_V, high_V)
    return high_V
