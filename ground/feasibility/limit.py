"""The least hold error that any controller could reach. docs/check/check.md explains it.

No magnetic torque acts about the field, so a disturbance about it turns the body whatever the actuators do.
A linear programme finds the dipoles and the start that keep the largest error least, knowing all that is to come.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import islice

import numpy as np
from scipy import sparse
from scipy.optimize import linprog

from astro.orbit import Orbit
from astro.rotations import from_euler_deg, to_matrix, turn_matrices
from astro.vectors import Array, Vec3
from flight.supervise.modes import aim_of
from ground.feasibility.budget import in_orbit, mean_authority_Am2, pointing_authority_Am2
from ground.feasibility.linear_model import SAMPLE_S, Steps, linearise
from ground.simulation.run import RunRecord
from mission.aim import Aim
from mission.profile import Profile
from mission.requirements import HOLD_ORBITS
from sim_hal.dispersions import Body
from sim_hal.dynamics import KNOT_S
from sim_hal.environment import Environment
from sim_hal.physics import OWN_PHYSICS
from sim_hal.spacecraft import draw_truth
from sim_hal.survey import Survey

LOST_DEG = 180.0
STEP_S = 150.0  # How often the dipole may change.
ROUGH_STEP_S = 2 * STEP_S  # Twice as quick to solve, and the limit comes out a little higher.
_SIDES = 8  # Of the polygon that stands for a circle of error. It makes the limit up to 8 % low.
_FREE_TURN_RAD = 0.3  # How far from its trajectory the linear model is trusted about a free axis.
_MOST_FREE_PASSES, _WORKING_FREE_PASSES = 4, 2
_NOTHING_DEG = 0.01


@dataclass(frozen=True)
class Trial:
    """One seed's truth. What is None is drawn from the seed, or taken from the profile, as in a run."""

    profile: Profile
    seed: int
    orbit: Orbit | None = None
    start_utc_s: float | None = None
    end_s: float | None = None
    physics: str = OWN_PHYSICS
    step_s: float = STEP_S

    def of(self, profile: Profile) -> "Trial":
        """The same seed of a changed profile, to be solved roughly."""
        moved = profile.flight.orbit != self.profile.flight.orbit
        return replace(self, profile=profile, orbit=None if moved else self.orbit, step_s=ROUGH_STEP_S)

    def limit_deg(self) -> float:
        return min(self._solve(mean_authority_Am2(self.profile.flight), _MOST_FREE_PASSES))

    def working_limit_deg(self, authority_Am2: Vec3 | None = None) -> float:
        """With only the actuators that the flight software points with, and its modest use of a free axis."""
        return min(self._solve(authority_Am2 or pointing_authority_Am2(self.profile), _WORKING_FREE_PASSES))

    def _solve(self, authority_Am2: Vec3, free_passes: int) -> Iterator[float]:
        body, environment = draw_truth(
            self.profile, self.seed, self.orbit, self.start_utc_s, None, self.physics
        )
        end_s = self.end_s or max(self.profile.sim.orbits, HOLD_ORBITS) * environment.orbit.period_s
        aim = aim_of(self.profile.flight)
        survey = hold_survey(environment, end_s)
        return islice(_errors_deg(survey, body, aim, authority_Am2, self.step_s), free_passes)


def trial_of(record: RunRecord) -> Trial:
    scenario, end_s = record.scenario, float(record.truth.t_s[-1])
    profile = in_orbit(scenario.profile, scenario.elements)
    return Trial(profile, scenario.seed, record.orbit, record.start_utc_s, end_s, scenario.physics)


def limit_of_run(record: RunRecord) -> float:
    """In degrees, for the run's own truth, over the orbits of its `hold_error_deg`."""
    return trial_of(record).limit_deg()


def hold_survey(environment: Environment, end_s: float) -> Survey:
    """The last orbits of a run that ends then, in whole steps."""
    length_s = ROUGH_STEP_S * max(1, min(end_s, HOLD_ORBITS * environment.orbit.period_s) // ROUGH_STEP_S)
    start_s = max(0.0, end_s // KNOT_S * KNOT_S - length_s)
    return Survey(environment, start_s + np.arange(0.0, length_s + 1, SAMPLE_S))


def limit_deg(survey: Survey, body: Body, aim: Aim, authority_Am2: Vec3) -> float:
    """For an aim that is fixed in the orbit frame."""
    return min(_errors_deg(survey, body, aim, authority_Am2, STEP_S))


def _errors_deg(survey: Survey, body: Body, aim: Aim, authority_Am2: Vec3, step_s: float) -> Iterator[float]:
    """The least error of each pass. Only a free axis needs more than one."""
    target = np.array(to_matrix(from_euler_deg(aim.target_deg)))
    if aim.axis is None:
        yield _least_error(linearise(survey, body, target, authority_Am2, step_s), None)[0]
        return
    # A large turn about the free axis changes the torques. So each pass takes a small one, and starts from there.
    turn_rad = np.zeros(len(survey.t_s))
    for _ in range(_MOST_FREE_PASSES):
        trajectory = target @ turn_matrices(np.outer(turn_rad, aim.axis))
        error_deg, turns_rad = _least_error(
            linearise(survey, body, trajectory, authority_Am2, step_s), aim.axis
        )
        yield error_deg
        if error_deg < _NOTHING_DEG or not turns_rad.any():  # With no turn, the next pass would be the same.
            return
        turn_rad += np.interp(survey.t_s, survey.t_s[:: round(step_s / SAMPLE_S)], turns_rad @ aim.axis)


def _least_error(steps: Steps, free_axis: Vec3 | None) -> tuple[float, Array]:
    """The error in degrees, and the turn at each step. The unknowns are the states, the inputs and the error."""
    count = len(steps.carry)
    units = np.degrees(np.repeat([1, steps.step_s], 3))[:, None]  # The solver wants numbers near 1.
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
        options={"presolve": False},
    )
    if not solved.success:  # No path stays within LOST_DEG.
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
