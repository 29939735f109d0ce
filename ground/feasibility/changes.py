"""A profile with one fact changed, for asking what that fact costs."""

import copy
from dataclasses import replace

from msgspec import structs

from astro.vectors import scale
from mission.profile import Profile
from mission.spacecraft import AXES, vernier_slots


def with_truth(profile: Profile, **values: object) -> Profile:
    return replace(profile, sim=structs.replace(profile.sim, **values))


def with_orbit(profile: Profile, **values: float) -> Profile:
    flight = copy.copy(profile.flight)
    flight.orbit = structs.replace(flight.orbit, **values)
    return replace(profile, flight=flight)


def with_plan(profile: Profile, plan: str) -> Profile:
    flight = copy.copy(profile.flight)
    flight.modes = structs.replace(flight.modes, plan=plan)
    return replace(profile, flight=flight)


def with_mass_offset(profile: Profile, offset_mm: float) -> Profile:
    return with_truth(profile, mass_offset_mm=offset_mm, mass_offset_body_mm=())


def with_residual_dipole(profile: Profile, dipole_Am2: float) -> Profile:
    return with_truth(profile, residual_dipole_Am2=dipole_Am2, residual_dipole_body_Am2=())


def with_stronger_actuators(profile: Profile, factor: float) -> Profile:
    """Of cores, only the verniers grow."""
    flight = copy.deepcopy(profile.flight)
    flight.rods.dipole_Am2 = scale(flight.rods.dipole_Am2, factor)
    flight.rods.saturation_Am2 = scale(flight.rods.saturation_Am2, factor)
    for axis, cores in zip(AXES, flight.lpmt.dipoles_by_axis(), strict=True):
        grown = (core * factor if slot in vernier_slots(cores) else core for slot, core in enumerate(cores))
        setattr(flight.lpmt, f"{axis}_Am2", tuple(grown))
    return replace(profile, flight=flight)
