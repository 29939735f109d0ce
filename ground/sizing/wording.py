"""Each result as labelled figures, and as the lines that a profile takes."""

from typing import NamedTuple

from ground.sizing.damper import DamperSizing
from ground.sizing.lpmt import LpmtDesign, LpmtSizing
from ground.sizing.margins import Margins
from ground.sizing.rod import RodDesign, RodSizing
from ground.sizing.swing import SwingDipole
from ground.sizing.winding import Winding


class Summary(NamedTuple):
    title: str
    figures: list[tuple[str, str]]
    profile_lines: str = ""


def lpmt_summary(design: LpmtDesign, sized: LpmtSizing) -> Summary:
    least = f"{sized.least_saturating_V:.2f} V" if sized.least_saturating_V else "over 1 kV"
    figures = [
        ("Dipole", f"{sized.dipole_Am2:.3g} A m^2"),
        ("Energy", f"{sized.energy_mj:.3g} mJ a flip"),
        ("Winding", _winding(sized.winding)),
        ("Inductance", f"{sized.winding.air_inductance_h * 1e6:.3g} uH with the core saturated"),
        ("Peak current", f"{sized.peak_current_A:.3g} A at {design.supply_V:g} V"),
        (
            "By Mentch's method",
            f"{sized.thin_winding_peak_current_A:.3g} A, with no flux outside the core",
        ),
        ("Field margin", f"{sized.field_margin_percent:+.1f} % at {design.lowest_V:g} V"),
        ("Saturates from", least),
        ("Ringing", f"{sized.reverse_current_A:.2f} A backwards"),
        ("Dipole kept", f"{sized.kept_percent:.0f} %"),
    ]
    lines = f"[lpmt]\n{_pairs(sized.dipole_Am2)}\nflip_energy_mj = {sized.energy_mj:.3g}"
    verdict = "flips" if sized.flips else "does NOT flip fully"
    return Summary(f"LPMT: the core {verdict}", figures, lines if sized.flips else "")


def swing_summary(_: object, found: SwingDipole) -> Summary:
    error = "" if found.standard_error_Am2 is None else f" +/- {found.standard_error_Am2:.1g}"
    figures = [
        ("Dipole", f"{found.dipole_Am2:.3g}{error} A m^2"),
        ("Period", f"{found.period_s:.4g} s"),
        ("Inertia", f"{found.inertia_kg_m2:.4g} kg m^2"),
    ]
    return Summary("Swing test", figures)


def rod_summary(design: RodDesign, sized: RodSizing) -> Summary:
    lag_ms = 1e3 * sized.inductance_h / sized.winding.resistance_ohm
    figures = [
        ("Dipole", f"{sized.dipole_Am2:.3g} A m^2"),
        ("Winding", _winding(sized.winding)),
        ("Drive", f"{sized.current_A * 1e3:.4g} mA, {sized.power_w:.3g} W"),
        ("Inductance", f"{sized.inductance_h:.3g} H, a lag of {lag_ms:.3g} ms"),
        ("Mass", f"{sized.mass_kg * 1e3:.4g} g"),
    ]
    if sized.saturation_Am2:
        thin = f"{sized.thin_winding_dipole_Am2:.3g} A m^2 from {sized.thin_winding_turns:,} turns"
        figures += [
            ("Core flux", f"{sized.core_flux_T:.2f} T of {design.saturation_T:g} T"),
            ("By Young's method", f"{thin}, every turn on the core's surface"),
        ]
    per_axis = {
        "dipole_Am2": sized.dipole_Am2,
        "saturation_Am2": sized.saturation_Am2,
        "resistance_ohm": sized.winding.resistance_ohm,
        "inductance_h": sized.inductance_h,
    }
    lines = [f"{key} = [{value:.4g}, {value:.4g}, {value:.4g}]" for key, value in per_axis.items()]
    title = "Torque rod" if sized.saturation_Am2 else "Air coil"
    return Summary(title, figures, "\n".join(["[rods]", *lines, f"supply_V = {design.supply_V:g}"]))


def damper_summary(_: object, sized: DamperSizing) -> Summary:
    figures = [
        ("By Young's method", f"{sized.young_time_constant_h:.3g} h, with his rates in hertz"),
        ("By laminar flow", f"{sized.laminar_time_constant_h:.3g} h"),
        ("Wobble Reynolds", f"{sized.wobble_reynolds:.3g}; about 6 damps best"),
        ("Fluid", f"{sized.fluid_kg * 1e3:.4g} g"),
    ]
    lines = (
        f"[sim]\ndamper_inertia_kg_m2 = {sized.damper_inertia_kg_m2:.4g}\n"
        f"damper_friction_Nm_s = {sized.damper_friction_Nm_s:.3g}"
        f"  # {sized.laminar_friction_Nm_s:.3g} for laminar flow"
    )
    return Summary("Nutation damper: time constants", figures, lines)


def budget_summary(margins: Margins) -> Summary:
    figures = [(name.capitalize(), f"{torque:.2e} N m") for name, torque in margins.needs_Nm.items()]
    figures += [
        ("Total", f"{margins.total_Nm:.2e} N m"),
        ("Actuators", f"{margins.available_Nm:.2e} N m in {margins.field_uT:.1f} uT"),
        ("Margin", "nothing disturbs it" if margins.margin is None else f"{margins.margin:,.2f} times"),
    ]
    if margins.limit_deg is not None:
        figures.append(("Physical limit", f"{margins.limit_deg:.1f} deg of hold error, with any controller"))
    figures += [("" if index else "Cores", text) for index, text in enumerate(margins.notes)]
    figures.append(
        ("Next", "A margin does not show that it works. `acds check` flies it, and gives the verdict.")
    )
    verdict = "the actuators exceed the disturbances"
    if margins.available_Nm <= margins.total_Nm:
        verdict = "the actuators do NOT exceed the disturbances"
    elif not margins.holds:
        verdict = "it will NOT hold its target, though the actuators are strong enough"
    return Summary(f"{margins.profile}: {verdict}", figures)


def _winding(winding: Winding) -> str:
    return (
        f"{winding.turns:,} turns in {winding.layers} layers, {winding.wire_m:.4g} m, "
        f"{winding.resistance_ohm:.4g} ohm, {winding.mass_kg * 1e3:.3g} g"
    )


def _pairs(dipole_Am2: float) -> str:
    return "\n".join(
        f"{axis}_Am2 = [{dipole_Am2:.3g}, {dipole_Am2:.3g}]  # add any vernier pair" for axis in "xyz"
    )
