"""The whole loop, simulated: spin up, downlink, estimate, plan, uplink. Truth is used only to judge it."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np
from msgspec import Struct

from astro.elements import Sgp4Orbit
from astro.orbit import KeplerOrbit, Orbit, orbit_axes
from astro.rotations import to_matrix
from astro.vectors import Array, Vec3, angle_between, vec3
from flight.protocol.telemetry import Housekeeping
from ground.link.words import parse_words, split_words
from ground.logs.telemetry import TelemetryLog
from ground.simulation.errors import pointing_error_deg
from ground.simulation.metrics import Summary, summarise
from ground.simulation.run import RunRecord, Scenario, Simulation
from ground.simulation.script import Scripted, ScriptPlayer
from ground.spin.contact import CONTACT_EVERY_S, Decision, decide
from ground.spin.estimate import SpinEstimate
from ground.spin.planner import check_axial_rod
from userfiles import InputError

__all__ = ["Alignment", "Contact", "run_alignment"]

DEFAULT_HOURS = 72.0
_JUDGED_AFTER_HOURS = 60.0


class Contact(Struct, kw_only=True):
    """The errors are the estimate's, against the true spin rate and momentum at the contact."""

    hours: float
    commands: int
    note: str
    estimate: SpinEstimate | None
    rate_error_deg_s: float | None = None
    axis_error_deg: float | None = None


class Alignment(Struct, kw_only=True):
    """None is a value that was not reached. The worst errors leave out estimates with an open mirror."""

    format: int = 1
    summary: Summary
    aligned_hours_after_spinup: float | None
    error_60_h_after_spinup_deg: float | None
    worst_rate_error_deg_s: float | None
    worst_axis_error_deg: float | None
    commands: int
    contacts: list[Contact]
    # The errors above are of body x. These are their two causes, and commands reach only the first.
    final_momentum_error_deg: float | None = None  # From the orbit normal.
    wobble_deg: float | None = None  # From x to the axis of greatest inertia.


def run_alignment(
    scenario: Scenario, on_progress: Callable[[float], None] = lambda _: None
) -> tuple[Alignment, RunRecord]:
    """Flies for 72 hours unless the scenario gives a length. Raises InputError."""
    profile = scenario.profile.flight
    if profile.modes.plan != "spin":
        raise InputError(f"{scenario.profile.name} is not a spinner: its modes.plan is not `spin`.")
    check_axial_rod(profile)
    simulation = Simulation(
        scenario if scenario.hours or scenario.orbits else replace(scenario, hours=DEFAULT_HOURS)
    )
    orbit, radio = _published_orbit(simulation), simulation.spacecraft.radio
    decisions: dict[float, Decision] = {}
    players: list[ScriptPlayer] = []
    heard = TelemetryLog()

    def contact(time_s: float) -> None:
        nonlocal heard
        decisions[time_s] = decision = decide(heard, orbit, profile, simulation.start_utc_s + time_s)
        if decision.lines:
            players.append(_uplink(simulation, time_s, decision.lines, heard.messages(Housekeeping)[-1]))
        heard = TelemetryLog()

    radio.listeners.append(lambda data: heard.feed(data))
    for time_s in np.arange(CONTACT_EVERY_S, simulation.duration_s, CONTACT_EVERY_S).tolist():
        simulation.at(time_s, partial(contact, time_s))
    record = simulation.run(on_progress)
    record.warnings.extend(warning for player in players for warning in player.warnings())
    return _judge(record, decisions, simulation.spacecraft.body.inertia_kg_m2), record


def _published_orbit(simulation: Simulation) -> Orbit:
    """The ground propagates elements, even when the truth is a Keplerian orbit."""
    orbit = simulation.orbit
    return Sgp4Orbit(orbit.elements()) if isinstance(orbit, KeplerOrbit) else orbit


def _uplink(simulation: Simulation, time_s: float, lines: list[str], latest: Housekeeping) -> ScriptPlayer:
    where = f"the contact at {time_s / 3600:g} h"
    script = [
        Scripted(time_s, request, where) for line in lines for request in parse_words(split_words(line))
    ]
    player = simulation.player(script)
    player.commander.receive(latest)  # It gives the session, and the counter to go on from.
    return player


def _judge(record: RunRecord, decisions: dict[float, Decision], inertia_kg_m2: Array) -> Alignment:
    summary, hours = summarise(record), record.truth.t_s / 3600
    contacts = [_contact(record, time_s, decision, inertia_kg_m2) for time_s, decision in decisions.items()]
    resolved = [each for each in contacts if each.estimate and not each.estimate.mirror_axis]
    aligned_hours = error_deg = None
    if (spun_up := summary.spinup_hours) is not None:
        if summary.aligned_orbits is not None:
            aligned_hours = max(0.0, summary.aligned_orbits * record.orbit.period_s / 3600 - spun_up)
        if spun_up + _JUDGED_AFTER_HOURS <= hours[-1]:
            error_deg = float(np.interp(spun_up + _JUDGED_AFTER_HOURS, hours, pointing_error_deg(record)))
    normal = vec3(orbit_axes(record.truth.position_m, record.truth.velocity_m_s)[-1, 2])
    momentum_deg = math.degrees(angle_between(_momentum(record, -1, inertia_kg_m2), normal))
    major_x, *major_across = np.linalg.eigh(inertia_kg_m2)[1][:, -1]
    return Alignment(
        summary=summary,
        aligned_hours_after_spinup=aligned_hours,
        error_60_h_after_spinup_deg=error_deg,
        worst_rate_error_deg_s=max((abs(each.rate_error_deg_s or 0) for each in resolved), default=None),
        worst_axis_error_deg=max((each.axis_error_deg or 0 for each in resolved), default=None),
        commands=sum(each.commands for each in contacts),
        contacts=contacts,
        final_momentum_error_deg=min(momentum_deg, 180 - momentum_deg),
        wobble_deg=math.degrees(math.atan2(math.hypot(*major_across), abs(major_x))),
    )


def _contact(record: RunRecord, time_s: float, decision: Decision, inertia_kg_m2: Array) -> Contact:
    estimate, truth = decision.estimate, record.truth
    contact = Contact(
        hours=time_s / 3600, commands=len(decision.lines), note=decision.note, estimate=estimate
    )
    if estimate:
        row = int(np.abs(truth.t_s - time_s).argmin())
        axis = _momentum(record, row, inertia_kg_m2)
        contact.axis_error_deg = math.degrees(angle_between(estimate.axis, axis))
        contact.rate_error_deg_s = estimate.rate_deg_s - math.degrees(np.linalg.norm(truth.rate_rad_s[row]))
    return contact


def _momentum(record: RunRecord, row: int, inertia_kg_m2: Array) -> Vec3:
    """In TEME, reversed for a spin about -x. Body x circles it: it stays still, and is what the rod moves."""
    rate_rad_s = record.truth.rate_rad_s[row]
    to_teme = np.array(to_matrix(tuple(record.truth.attitude[row])))
    return vec3(to_teme @ inertia_kg_m2 @ rate_rad_s * np.sign(rate_rad_s[0]))
