"""The least hold error that any controller could reach. docs/check.md explains it.

No magnetic torque acts about the field, so a disturbance about it turns the body whatever the actuators do.
A linear programme finds the dipoles and the start that keep the largest error least, knowing all that is to come.
"""

import math

import numpy as np
from scipy import sparse
from scipy.optimize import linprog

from astro.rotations import from_euler_deg, to_matrix, turn_matrices
from astro.vectors import Array, Vec3, scale, vec3
from flight.modes.table import aim_of
from ground.feasibility.linear_model import SAMPLE_S, SAMPLES_PER_STEP, Steps, linearise
from ground.simulation.metrics import HOLD_ORBITS
from ground.simulation.run import RunRecord
from mission.aim import Aim
from mission.flight_profile import FlightProfile
from sim_hal.dispersions import Body
from sim_hal.dynamics import KNOT_S
from sim_hal.environment import Environment
from sim_hal.spacecraft import draw_truth
from sim_hal.survey import Survey

LOST_DEG = 180.0
_STEP_S = SAMPLE_S * SAMPLES_PER_STEP
_SIDES = 12  # Of the polygon that stands for a circle of error. It makes the limit up to 3.4 % low.
_FREE_TURN_RAD = 0.3  # How far from its course the linear model is trusted about a free axis.
_FREE_PASSES = 3


def limit_of_run(record: RunRecord) -> float:
    """In degrees, for the run's own truth, over the orbits of its `hold_error_deg`."""
    scenario, flight = record.scenario, record.scenario.profile.flight
    body, environment = draw_truth(
        scenario.profile, scenario.seed, record.orbit, record.start_utc_s, physics=scenario.physics
    )
    survey = hold_survey(environment, float(record.truth.t_s[-1]))
    return limit_deg(survey, body, aim_of(flight), mean_authority_Am2(flight))


def hold_survey(environment: Environment, end_s: float) -> Survey:
    """The last orbits of a run that ends then, in whole steps."""
    steps = max(1, int(min(end_s, HOLD_ORBITS * environment.orbit.period_s) / _STEP_S))
    start_s = max(0.0, end_s // KNOT_S * KNOT_S - steps * _STEP_S)
    return Survey(environment, start_s + SAMPLE_S * np.arange(steps * SAMPLES_PER_STEP + 1))


def mean_authority_Am2(flight: FlightProfile) -> Vec3:
    """The most on each axis, as a mean over the cycle: rods rest for the quiet window, and every core counts."""
    if not flight.has_rods:
        return vec3([sum(cores) for cores in flight.lpmt.dipoles_by_axis()])
    resting = (flight.cycle.window_s + flight.rods.settle_s) / flight.cycle.period_s
    return scale(flight.rods.full_drive_Am2(), 1 - resting)


def limit_deg(survey: Survey, body: Body, aim: Aim, authority_Am2: Vec3) -> float:
    """For an aim that is fixed in the orbit frame."""
    target = np.array(to_matrix(from_euler_deg(aim.target_deg)))
    if aim.axis is None:
        return _least_error(linearise(survey, body, target, authority_Am2), None)[0]
    # A large turn about the free axis changes the torques. So each pass takes a small one, and starts from there.
    turn_rad, least_deg = np.zeros(len(survey.t_s)), LOST_DEG
    for _ in range(_FREE_PASSES):
        course = target @ turn_matrices(np.outer(turn_rad, aim.axis))
        error_deg, turns_rad = _least_error(linearise(survey, body, course, authority_Am2), aim.axis)
        turn_rad += np.interp(survey.t_s, survey.t_s[::SAMPLES_PER_STEP], turns_rad @ aim.axis)
        least_deg = min(least_deg, error_deg)
    return least_deg


def _least_error(steps: Steps, free_axis: Vec3 | None) -> tuple[float, Array]:
    """The error in degrees, and the turn at each step. The unknowns are the states, the inputs and the error."""
    count = len(steps.carry)
    units = np.degrees([1, 1, 1, _STEP_S, _STEP_S, _STEP_S])[:, None]  # The solver wants numbers near 1.
    carry = sparse.block_diag(units * steps.carry / units.T, format="csr")
    carry.resize(6 * count, 6 * count + 6)
    motion = sparse.hstack(
        [
            sparse.eye(6 * count, 6 * count + 6, 6) - carry,
            -sparse.block_diag(units * steps.steer),
            sparse.csr_matrix((6 * count, 1)),
        ]
    )
    directions, slack_deg = _error_directions(free_axis)
    errors = sparse.kron(sparse.eye(count + 1), np.pad(directions, ((0, 0), (0, 3))), format="csr")
    rows = errors.shape[0]
    free = np.full(6 * count + 6, np.inf)
    solved = linprog(
        c=np.r_[np.zeros(9 * count + 6), 1.0],
        A_ub=sparse.hstack([errors, sparse.csr_matrix((rows, 3 * count)), -np.ones((rows, 1))]),
        b_ub=np.tile(slack_deg, count + 1),
        A_eq=motion,
        b_eq=(steps.drift * units.T).ravel(),
        bounds=np.c_[np.r_[-free, steps.low.ravel(), 0], np.r_[free, steps.high.ravel(), LOST_DEG]],
        method="highs-ipm",  # Three times as quick as the simplex method here.
    )
    if not solved.success:
        return LOST_DEG, np.zeros((count + 1, 3))
    return float(solved.fun), np.radians(solved.x[: 6 * count + 6].reshape(-1, 6)[:, :3])


def _error_directions(free_axis: Vec3 | None) -> tuple[Array, Array]:
    """The turn along each direction is at most the error plus its slack. An axis moves by the turn across it."""
    angles = math.tau * np.arange(_SIDES) / _SIDES
    around_x = np.c_[np.zeros(_SIDES), np.cos(angles), np.sin(angles)].round(12)
    around = [np.roll(around_x, axis, axis=1) for axis in range(3)]
    if free_axis is None:
        directions = np.unique(np.vstack(around), axis=0)
        return directions, np.zeros(len(directions))
    directions = np.vstack([around[int(np.argmax(free_axis))], free_axis, np.negative(free_axis)])
    return directions, np.r_[np.zeros(_SIDES), [math.degrees(_FREE_TURN_RAD)] * 2]
