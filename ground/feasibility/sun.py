"""The Sun error to expect of a satellite that spins with an axis to the Sun. The terms add in squares."""

import math
from typing import NamedTuple

import numpy as np

from flight.estimate.ephemeris import planned_rate_rad_s
from flight.supervise.modes import aim_of
from ground.feasibility.budget import budget_of, mean_authority_Am2, torque_balance
from ground.feasibility.expectation import LOST_DEG
from mission.profile import Profile

FLOOR_DEG = 3.0  # What simulated 1U to 6U satellites reach: sensor errors, earthshine and the dead band.
_FIELD_TURNS = (
    2.0  # In orbital rates. A torque about the field acts unopposed until that has turned a radian.
)
_WORTH_NAMING = 0.3  # Of the worst cause.
_MENDS = {
    "no_light_sensors": "fit light sensors (sensors.light)",
    "residual_dipole": "trim spacecraft.residual_dipole_Am2, or fit actuators that can cancel it on every axis",
    "drag": "lessen spacecraft.mass_offset_mm, or raise orbit.altitude_km or sun.rate_deg_s",
    "gravity_gradient": "spin faster (sun.rate_deg_s)",
    "steady_torque": "lessen sim.steady_torque_Nm",
    "knowledge": f"ask for more than the {FLOOR_DEG:g} degrees that the sensors allow (requirements.sun_error_deg)",
}


class SunForecast(NamedTuple):
    expected_deg: float
    causes: list[str]  # Worst first; empty if the requirement is expected to be met.

    @property
    def advice(self) -> list[str]:
        return [_MENDS[cause] for cause in self.causes]


def sun_forecast(profile: Profile) -> SunForecast:
    """For a profile whose plan aims at the Sun."""
    flight, budget = profile.flight, budget_of(profile)
    if not flight.sensors.light:
        return SunForecast(LOST_DEG, ["no_light_sensors"])
    aim, needs_Nm = aim_of(flight), torque_balance(profile, budget)[0]
    uncancelled_Nm = max(0.0, needs_Nm["residual dipole"] - min(mean_authority_Am2(flight)) * budget.field_T)
    torques_Nm = {
        "residual_dipole": uncancelled_Nm,
        "drag": needs_Nm["drag"],
        "gravity_gradient": needs_Nm["gravity gradient"],
        "steady_torque": needs_Nm["steady torque"],
    }
    momentum_Nm_s = aim.spin_rad_s * np.linalg.norm(np.array(flight.spacecraft.inertia_tensor()) @ aim.axis)
    deg_per_Nm = math.degrees(1 / (momentum_Nm_s * _FIELD_TURNS * planned_rate_rad_s(flight.orbit)))
    terms_deg = {cause: deg_per_Nm * torque for cause, torque in torques_Nm.items()} | {
        "knowledge": FLOOR_DEG
    }
    expected_deg = min(LOST_DEG, math.hypot(*terms_deg.values()))
    # Actuators that are all spent on the residual dipole have nothing left to steer with.
    causes = ["residual_dipole"] * (uncancelled_Nm > 0)
    if 0 < profile.requirements.sun_error_deg < expected_deg:
        ranked = sorted(terms_deg, key=terms_deg.__getitem__, reverse=True)
        lesser = [cause for cause in ranked[1:] if terms_deg[cause] >= _WORTH_NAMING * terms_deg[ranked[0]]]
        causes += [ranked[0], *(cause for cause in lesser if cause != "knowledge")]  # That is always there.
    return SunForecast(expected_deg, [*dict.fromkeys(causes)])
