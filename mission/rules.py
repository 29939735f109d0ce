"""Facts in, gains out: the default of each tuning key, worked out from what a team can measure.

A value given in a profile or from the ground always wins. Each rule's docstring is its line in the manual.
"""

import math
from collections.abc import Callable

from astro.atmosphere import drag_pressure_Pa
from astro.constants import RPM, SOLAR_PRESSURE_PA
from astro.vectors import ZERO, unit
from mission.control import Modes
from mission.declare import IDENTITY_MATRIX, MENTCH_GAINS
from mission.flight_profile import FlightProfile
from mission.rods import Rods
from mission.spacecraft import Spacecraft

Rule = Callable[[FlightProfile], object]
RULES: dict[str, Rule] = {}  # In the order in which they are applied: one may use those above it.

LARGEST_SUN_TURN_DEG = 30.0  # In a cycle. Beyond it, Sun pointing needs a shorter one.
_FIELD_T = 30e-6  # Typical of a low orbit.
_LEAST_OFFSET_M = 5e-4  # No one knows a centre of mass better than this.
_ARC_INERTIA_KG_M2, _ARC_PERIOD_S = Spacecraft().inertia_kg_m2, 10.0


def _gives(key: str) -> Callable[[Rule], Rule]:
    return lambda rule: RULES.setdefault(key, rule)


def _lever_m3(profile: FlightProfile) -> float:
    """The largest face times the mass offset."""
    craft = profile.spacecraft
    area_m2 = math.prod(craft.size_m) / min(craft.size_m)
    return area_m2 * max(craft.mass_offset_mm / 1e3, _LEAST_OFFSET_M)


def swing_factor(profile: FlightProfile, dipole_Am2: float = 0.0) -> float:
    """How many times faster than a clean satellite this one swings about the field, when it is left alone.

    `dipole_Am2` is its residual dipole as measured, if that is more than the profile says.
    """
    if profile.modes.plan == "detumble":
        return 1.0  # Its whole aim is to be slow, so it brakes the swing too.
    craft = profile.spacecraft
    swing_rad_s = math.sqrt(
        max(craft.residual_dipole_Am2, dipole_Am2) * _FIELD_T / sorted(craft.inertia_kg_m2)[1]
    )
    return max(1.0, math.degrees(swing_rad_s) / 0.12)


@_gives("rods.dipole_Am2")
def _rod_Am2(profile: FlightProfile) -> tuple[float, ...]:
    """0.2, or the sum of each axis's coils if they are listed."""
    return tuple(profile.rods.summed_Am2()) if profile.rods.coil_axes else Rods().dipole_Am2


@_gives("rods.resistance_ohm")
def _rod_ohm(profile: FlightProfile) -> tuple[float, ...]:
    """100, or that of each axis's coils in parallel if they are listed."""
    return tuple(profile.rods.parallel_ohm()) if profile.rods.coil_axes else Rods().resistance_ohm


@_gives("cycle.samples")
def _samples(profile: FlightProfile) -> int:
    """30 for cores and 20 for rods. With a given period, as many as fit in 40 % of it and leave the actuators time."""
    cycle, fitted = profile.cycle, profile.actuators
    if "cycle.period_s" in profile.derived:
        return min(fitted.usual_samples, int(20 / cycle.sample_period_s))
    room_s = min(cycle.period_s - fitted.working_s(0.0), cycle.period_s * 0.4)
    return min(fitted.usual_samples, int(room_s / cycle.sample_period_s + 1e-9))


@_gives("rods.settle_s")
def _settle_s(profile: FlightProfile) -> float:
    """Five times the slowest rod's L / R, and at least 0.1 s."""
    return max(0.1, math.ceil(500 * profile.rods.lag_s()) / 100)


@_gives("cycle.period_s")
def _period_s(profile: FlightProfile) -> float:
    """The quiet window, plus `lpmt.charge_s` + 1 for cores, or plus 2 x `rods.settle_s` + 5.8 for rods."""
    window_s = profile.cycle.window_s
    return round(window_s + profile.actuators.working_s(1.0), 6)


@_gives("detumble.gain_per_s")
def _gain_per_s(profile: FlightProfile) -> tuple[float, ...]:
    """(0.1083, 0.1082, 0.0676) x min(1, 10 / `cycle.period_s`) x the least moment / each axis's moment."""
    moments = profile.spacecraft.inertia_kg_m2
    share = min(moments) / min(_ARC_INERTIA_KG_M2) * min(1.0, _ARC_PERIOD_S / profile.cycle.period_s)
    return tuple(
        gain * share * arc / own
        for gain, arc, own in zip(MENTCH_GAINS, _ARC_INERTIA_KG_M2, moments, strict=True)
    )


@_gives("detumble.coast_below_deg_s")
def _coast_below_deg_s(profile: FlightProfile) -> float:
    """0.25 F, where F is the [swing factor](#worked-out-defaults), and at most 0.96 x a given `resume_above_deg_s`."""
    given = "detumble.resume_above_deg_s" not in profile.derived
    resume_deg_s = profile.detumble.resume_above_deg_s if given else 5.0  # The top of its range.
    return 0.25 * min(swing_factor(profile), resume_deg_s / 0.26)


@_gives("detumble.resume_above_deg_s")
def _resume_above_deg_s(profile: FlightProfile) -> float:
    """max(0.36 F, 1.02 x `coast_below_deg_s`)."""
    return max(0.36 * swing_factor(profile), 1.02 * profile.detumble.coast_below_deg_s)


@_gives("detumble.done_below_deg_s")
def _done_below_deg_s(profile: FlightProfile) -> float:
    """0.43 F."""
    return 0.43 * swing_factor(profile)


@_gives("detumble.coast_s")
def _coast_s(profile: FlightProfile) -> float:
    """700 / F."""
    return 700 / swing_factor(profile)


@_gives("detumble.confirm_s")
def _confirm_s(profile: FlightProfile) -> float:
    """1,800 / F."""
    return 1800 / swing_factor(profile)


@_gives("filter.fastest_deg_s")
def _fastest_deg_s(profile: FlightProfile) -> float:
    """max(2, F)."""
    return max(2.0, swing_factor(profile))


@_gives("modes.tumbling_deg_s")
def _tumbling_deg_s(profile: FlightProfile) -> float:
    """1.5 F."""
    return 1.5 * swing_factor(profile)


@_gives("filter.dipole_Am2")
def _dipole_Am2(profile: FlightProfile) -> float:
    """The residual dipole, and at least 2.5 % of the strongest rod or 0.2 % of the strongest axis of cores."""
    return max(profile.spacecraft.residual_dipole_Am2, profile.actuators.usual_residual_Am2())


@_gives("filter.search_dipole_Am2")
def _search_dipole_Am2(profile: FlightProfile) -> float:
    """A fifth of what the actuators can give, or `filter.dipole_Am2` if that is more."""
    return max(profile.filter.dipole_Am2, 0.2 * max(profile.actuators.strongest_Am2()))


@_gives("filter.dipole_drift_Am2")
def _dipole_drift_Am2(profile: FlightProfile) -> float:
    """A thousandth of `filter.dipole_Am2`."""
    return profile.filter.dipole_Am2 / 1000


@_gives("filter.panel_dipole_Am2")
def _panel_dipole_Am2(profile: FlightProfile) -> float:
    """6 % of `filter.dipole_Am2`."""
    return 0.06 * profile.filter.dipole_Am2


@_gives("filter.torque_Nm")
def _torque_Nm(profile: FlightProfile) -> float:
    """The air's pressure at the orbit's height x the largest face x max(mass offset, 0.5 mm)."""
    return drag_pressure_Pa(profile.orbit.altitude_km) * _lever_m3(profile)


@_gives("filter.sun_torque_Nm")
def _sun_torque_Nm(profile: FlightProfile) -> float:
    """Sunlight's pressure x the largest face x max(mass offset, 0.5 mm)."""
    return SOLAR_PRESSURE_PA * _lever_m3(profile)


@_gives("filter.torque_drift_Nm")
def _torque_drift_Nm(profile: FlightProfile) -> float:
    """(`torque_Nm` + `sun_torque_Nm`) / 100."""
    return (profile.filter.torque_Nm + profile.filter.sun_torque_Nm) / 100


@_gives("filter.torque_noise_Nm")
def _torque_noise_Nm(profile: FlightProfile) -> float:
    """The root sum of squares of (`torque_Nm` + `sun_torque_Nm`) / 30 and 3e-9 x the largest moment."""
    gravity_Nm = 3e-9 * max(profile.spacecraft.inertia_kg_m2)
    return math.hypot((profile.filter.torque_Nm + profile.filter.sun_torque_Nm) / 30, gravity_Nm)


@_gives("point.effort")
def _effort(profile: FlightProfile) -> float:
    """min(1.6, 0.14 x the largest moment / m), where m is the strongest rod or axis of verniers."""
    most_Am2 = max(profile.actuators.pointing_Am2())
    return min(1.6, 0.14 * max(profile.spacecraft.inertia_kg_m2) / most_Am2) if most_Am2 else 1.0


@_gives("point.gentle_deg_s")
def _gentle_deg_s(profile: FlightProfile) -> float:
    """m x 30 µT x 500 s / the largest moment, in deg/s, and at least 0.15."""
    acceleration = max(profile.actuators.pointing_Am2()) * _FIELD_T / max(profile.spacecraft.inertia_kg_m2)
    return max(0.15, math.degrees(acceleration * 500))


@_gives("lpmt.power_cap_mw")
def _power_cap_mw(profile: FlightProfile) -> float:
    """`flip_energy_mj` / 7 s."""
    return profile.lpmt.flip_energy_mj / 7


@_gives("sun.axis")
def _axis(profile: FlightProfile) -> tuple[float, ...]:
    """The body axis with the largest moment of inertia."""
    moments = profile.spacecraft.inertia_kg_m2
    return IDENTITY_MATRIX[max((2, 1, 0), key=moments.__getitem__)]


@_gives("sun.rate_deg_s")
def _rate_deg_s(profile: FlightProfile) -> float:
    """Usually 1 to 3, by [the formula for the spin](../algorithms/sun.md#the-spin-rate)."""
    moments, residual_Am2 = profile.spacecraft.inertia_kg_m2, profile.spacecraft.residual_dipole_Am2
    fine_Am2, gravity_Nm = max(profile.actuators.pointing_Am2()), 1e-6 * (max(moments) - min(moments))
    torque_Nm = profile.filter.torque_Nm + gravity_Nm + max(0.0, residual_Am2 - fine_Am2) * _FIELD_T
    stiff_deg_s = min(max(math.degrees(torque_Nm / (max(moments) * 4e-5)), 1.0), 3.0)
    if profile.has_rods:  # The wobble that the dipole drives falls with the square of the spin.
        stiff_deg_s = max(
            stiff_deg_s, math.degrees(math.sqrt(residual_Am2 * _FIELD_T / (0.025 * max(moments))))
        )
    if not (profile.has_rods and "cycle.period_s" in profile.derived):
        stiff_deg_s = min(stiff_deg_s, LARGEST_SUN_TURN_DEG / profile.cycle.period_s)
    # Imbalance is held mostly by the coil along the spin axis, so a weak one calls for a slower spin.
    along = sum(
        abs(part) * Am2 for part, Am2 in zip(profile.sun.axis, profile.actuators.pointing_Am2(), strict=True)
    )
    holding_Am2 = fine_Am2 * min(1.0, along / fine_Am2) ** 1.5 if profile.has_rods and along else fine_Am2
    wobbles_deg_s = math.degrees(math.sqrt(0.3 * holding_Am2 * _FIELD_T / (0.01 * max(moments))))
    return stiff_deg_s if residual_Am2 > fine_Am2 else min(stiff_deg_s, wobbles_deg_s)


@_gives("faults.least_bus_V")
def _least_bus_V(profile: FlightProfile) -> float:
    """Nine tenths of `faults.low_bus_V`."""
    return 0.9 * profile.faults.low_bus_V


@_gives("faults.field_jump_nT")
def _field_jump_nT(profile: FlightProfile) -> float:
    """6,000, or ten times the magnetometer's noise if that is more."""
    return max(6000.0, 10 * profile.sensors.magnetometer_noise_nT)


@_gives("faults.rate_ceiling_deg_s")
def _rate_ceiling_deg_s(profile: FlightProfile) -> float:
    """The most of 20, 3 x `sun.rate_deg_s`, 2 x `modes.tumbling_deg_s`, and on a spinner 1.25 x its overspeed."""
    spins = "spin" in (profile.modes.plan, profile.modes.start.removesuffix("up"))
    spin_deg_s = 1.25 * math.degrees(profile.spin.overspeed_rpm * RPM) if spins else 0.0
    return max(20.0, 3 * profile.sun.rate_deg_s, 2 * profile.modes.tumbling_deg_s, spin_deg_s)


@_gives("faults.sun_gain_mw")
def _sun_gain_mw(profile: FlightProfile) -> float:
    """60 W for each square metre that the body shows along `sun.axis`: about a quarter of what cells there give."""
    size_m, axis = profile.spacecraft.size_m, unit(profile.sun.axis) if any(profile.sun.axis) else ZERO
    return 6e4 * sum(abs(part) * math.prod(size_m) / side for part, side in zip(axis, size_m, strict=True))


@_gives("modes.fallback_when")
def _fallback_when(profile: FlightProfile) -> tuple[str, ...]:
    """All three if the profile names a fallback, and otherwise only `low_bus`."""
    return ("low_bus",) if "modes.fallback" in profile.derived else Modes().fallback_when


@_gives("modes.fallback")
def _fallback(profile: FlightProfile) -> str:
    """`sun`, with light sensors and actuators on two axes or more, unless the plan is `spin`."""
    axes = sum(map(bool, profile.actuators.strongest_Am2()))
    return "sun" if profile.sensors.light and axes > 1 and profile.modes.plan != "spin" else "none"
