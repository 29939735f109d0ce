"""One run's own orbit, body and initial state, drawn from its seed."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from astro.constants import EARTH_RADIUS_M, SOLAR_PRESSURE_PA
from astro.orbit import KeplerOrbit, Orbit
from astro.rotations import (
    Quat,
    from_euler_deg,
    from_rotation_vector,
    multiply,
    normalised,
    orbit_frame,
    unrotate,
)
from astro.sun import sun_direction_eci
from astro.timescales import sidereal_angle
from astro.vectors import ZERO, Array, Vec3, add_scaled, angle_between, cross, dot, scale, unit, vec3
from mission.aim import Aim
from mission.profile import Profile
from mission.spacecraft import ANY_TIME, Panel, PlannedOrbit
from sim_hal.environment import Environment

Streams = Callable[[str], np.random.Generator]


@dataclass(frozen=True)
class Body:
    inertia_kg_m2: Array
    attitude: Quat
    rate_rad_s: Vec3
    residual_dipole_Am2: Vec3 = ZERO
    steady_torque_Nm: Vec3 = ZERO
    face_area_m2: Vec3 = ZERO
    pressure_centre_m: Vec3 = ZERO
    solar_pressure_Pa: float = 0.0
    gravity_gradient: bool = False
    sphere_area_m2: float = 0.0
    damper_inertia_kg_m2: float = 0.0
    damper_friction_Nm_s: float = 0.0
    panels: tuple[Panel, ...] = ()
    face_dipole_Am2: Array = field(
        default_factory=lambda: np.zeros((6, 3))
    )  # Of each face's cells, in full Sun.


def streams(seed: int) -> Streams:
    """Each part of a run draws from its own stream, so changing one leaves the others' draws as they were."""
    return lambda part: np.random.default_rng([seed, *part.encode()])


def draw_orbit(planned: PlannedOrbit, epoch_utc_s: float, random: np.random.Generator) -> KeplerOrbit:
    node, phase = random.uniform(0, math.tau, 2).tolist()
    if planned.node_local_time_h != ANY_TIME:
        east_h = planned.node_local_time_h - epoch_utc_s % 86400 / 3600
        node = (float(sidereal_angle(np.array(epoch_utc_s))) + math.tau * east_h / 24) % math.tau
    radius_m = EARTH_RADIUS_M + planned.altitude_km * 1e3
    eccentricity = (planned.altitude_km - planned.lowest_km) * 1e3 / radius_m
    perigee = random.uniform(0, math.tau) if eccentricity else 0.0
    inclination_rad = math.radians(planned.inclination_deg)
    return KeplerOrbit(epoch_utc_s, radius_m, eccentricity, inclination_rad, node, perigee, phase)


def draw_body(profile: Profile, aim: Aim, environment: Environment, stream: Streams) -> Body:
    truth, random = profile.sim, stream("body")
    x, y, z, w = random.standard_normal(4).tolist()
    attitude = normalised((x, y, z, w))
    rate = vec3(math.radians(truth.tipoff_deg_s) * random.choice([-1.0, 1.0], 3))
    if truth.tipoff == "up-to":
        rate = _pointed_at_random(math.radians(truth.tipoff_deg_s) * random.random(), random)
    if truth.start_aligned and aim.axis and isinstance(aim.towards, str):
        sun_eci = vec3(sun_direction_eci(np.array([environment.start_utc_s]))[0])
        aligned = _turned_onto(attitude, aim.axis, sun_eci if aim.at_sun else environment.start_field_T())
        attitude = multiply(aligned, from_euler_deg(truth.start_turn_deg))
        rate = add_scaled(scale(aim.axis, aim.spin_rad_s), truth.start_rate_deg_s, math.radians(1))
    elif truth.start_aligned:
        attitude, rate = _on_target(profile, environment.orbit, environment.start_utc_s)
    stretch = np.sqrt(1 + random.uniform(-1, 1, 3) * truth.inertia_error_percent / 100)
    inertia = np.array(profile.flight.spacecraft.inertia_tensor()) * np.outer(stretch, stretch)
    unknown = np.triu(stream("inertia products").normal(0, truth.inertia_product_percent / 100, (3, 3)), 1)
    inertia += (unknown + unknown.T) * np.sqrt(np.outer(inertia.diagonal(), inertia.diagonal()))
    # Both are drawn even where they were measured, so that entering one leaves the other as it was.
    residual_Am2 = _pointed_at_random(truth.residual_dipole_Am2, random)
    offset_m = scale(_pointed_at_random(truth.mass_offset_mm / 1e3, random), -1)
    if truth.mass_offset_body_mm:
        offset_m = scale(vec3(truth.mass_offset_body_mm), 1e-3)
    currents, face_Am2 = stream("panel dipoles"), truth.residual_dipole_Am2 * truth.panel_dipole_percent / 100
    x, y, z = truth.size_m
    return Body(
        inertia_kg_m2=inertia,
        attitude=attitude,
        rate_rad_s=rate,
        residual_dipole_Am2=vec3(truth.residual_dipole_body_Am2 or residual_Am2),
        steady_torque_Nm=truth.steady_torque_Nm,
        face_area_m2=(y * z, x * z, x * y) if truth.shape == "box" else ZERO,
        sphere_area_m2=math.pi * x**2 / 4 if truth.shape == "sphere" else 0.0,
        damper_inertia_kg_m2=truth.damper_inertia_kg_m2,
        damper_friction_Nm_s=truth.damper_friction_Nm_s,
        pressure_centre_m=scale(offset_m, -1),
        panels=tuple(profile.flight.spacecraft.panels()),
        face_dipole_Am2=np.array([_pointed_at_random(face_Am2, currents) for _ in range(6)]),
        solar_pressure_Pa=SOLAR_PRESSURE_PA if truth.solar_pressure else 0.0,
        gravity_gradient=truth.gravity_gradient,
    )


def _on_target(profile: Profile, orbit: Orbit, utc_s: float) -> tuple[Quat, Vec3]:
    position, velocity = (vec3(rows[0]) for rows in orbit.states(np.array([utc_s])))
    attitude = multiply(orbit_frame(position, velocity), from_euler_deg(profile.flight.modes.target_deg))
    attitude = multiply(attitude, from_euler_deg(profile.sim.start_turn_deg))
    orbit_rate = unrotate(attitude, scale(cross(position, velocity), 1 / dot(position, position)))
    return attitude, add_scaled(orbit_rate, profile.sim.start_rate_deg_s, math.radians(1))


def _turned_onto(attitude: Quat, axis: Vec3, wanted_eci: Vec3) -> Quat:
    """The least turn from a random attitude, which leaves the roll about the axis random."""
    wanted = unrotate(attitude, wanted_eci)
    hinge = cross(axis, wanted)
    if not any(hinge):
        return attitude
    return multiply(attitude, from_rotation_vector(scale(unit(hinge), angle_between(axis, wanted))))


def _pointed_at_random(length: float, random: np.random.Generator) -> Vec3:
    direction = random.standard_normal(3)
    return vec3(direction * length / np.linalg.norm(direction))
