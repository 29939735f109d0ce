"""Which disturbances a satellite's error is owed to, from physics alone."""

import math
from dataclasses import replace

import numpy as np
from msgspec import structs

from astro.vectors import ZERO, vec3
from flight.estimate.ephemeris import planned_rate_rad_s
from flight.supervise.modes import aim_of
from ground.feasibility.budget import (
    budget_of,
    mean_authority_Am2,
    near_equatorial,
    obstacles,
    pointing_authority_Am2,
    shortfalls,
    torque_balance,
    with_orbit,
)
from ground.feasibility.limit import Trial
from mission.profile import Profile

_SWITCHED_OFF: dict[str, dict[str, object]] = {
    "drag": {"density_kg_m3": 0.0},
    "sunlight": {"solar_pressure": False},
    "residual_dipole": {"residual_dipole_Am2": 0.0, "residual_dipole_body_Am2": ()},
    "steady_torque": {"steady_torque_Nm": ZERO},
}
_UNCANCELLED = ("drag", "gravity gradient", "steady torque")
_WORTH_NAMING = 0.3  # Of the worst cause.
_NEARLY_POLAR_DEG = 20.0
_AMPLE = 10.0  # Times the actuators' strength.


def causes_of(trial: Trial) -> list[str]:
    """Of a hold error, worst first. They are found by solving for the limit with one thing changed."""
    shares_deg = _shares_deg(trial.of(trial.profile))
    named = _worth_naming(shares_deg, max(shares_deg.values()))
    hindrances = [cause for cause, _ in obstacles(trial.profile)] + ["inclination"] * near_equatorial(
        trial.profile
    )
    return list(dict.fromkeys(hindrances + named))


def sun_causes_of(profile: Profile) -> list[str]:
    """The torques that turn the spin axis by much of what is allowed, before the field has turned a radian."""
    flight, aim = profile.flight, aim_of(profile.flight)
    needs_Nm = torque_balance(profile, budget_of(profile))[0]
    momentum_Nm_s = aim.spin_rad_s * np.linalg.norm(np.array(flight.spacecraft.inertia_tensor()) @ aim.axis)
    deg_per_Nm = math.degrees(1 / (momentum_Nm_s * 2 * planned_rate_rad_s(flight.orbit)))
    turns_deg = {name.replace(" ", "_"): deg_per_Nm * needs_Nm[name] for name in _UNCANCELLED}
    named = _worth_naming(turns_deg, max(profile.requirements.sun_error_deg, *turns_deg.values()))
    return list(dict.fromkeys(shortfalls(profile) + named))


def _worth_naming(sizes: dict[str, float], whole: float) -> list[str]:
    ranked = sorted(sizes, key=sizes.__getitem__, reverse=True)
    return [cause for cause in ranked if sizes[cause] > _WORTH_NAMING * whole]


def _with_truth(profile: Profile, **values: object) -> Profile:
    return replace(profile, sim=structs.replace(profile.sim, **values))


def _shares_deg(trial: Trial) -> dict[str, float]:
    """Each disturbance's limit by itself, then what better actuators or a polar orbit would save."""
    profile, flight = trial.profile, trial.profile.flight

    def alone_deg(kept: str | None) -> float:
        off = {
            key: value for name, keys in _SWITCHED_OFF.items() if name != kept for key, value in keys.items()
        }
        return trial.of(_with_truth(profile, **off)).working_limit_deg()

    # The gravity gradient stays in all of them, since it is also the spring that the others push against.
    shares_deg = {"gravity_gradient": alone_deg(None)}
    for name, keys in _SWITCHED_OFF.items():
        if _with_truth(profile, **keys).sim != profile.sim:
            shares_deg[name] = alone_deg(name) - shares_deg["gravity_gradient"]
    both_Am2 = zip(mean_authority_Am2(flight), pointing_authority_Am2(profile), strict=True)
    ample_Am2 = vec3([max(whole, _AMPLE * pointing) for whole, pointing in both_Am2])
    limit_deg = trial.working_limit_deg()
    savings_deg = {"actuators": limit_deg - trial.working_limit_deg(ample_Am2)}
    if abs(flight.orbit.inclination_deg - 90) > _NEARLY_POLAR_DEG:
        polar = trial.of(with_orbit(profile, inclination_deg=90.0))
        savings_deg["inclination"] = limit_deg - polar.working_limit_deg()
    # These only make a disturbance worse, so they never outrank it.
    worst_deg = max(shares_deg.values())
    return shares_deg | {cause: min(max(saved, 0.0), worst_deg) for cause, saved in savings_deg.items()}
