"""A run, and the satellite that flew it, in plain words."""

import math
from typing import NamedTuple

import numpy as np

from astro.timescales import format_utc
from flight.supervise.modes import MODES, aim_of
from ground.feasibility.budget import in_orbit
from ground.report import Verdict
from ground.simulation.metrics import ALIGNED_DEG, Summary
from ground.simulation.run import RunRecord, Scenario
from ground.simulation.verdict import limits_of
from mission.aim import DETUMBLED_DEG_S, Aim
from mission.flight_profile import FlightProfile
from mission.profile import Profile
from mission.spacecraft import Sensors
from sim_hal.physics import OWN_PHYSICS
from userfiles.figures import amount, rounded

_ROUND_KM = 10.0  # An orbit that swings less than this about its mean height is told as a circle.


class Title(NamedTuple):
    words: str
    unit: str
    label: str = ""  # Among a run's figures, if it can have a requirement.


TITLES = {
    "hold_error_deg": Title("Pointing error in the last four orbits", "deg", "Hold error"),
    "hold_power_mw": Title("Actuator power in the last four orbits", "mW", "Hold power"),
    "knowledge_error_deg": Title("Error of the attitude estimate", "deg", "Knowledge error"),
    "aligned_orbits": Title(f"Time to stay within {ALIGNED_DEG:g} degrees", "orbits"),
    "detumble_orbits": Title("Time to detumble", "orbits", "Detumbled"),
    "detumble_flips": Title("Core flips to detumble", "flips"),
    "spinup_hours": Title("Time to spin up", "h", "Spun up"),
    "sun_error_deg": Title("Mean angle from the Sun", "deg", "Sun error"),
    "sun_acquired_orbits": Title("Time to find the Sun", "orbits"),
    "sun_power_share": Title("Panel power", "of full"),
}


def headline(record: RunRecord) -> str:
    elements = record.scenario.elements
    orbits = f"{rounded(record.truth.t_s[-1] / record.orbit.period_s)} orbits"
    return (
        f"{orbits}{f' of {elements.label}' if elements else ''} "
        f"at {np.degrees(record.orbit.inclination_rad):.1f} degrees "
        f"from {format_utc(round(record.start_utc_s))}, seed {record.scenario.seed}"
    )


def verdict_of(summary: Summary, profile: Profile) -> Verdict:
    if summary.verdict is None:
        return Verdict(None, " ".join(["Not judged.", *summary.advice]))
    sentences: dict[bool, list[str]] = {True: [], False: []}
    for figure, met in summary.met.items():
        (words, unit, _), limit = TITLES[figure], limits_of(profile)[figure]
        found = _amount(getattr(summary, figure), unit) or "never reached"
        sentences[met].append(
            f"{words}: {found}, {'within' if met else 'against'} a limit of {amount(limit, unit, 6)}."
        )
    if summary.verdict == "pass":
        return Verdict(True, "Pass: it meets its requirements.", sentences[True])
    reasons = [f"{cause}: {text}" for cause, text in zip(summary.causes, summary.advice, strict=True)]
    unjudged = "the software stopped working." if "crash" in summary.causes else "it did not slow the body."
    return Verdict(False, " ".join(["FAIL:", *(sentences[False] or [unjudged])]), reasons)


def figures(summary: Summary) -> list[tuple[str, str]]:
    """The summary in words."""
    total_s = sum(summary.mode_seconds.values())
    shares = ", ".join(f"{mode} {seconds / total_s:.0%}" for mode, seconds in summary.mode_seconds.items())
    detumbled = f"no: {summary.final_rate_deg_s:.2f} deg/s at the end"
    if summary.detumble_orbits is not None:
        detumbled = f"under {DETUMBLED_DEG_S:g} deg/s from orbit {summary.detumble_orbits:.2f}"
        detumbled += f", {summary.detumble_flips} flips" if summary.flips else ""
    left = summary.detumble_mode_orbits
    spun_up = "no" if summary.spinup_hours is None else f"{summary.spinup_hours:.2f} h"
    spins = any(aim.spin_rad_s and not aim.at_sun for aim in _aims_flown(summary))
    pointing = [
        ("Spun up", spun_up) if spins else ("Detumbled", detumbled),
        ("Detumble mode ended", "" if left is None else f"at orbit {left:.2f}"),
        (
            f"Within {ALIGNED_DEG:g} degrees",
            "not for the last orbit"
            if summary.aligned_orbits is None
            else f"from orbit {summary.aligned_orbits:.2f}",
        ),
        ("Hold error", _amount(summary.hold_error_deg, "deg")),
    ]
    aim, cycle_ms, worst_ms = (
        _planned_aim(summary),
        summary.firmware_cycle_ms,
        summary.firmware_worst_cycle_ms,
    )
    rows = [
        *([] if aim.at_sun else pointing[:2] if aim.anywhere else pointing),
        *(_sun_rows(summary) if seeks_sun(summary) else []),
        ("Hold power", _amount(summary.hold_power_mw, "mW")),
        ("Peak power", _amount(summary.peak_power_mw, "mW")),
        ("Knowledge error", _amount(summary.knowledge_error_deg, "deg")),
        ("Flips", str(summary.flips or "")),
        ("Final mode", summary.final_mode),
        ("Time in mode", shares),
        (
            "Firmware's cycle",
            f"{rounded(cycle_ms)} ms, and {rounded(worst_ms)} at most" if cycle_ms and worst_ms else "",
        ),
    ]
    return [(label, text) for label, text in rows if text]


def _sun_rows(summary: Summary) -> list[tuple[str, str]]:
    orbits, share = summary.sun_acquired_orbits, summary.sun_power_share
    return [
        ("Sun acquired", "no" if orbits is None else f"{orbits:.2f} orbits"),
        ("Sun error", _amount(summary.sun_error_deg, "deg")),
        ("Panel power", "" if share is None else f"{share:.1%} of full"),
    ]


def _planned_aim(summary: Summary) -> Aim:
    profile = FlightProfile()
    profile.modes.plan = summary.plan or profile.modes.plan
    return aim_of(profile)


def _aims_flown(summary: Summary) -> list[Aim]:
    return [MODES[mode].aim(FlightProfile()) for mode in MODES if mode.label in summary.mode_seconds]


def seeks_sun(summary: Summary) -> bool:
    return any(aim.at_sun for aim in (_planned_aim(summary), *_aims_flown(summary)))


def _amount(value: float | None, unit: str) -> str:
    return "" if value is None else amount(value, unit)


def facts(scenario: Scenario) -> list[tuple[str, str]]:
    """What most decides whether a satellite can point."""
    profile = in_orbit(scenario.profile, scenario.elements)
    flight, truth = profile.flight, profile.sim
    dipoles_Am2 = flight.rods.full_drive_Am2() if flight.has_rods else map(sum, flight.lpmt.dipoles_by_axis())
    measured = (truth.residual_dipole_body_Am2, truth.mass_offset_body_mm)
    dipole_Am2, offset_mm = (
        math.hypot(*vector) if vector else size
        for vector, size in zip(measured, (truth.residual_dipole_Am2, truth.mass_offset_mm), strict=True)
    )
    orbit, areas_m2 = flight.orbit, flight.spacecraft.panel_areas_m2
    elliptical = orbit.altitude_km - orbit.lowest_km > _ROUND_KM
    heights = f"{orbit.perigee_km:.0f} by {orbit.apogee_km:.0f}" if elliptical else f"{orbit.altitude_km:.0f}"
    return [
        ("Orbit", f"{heights} km, {orbit.inclination_deg:.1f} deg"),
        ("Size", " x ".join(rounded(100 * side) for side in truth.size_m) + " cm"),
        ("Inertia", ", ".join(rounded(moment) for moment in flight.spacecraft.inertia_kg_m2) + " kg m²"),
        (
            flight.spacecraft.actuators.replace("lpmt", "cores").title(),
            ", ".join(rounded(most, 2) for most in dipoles_Am2) + " A m²",
        ),
        ("Sensors", _sensors(flight.sensors)),
        (
            "Deployed panels",
            f"{len(areas_m2)}, of {amount(sum(areas_m2), 'm²')} in all" if areas_m2 else "none",
        ),
        ("Residual dipole", f"{rounded(dipole_Am2, 2)} A m²"),
        ("Centre of mass", f"{rounded(offset_mm)} mm off"),
        ("Plan", flight.modes.plan),
        ("World", "built in" if scenario.physics == OWN_PHYSICS else scenario.physics.title()),
        *([("Firmware", scenario.firmware.label)] if scenario.firmware else []),
    ]


def _sensors(fitted: Sensors) -> str:
    count = len(fitted.light_normals)
    others = {
        f"{count} light sensor{'s' * (count != 1)}": fitted.light,
        "gyro": fitted.gyro,
        "horizon sensors": fitted.horizon,
        "ideal attitude sensor": fitted.ideal_attitude,
    }
    return ", ".join(["magnetometer", *filter(others.get, others)])
