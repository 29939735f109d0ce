"""What a satellite's pointing error is owed to, found by solving for the limit with one thing changed."""

import math

from astro.vectors import ZERO, vec3
from ground.feasibility.budget import mean_authority_Am2, obstacles, pointing_authority_Am2
from ground.feasibility.changes import with_orbit, with_truth
from ground.feasibility.expectation import LIMIT_FACTOR, added_deg
from ground.feasibility.limit import Trial

_SWITCHED_OFF: dict[str, dict[str, object]] = {
    "drag": {"density_kg_m3": 0.0},
    "sunlight": {"solar_pressure": False},
    "residual_dipole": {"residual_dipole_Am2": 0.0, "residual_dipole_body_Am2": ()},
    "steady_torque": {"steady_torque_Nm": ZERO},
}
_WORTH_NAMING = 0.3  # Of the worst cause.
_NEARLY_POLAR_DEG = 20.0
_AMPLE = 10.0  # Times the actuators' strength.


def causes_of(trial: Trial, limit_deg: float) -> list[str]:
    """Worst first. `limit_deg` is the trial's `working_limit_deg`."""
    sizes_deg = {cause: LIMIT_FACTOR * size for cause, size in _shares_deg(trial.of(trial.profile)).items()}
    for cause, size_deg in added_deg(trial.profile, limit_deg).items():
        sizes_deg[cause] = math.hypot(sizes_deg.get(cause, 0.0), size_deg)
    ranked = sorted(sizes_deg, key=sizes_deg.__getitem__, reverse=True)
    named = [cause for cause in ranked if sizes_deg[cause] >= _WORTH_NAMING * sizes_deg[ranked[0]]]
    if len(named) > 1 and ranked[0] != "knowledge":  # It is always there, so it is news only when it leads.
        named = [cause for cause in named if cause != "knowledge"]
    return list(dict.fromkeys([*(cause for cause, _ in obstacles(trial.profile)), *named]))


def _shares_deg(trial: Trial) -> dict[str, float]:
    """Each disturbance's limit by itself, then what better actuators or a polar orbit would save."""
    profile, flight = trial.profile, trial.profile.flight

    def alone_deg(kept: str | None) -> float:
        off = {
            key: value for name, keys in _SWITCHED_OFF.items() if name != kept for key, value in keys.items()
        }
        return trial.of(with_truth(profile, **off)).working_limit_deg()

    # The gravity gradient stays in all of them, since it is also the spring that the others push against.
    shares_deg = {"gravity_gradient": alone_deg(None)}
    for name, keys in _SWITCHED_OFF.items():
        if with_truth(profile, **keys).sim != profile.sim:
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
