"""Time-tagged commands to the axial rod that precess the spin axis to the orbit normal."""

import math
from itertools import groupby
from typing import NamedTuple

import numpy as np

from astro.igrf import field_eci
from astro.orbit import Orbit, orbit_axes
from astro.timescales import format_utc
from astro.vectors import Array, Vec3, across, add_scaled, angle_between, cross, dot, norm, scale, unit, vec3
from flight.commands.uplink import QUEUE_CAPACITY
from ground.spin.estimate import SpinEstimate
from mission.flight_profile import FlightProfile
from userfiles import InputError

__all__ = ["Burn", "Plan", "check_axial_rod", "plan_alignment"]

MAX_HOURS = 72
_LEAVE_ALONE_RAD = math.radians(1.0)
_ARRIVED_RAD = math.radians(0.4)
_WORST_SIGMA_DEG = 10.0
# Cosines between the way the rod would move the axis and the way it should go. The gap keeps burns long.
_START_COSINE = 0.8
_STOP_COSINE = 0.5
_LONGEST_BURN_S = 20000  # What `rod` takes.


class Burn(NamedTuple):
    utc_s: float
    duty: int
    duration_s: float

    @property
    def line(self) -> str:
        """As `acds send` takes it."""
        return f"at {format_utc(round(self.utc_s))} rod x {self.duty} {self.duration_s:g}"


class Plan(NamedTuple):
    """The burns, and the path that they should give: the spin axis in TEME, and its angle from the orbit normal."""

    burns: list[Burn]
    utc_s: Array
    axis: Array
    error_deg: Array


def plan_alignment(
    estimate: SpinEstimate, orbit: Orbit, profile: FlightProfile, start_utc_s: float, duration_s: float
) -> Plan:
    """Aims at the nearer orbit normal, as it will be at the plan's end. Raises InputError."""
    cycle_s = profile.cycle.period_s
    if not cycle_s <= duration_s <= MAX_HOURS * 3600:
        raise InputError(f"a plan lasts from one cycle to {MAX_HOURS} hours.")
    if start_utc_s < estimate.to_utc_s:
        raise InputError(f"a plan must start after the last crossing, at {format_utc(estimate.to_utc_s)}.")
    turn_per_T = _turn_per_cycle_rad_T(estimate, profile)
    utc_s = start_utc_s + cycle_s * np.arange(int(duration_s / cycle_s) + 1, dtype=float)
    middle_s = utc_s[:-1] + cycle_s / 2
    turns = field_eci(orbit.states(middle_s)[0], middle_s) * turn_per_T
    normals = orbit_axes(*orbit.states(utc_s))[:, 2]
    normals *= math.copysign(1, normals[0] @ estimate.axis)

    path, duties = _steer(estimate.axis, vec3(normals[-1]), turns, int(_LONGEST_BURN_S / cycle_s))
    burns, first = [], 0
    for duty, run in groupby(duties):
        cycles = len(list(run))
        if duty:  # A command waits for the next cycle, which is half of one away on average.
            burns.append(Burn(float(utc_s[first]) - cycle_s / 2, duty, cycles * cycle_s))
        first += cycles
    if len(burns) > QUEUE_CAPACITY:
        raise InputError(f"{len(burns)} commands do not fit the queue of {QUEUE_CAPACITY}. Plan fewer hours.")
    error_deg = np.degrees(np.arccos(np.clip(np.sum(path * normals, axis=1), -1, 1)))
    return Plan(burns, utc_s, path, error_deg)


def _turn_per_cycle_rad_T(estimate: SpinEstimate, profile: FlightProfile) -> float:
    if estimate.mirror_axis or not estimate.sense:
        raise InputError(
            "the axis's side of the orbit plane or the sense of the spin is not known, so a plan could turn "
            "it the wrong way. Housekeeping from the same orbit as the crossings gives both."
        )
    if estimate.sigma_deg > _WORST_SIGMA_DEG:
        raise InputError(f"the axis is known only to {estimate.sigma_deg:.0f} degrees. Give a whole orbit.")
    check_axial_rod(profile)
    on_s = profile.cycle.period_s - profile.cycle.window_s - profile.rods.settle_s
    momentum = profile.spacecraft.inertia_kg_m2[0] * estimate.sense * math.radians(estimate.rate_deg_s)
    along_axis = math.cos(math.radians(estimate.wobble_deg or 0))  # The rest cancels over a turn.
    return profile.rods.dipole_at(0, 1.0) * along_axis * on_s / momentum


def check_axial_rod(profile: FlightProfile) -> None:
    if "rod x" not in profile.actuators.places():
        raise InputError("the profile has no x rod to turn the spin axis with. See `dande` for one that has.")


def _steer(axis: Vec3, target: Vec3, turns: Array, longest_cycles: int) -> tuple[Array, list[int]]:
    """The path and each cycle's duty. At full duty, a cycle moves the axis by axis x turn."""
    path, duties, duty, cycles = [axis], [], 0, 0
    worthwhile = angle_between(axis, target) > _LEAVE_ALONE_RAD
    for turn in map(vec3, turns):
        step, wanted = cross(axis, turn), across(target, axis)
        cosine = dot(step, wanted) / (norm(step) * norm(wanted) or 1.0)
        if duty:
            helps = duty * cosine > _STOP_COSINE and duty * dot(step, wanted) > dot(step, step) / 2
            duty = duty if helps and cycles < longest_cycles else 0
        elif worthwhile and abs(cosine) > _START_COSINE and norm(wanted) > max(_ARRIVED_RAD, norm(step)):
            duty = 1 if cosine > 0 else -1
        cycles = cycles + 1 if duty else 0
        halfway = add_scaled(axis, step, duty / 2)
        axis = unit(add_scaled(axis, cross(halfway, scale(turn, duty)), 1))
        path.append(axis)
        duties.append(duty)
    return np.array(path), duties
