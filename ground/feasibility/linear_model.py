"""The truth model's motion near a trajectory, as a linear system. The state is a small turn, then the body's rate."""

from typing import NamedTuple

import numpy as np
from scipy.spatial.transform import Rotation

from astro.orbit import orbit_axes
from astro.vectors import Array, Vec3, skews
from sim_hal.dispersions import Body
from sim_hal.survey import Survey

SAMPLE_S = 30.0
_PROBE_RAD = 0.05
_SERIES_TERMS = 8


class Steps(NamedTuple):
    """Over step k, the state x becomes carry[k] x + steer[k] u + drift[k], with low[k] <= u <= high[k]."""

    step_s: float
    carry: Array
    steer: Array
    drift: Array
    low: Array
    high: Array


def linearise(survey: Survey, body: Body, trajectory: Array, authority_Am2: Vec3, step_s: float) -> Steps:
    """`trajectory` is a body-to-orbit matrix for each of the survey's times, which are SAMPLE_S apart.

    The input is the dipole beyond that which cancels the torque across the field, as a share of the authority.
    """
    attitude = Rotation.from_matrix(
        orbit_axes(survey.position_m, survey.velocity_m_s).transpose(0, 2, 1) @ trajectory
    )
    inertia, most_Am2, per_step = body.inertia_kg_m2, np.array(authority_Am2), round(step_s / SAMPLE_S)
    rate = (attitude[:-1].inv() * attitude[1:]).as_rotvec() / SAMPLE_S
    field_T = _between(attitude.apply(survey.field_T, inverse=True))

    def torque_Nm(turn: Array) -> Array:
        return _between(survey.torques_Nm(body, (attitude * Rotation.from_rotvec(turn)).as_quat()))

    on_course_Nm = torque_Nm(np.zeros(3)) - np.cross(rate, rate @ inertia)
    cancelling_Am2 = np.cross(on_course_Nm, field_T) / (np.sum(field_T**2, axis=1, keepdims=True) + 1e-30)
    cancelling_Am2 = np.clip(cancelling_Am2, -most_Am2, most_Am2)
    stiffness = np.stack([torque_Nm(turn) - torque_Nm(-turn) for turn in _PROBE_RAD * np.eye(3)], axis=2)
    stiffness = stiffness / (2 * _PROBE_RAD) + skews(cancelling_Am2) @ skews(field_T)
    gyroscopic = skews(rate @ inertia) - skews(rate) @ inertia
    steady_Nm = on_course_Nm + np.cross(cancelling_Am2, field_T) - np.einsum("nij,nj->ni", gyroscopic, rate)

    jacobian = np.zeros((len(rate), 10, 10))  # Of the turn, the rate, the input and the number 1.
    jacobian[:, :3, :3], jacobian[:, :3, 3:6], jacobian[:, :3, 9] = -skews(rate), np.eye(3), -rate
    torques = [
        stiffness,
        gyroscopic,
        -skews(field_T) @ _following(field_T, per_step) * most_Am2,
        steady_Nm[:, :, None],
    ]
    jacobian[:, 3:6] = np.linalg.inv(inertia) @ np.concatenate(torques, axis=2)
    samples = _exponentials(jacobian * SAMPLE_S).reshape(-1, per_step, 10, 10)
    steps = samples[:, 0]
    for sample in range(1, per_step):
        steps = samples[:, sample] @ steps
    used = (cancelling_Am2 / np.maximum(most_Am2, 1e-30)).reshape(-1, per_step, 3).mean(axis=1)
    return Steps(step_s, steps[:, :6, :6], steps[:, :6, 6:9], steps[:, :6, 9], -1 - used, 1 - used)


def _following(field_T: Array, per_step: int) -> Array:
    """For each sample, the least rotation from the field in the middle of its step to its own.

    The input turns so. Held still, a dipole along the field would shake the body unseen between the steps' ends.
    """
    own = field_T / (np.linalg.norm(field_T, axis=1, keepdims=True) + 1e-30)
    middle = np.repeat(own[per_step // 2 :: per_step], per_step, axis=0)
    hinge, cosine = skews(np.cross(middle, own)), np.sum(middle * own, axis=1)
    return np.asarray(np.eye(3) + hinge + hinge @ hinge / (1 + cosine)[:, None, None])


def _between(values: Array) -> Array:
    return (values[:-1] + values[1:]) / 2


def _exponentials(matrices: Array) -> Array:
    """By the series, which is short because little changes in one sample. scipy's takes far longer."""
    identity = total = np.eye(matrices.shape[-1])
    for order in range(_SERIES_TERMS, 0, -1):
        total = identity + matrices @ total / order
    return total
