"""Each result as labelled figures, and as the lines that a profile takes."""

from typing import NamedTuple

from ground.sizing.damper import DamperSizing
from ground.sizing.lpmt import LpmtDesign, LpmtSizing
from ground.sizing.margins import Margins
from ground.sizing.rod import RodDesign, RodSizing
from ground.sizing.swing import SwingDipole
from ground.sizing.winding import Winding
from userfiles.figures import amount, rounded


class Summary(NamedTuple):
    title: str
    figures: list[tuple[str, str]]
    profile_lines: str = ""


def lpmt_summary(design: LpmtDesign, sized: LpmtSizing) -> Summary:
    least = f"{sized.least_saturating_V:.2f} V" if sized.least_saturating_V else "over 1 kV"
    figures = [
        ("Dipole", f"{rounded(sized.dipole_Am2)} A m^2"),
        ("Energy", f"{rounded(sized.energy_mj)} mJ a flip"),
        ("Winding", _winding(sized.winding)),
        ("Inductance", f"{rounded(sized.winding.air_inductance_h * 1e6)} uH with the core saturated"),
        ("Peak current", f"{rounded(sized.peak_current_A)} A at {design.supply_V:g} V"),
        (
            "By Mentch's method",
            f"{rounded(sized.thin_winding_peak_current_A)} A, with no flux outside the core",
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
    error = "" if found.standard_error_Am2 is None else f" +/- {rounded(found.standard_error_Am2, 1)}"
    figures = [
        ("Dipole", f"{rounded(found.dipole_Am2)}{error} A m^2"),
        ("Period", f"{rounded(found.period_s, 4)} s"),
        ("Inertia", f"{rounded(found.inertia_kg_m2, 4)} kg m^2"),
    ]
    return Summary("Swing test", figures)


def rod_summary(design: RodDesign, sized: RodSizing) -> Summary:
    lag_ms = 1e3 * sized.inductance_h / sized.winding.resistance_ohm
    figures = [
        ("Dipole", f"{rounded(sized.dipole_Am2)} A m^2"),
        ("Winding", _winding(sized.winding)),
        ("Drive", f"{rounded(sized.current_A * 1e3, 4)} mA, {rounded(sized.power_w)} W"),
        ("Inductance", f"{rounded(sized.inductance_h)} H, a lag of {rounded(lag_ms)} ms"),
        ("Mass", f"{rounded(sized.mass_kg * 1e3, 4)} g"),
    ]
    if sized.saturation_Am2:
        thin = f"{rounded(sized.thin_winding_dipole_Am2)} A m^2 from {sized.thin_winding_turns:,} turns"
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
        ("By Young's method", f"{rounded(sized.young_time_constant_h)} h, with his rates in hertz"),
        ("By laminar flow", f"{rounded(sized.laminar_time_constant_h)} h"),
        ("Wobble Reynolds", f"{rounded(sized.wobble_reynolds)}; about 6 damps best"),
        ("Fluid", f"{rounded(sized.fluid_kg * 1e3, 4)} g"),
    ]
    lines = (
        f"[sim]\ndamper_inertia_kg_m2 = {sized.damper_inertia_kg_m2:.4g}\n"
        f"damper_friction_Nm_s = {sized.damper_friction_Nm_s:.3g}"
        f"  # {sized.laminar_friction_Nm_s:.3g} for laminar flow"
    )
    return Summary("Nutation damper: time constants", figures, lines)


def budget_summary(margins: Margins) -> Summary:
    figures = [(name.capitalize(), amount(torque, "N m", 2)) for name, torque in margins.needs_Nm.items()]
    figures += [
        ("Total", amount(margins.total_Nm, "N m", 2)),
        ("Actuators", f"{amount(margins.available_Nm, 'N m', 2)} in {margins.field_uT:.1f} uT"),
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
        f"{winding.turns:,} turns in {winding.layers} layers, {rounded(winding.wire_m, 4)} m, "
        f"{rounded(winding.resistance_ohm, 4)} ohm, {rounded(winding.mass_kg * 1e3)} g"
    )


def _pairs(dipole_Am2: float) -> str:
    return "\n".join(
        f"{axis}_Am2 = [{dipole_Am2:.3g}, {dipole_Am2:.3g}]  # add any vernier pair" for axis in "xyz"
    )
