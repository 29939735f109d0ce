"""The true disturbance torques at the end of a run, each by itself, beside what the actuators can give."""

from dataclasses import replace

import numpy as np

from ground.feasibility.budget import in_orbit, pointing_authority_Am2
from ground.report import Torques
from ground.simulation.run import RunRecord
from sim_hal.dispersions import Body
from sim_hal.spacecraft import draw_truth
from sim_hal.survey import Survey

_EVERY_ROWS = 3
_FIELDS_OF = {
    "sunlight": ("solar_pressure_Pa",),
    "residual dipole": ("residual_dipole_Am2", "face_dipole_Am2"),
    "gravity gradient": ("gravity_gradient",),
    "steady torque": ("steady_torque_Nm",),
}


def torques_of(record: RunRecord, from_s: float) -> Torques | None:
    """None where nothing disturbs it."""
    scenario, truth = record.scenario, record.truth
    rows = np.flatnonzero(truth.t_s >= from_s)[::_EVERY_ROWS]
    body, environment = draw_truth(
        scenario.profile, scenario.seed, record.orbit, record.start_utc_s, None, scenario.physics
    )
    survey, attitudes, field_T = (
        Survey(environment, truth.t_s[rows]),
        truth.attitude[rows],
        truth.field_T[rows],
    )
    calm = Body(body.inertia_kg_m2, body.attitude, body.rate_rad_s)
    in_air = replace(body, **{name: getattr(calm, name) for names in _FIELDS_OF.values() for name in names})
    parts_Nm = {"drag": survey.torques_Nm(in_air, attitudes)}
    for part, names in _FIELDS_OF.items():
        with_it = replace(in_air, **{name: getattr(body, name) for name in names})
        parts_Nm[part] = survey.torques_Nm(with_it, attitudes) - parts_Nm["drag"]
    sizes_Nm = {part: np.linalg.norm(torque, axis=1) for part, torque in parts_Nm.items() if torque.any()}
    strength_T = np.linalg.norm(field_T, axis=1)
    if not (sizes_Nm and strength_T.all()):
        return None
    about_field_Nm = np.abs(np.sum(sum(parts_Nm.values()) * field_T, axis=1)) / strength_T
    authority_Am2 = pointing_authority_Am2(in_orbit(scenario.profile, scenario.elements))
    weakest_Am2 = min(filter(None, authority_Am2), default=0.0)
    return Torques(survey.t_s, sizes_Nm, about_field_Nm, weakest_Am2 * strength_T)
