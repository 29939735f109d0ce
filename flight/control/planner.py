"""Plans a trajectory for the next orbit or so, with the LQR gains that hold the body to it.

No magnetic torque acts about the field, so a disturbance along it must be ridden out. The trajectory is the motion
that does so with the least error. Each round linearises about the last trajectory and solves the LQR problem for a
better one (Gauss-Newton), a short piece in each cycle.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from msgspec.structs import astuple

from astro.rotations import (
    Quat,
    conjugate,
    from_matrix,
    from_rotation_vector,
    multiply,
    to_rotation_vector,
    turn_matrices,
)
from astro.vectors import ZERO, Array, Vec3, add_scaled, norm, scale, sub, symmetric_inverse, vec3
from flight.control.trajectory import STEP_S, MotionAhead, Trajectory, costs_of
from flight.protocol.estimate import Attitude, Path
from flight.scheduler import Background
from mission.flight_profile import FlightProfile

_STEPS, _STEPS_AT_A_TIME = 160, 80  # Well over an orbit; and what keeps a cycle short and its arrays small.
_FORECAST_S = 1500.0  # A quarter of an orbit.
_REFRESH_S, _SOONEST_S, _OLDEST_S = 1800.0, 150.0, 3000.0  # Sooner follows the filter better, for more work.
_REPLAN_RAD = 0.1  # Further than this from its trajectory, the body is planned for from where it is.
_LARGEST_CHANGE_RAD = 0.35  # In one round. Any more, and the linear model would mislead.
_STAND_IN = 0.3  # The strength that is planned for along a missing rod. More leans harder on the other two.
_LAST_STEP_WEIGHT = 20.0  # It stands for the orbit beyond, so that the plan does not let go at its end.


class Waypoint(NamedTuple):
    """The trajectory at one moment, and the body's departure from it, in the target's axes."""

    turn_rad: Vec3
    rate_rad_s: Vec3
    dipole_Am2: Vec3
    feedback: Array  # A further dipole of -feedback x the departure.
    forecast: Array  # A quadratic form in the departure: the mean square error that it adds ahead, in deg^2.

    @property
    def distance_rad(self) -> float:
        return math.hypot(*self.turn_rad, norm(self.rate_rad_s) * _FORECAST_S / 3)


class Request(NamedTuple):
    path: Path
    known: Attitude
    body_to_target: Quat
    rate_rad_s: Vec3
    authority_Am2: Vec3
    unit_Am2: Vec3  # What costs as much as an error of point.attitude_deg.


class _Plan(NamedTuple):
    start_s: float
    trajectory: Trajectory
    feedback: Array
    forecast: Array
    finished: bool  # Another round would change it little.


class Planner:
    """It outlives the laws that ask, so a change of mode costs no wait."""

    def __init__(self, profile: FlightProfile) -> None:
        self._profile = profile
        self._request: Request | None = None
        self._round = Background()
        self._plan: _Plan | None = None
        self._made_for: object = None
        self._began_s, self._off_plan = -math.inf, False

    def waypoint(self, time_s: float, request: Request) -> Waypoint | None:
        """None while the body turns too fast, and for a few cycles after that or a change of target or weights."""
        modes, self._request = self._profile.modes, request
        if math.degrees(norm(request.rate_rad_s)) > 2 * self._profile.point.damp_above_deg_s:
            self._request = self._plan = None
        purpose = (request.authority_Am2, modes.target_deg, modes.free_axis, astuple(self._profile.point))
        if purpose != self._made_for or (self._plan and time_s - self._plan.start_s > _OLDEST_S):
            self._made_for, self._plan, self._round.steps = purpose, None, None
        waypoint = self._at(time_s, request)
        self._off_plan = waypoint is not None and waypoint.distance_rad > _REPLAN_RAD
        return waypoint

    def work(self, now_s: float) -> None:
        """One short step, if a law asked for a waypoint in this cycle."""
        request, self._request, plan = self._request, None, self._plan
        wait_s = 0.0 if plan is None or not plan.finished else _SOONEST_S if self._off_plan else _REFRESH_S
        if request is None:
            self._round.steps = None
        elif not self._round.steps and now_s - self._began_s >= wait_s:
            self._round.steps, self._began_s = self._improve(now_s, request), now_s
        self._round.step()

    def _at(self, time_s: float, request: Request) -> Waypoint | None:
        if self._plan is None:
            return None
        start_s, (attitudes, rates, dipoles), feedback, forecast, _ = self._plan
        step, into_s = divmod(max(0.0, time_s - start_s), STEP_S)
        row = int(step)
        first, last = rates[row : row + 2].tolist()
        rate = add_scaled(first, sub(last, first), into_s / STEP_S)
        turn = from_rotation_vector(scale(add_scaled(first, rate, 1.0), into_s / 2))
        planned = multiply(turn, from_matrix(attitudes[row].tolist()))
        departure = to_rotation_vector(multiply(request.body_to_target, conjugate(planned)))
        return Waypoint(
            departure, sub(request.rate_rad_s, rate), vec3(dipoles[row]), feedback[row], forecast[row]
        )

    def _improve(self, now_s: float, request: Request) -> Iterator[None]:
        start_s, trajectory = self._trajectory_from(now_s)
        at = self._at(now_s, request)
        at = at or Waypoint(
            to_rotation_vector(request.body_to_target), request.rate_rad_s, ZERO, *np.empty((2, 0))
        )
        # The trajectory moves just far enough to bring the body within _REPLAN_RAD of it.
        excess = max(0.0, 1 - _REPLAN_RAD / (at.distance_rad + 1e-12))
        motion = MotionAhead(self._profile, request.path, request.known, now_s)
        # A seventh state that stays at 1 carries the gaps and the costs' gradients. The dipole comes after it.
        dynamics, costs = np.zeros((_STEPS, 7, 10)), np.zeros((_STEPS + 1, 10, 10))
        dynamics[:, 6, 6] = 1.0
        for first in range(0, _STEPS, _STEPS_AT_A_TIME):
            piece, rows = dynamics[first:][:_STEPS_AT_A_TIME, :6], slice(first, first + _STEPS_AT_A_TIME + 1)
            linear = motion.linearised(trajectory.rows(rows), start_s + first * STEP_S)
            piece[:, :, :6], piece[:, :, 7:], piece[:, :, 6] = linear
            yield
        authority_Am2, unit_Am2 = _as_three(request.authority_Am2), _as_three(request.unit_Am2)
        costs[:, :7, :7], dipole_cost = costs_of(
            trajectory, self._profile, authority_Am2, unit_Am2, motion.orbit_rate_rad_s
        )
        costs[:, 7:, 7:], costs[:, 7:, 6] = dipole_cost[:, :, :3], dipole_cost[:, :, 3]
        gains, costs_to_go = _riccati(dynamics, costs)
        yield
        changes = [np.array((*scale(at.turn_rad, excess), *scale(at.rate_rad_s, excess), 1.0))]
        for closed_loop in dynamics[:, :, :7] - dynamics[:, :, 7:] @ gains:
            changes.append(closed_loop.dot(changes[-1]))
        change = np.array(changes)
        share = min(1.0, _LARGEST_CHANGE_RAD / (np.linalg.norm(change[:, :3], axis=1).max() + 1e-12))
        change *= share
        trajectory.dipole_Am2[:-1] -= np.einsum("nij,nj->ni", gains, change[:-1])
        in_body = np.einsum("nij,ni->nj", trajectory.attitude, trajectory.dipole_Am2)
        load = np.abs(in_body / np.maximum(authority_Am2, 1e-12)).max(axis=1, keepdims=True)
        trajectory.dipole_Am2[:] /= np.maximum(1.0, load)
        attitudes = turn_matrices(change[:, :3]) @ trajectory.attitude
        trajectory = Trajectory(attitudes, trajectory.rate_rad_s + change[:, 3:6], trajectory.dipole_Am2)
        forecast = costs_to_go[:, :6, :6] * (self._profile.point.attitude_deg**2 * STEP_S / _FORECAST_S)
        self._plan = _Plan(start_s, trajectory, gains[:, :, :6], forecast, finished=share == 1)

    def _trajectory_from(self, now_s: float) -> tuple[float, Trajectory]:
        """What is left of the last trajectory, with its end drawn out. The first trajectory stays on target."""
        rows = np.arange(_STEPS + 1)
        if self._plan is None:
            return now_s, Trajectory(np.tile(np.eye(3), (len(rows), 1, 1)), *np.zeros((2, len(rows), 3)))
        passed = int((now_s - self._plan.start_s) / STEP_S)
        trajectory = self._plan.trajectory.rows(np.minimum(rows + passed, _STEPS))
        trajectory.rate_rad_s[len(rows) - passed :] = 0
        return self._plan.start_s + passed * STEP_S, trajectory


def _as_three(dipole_Am2: Vec3) -> Vec3:
    """The other rods stand in for a missing one, at a price."""
    return vec3([most or _STAND_IN * max(dipole_Am2) for most in dipole_Am2])


def _riccati(dynamics: Array, costs: Array) -> tuple[Array, Array]:
    """Each step's gain and cost to go, from its [A B] and its cost as a form in the state and the dipole."""
    gains, costs_to_go, cost_to_go = [], [], costs[-1, :7, :7] * _LAST_STEP_WEIGHT
    for step, cost in zip(dynamics[::-1], costs[-2::-1], strict=True):
        whole = cost + step.T.dot(cost_to_go).dot(step)
        coupling = whole[7:, :7]
        gains.append(np.array(symmetric_inverse(whole[7:, 7:].tolist())).dot(coupling))
        cost_to_go = whole[:7, :7] - coupling.T.dot(gains[-1])
        costs_to_go.append(cost_to_go := (cost_to_go + cost_to_go.T) * 0.5)
    return np.array(gains[::-1]), np.array(costs_to_go[::-1])
