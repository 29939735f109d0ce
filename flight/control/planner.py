"""Plans a course for the next orbit or so, with the LQR gains that hold the body to it.

No magnetic torque acts about the field, so a disturbance along it must be ridden out. The course is the motion
that does so with the least error. Each round linearises about the last course and solves the LQR problem for a
better one (Gauss-Newton), a short piece in each cycle.
"""

import math
from collections.abc import Generator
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
from astro.vectors import Array, Vec3, add_scaled, mat3, norm, scale, sub, vec3
from flight.control.course_costs import costs_of
from flight.control.motion_ahead import STEP_S, Course, MotionAhead
from flight.estimate.ephemeris import Path
from flight.protocol.estimate import Attitude
from mission.flight_profile import FlightProfile

_STEPS, _STEPS_AT_A_TIME = 160, 40
_FORECAST_S, _REFRESH_S, _SOONEST_S, _OLDEST_S = 1500.0, 900.0, 150.0, 3000.0
_LEASH_RAD = 0.1  # Further than this from its course, the body is planned for from where it is.
_LARGEST_CHANGE_RAD = 0.35  # In one round. Any more, and the linear model would mislead.
_LAST_STEP_WEIGHT = 20.0


class Waypoint(NamedTuple):
    """The course at one moment, in the target's axes."""

    body_to_target: Quat
    rate_rad_s: Vec3
    dipole_Am2: Vec3
    feedback: Array  # A further dipole of -feedback x the departure.
    forecast: Array  # A quadratic form in the departure: the mean square error that it adds ahead, in deg^2.

    def departure(self, body_to_target: Quat, rate_rad_s: Vec3) -> tuple[Vec3, Vec3]:
        turn = to_rotation_vector(multiply(body_to_target, conjugate(self.body_to_target)))
        return turn, sub(rate_rad_s, self.rate_rad_s)


class Request(NamedTuple):
    path: Path
    known: Attitude
    body_to_target: Quat
    rate_rad_s: Vec3
    authority_Am2: Vec3
    unit_Am2: Vec3  # What costs as much as an error of point.attitude_deg.


class _Plan(NamedTuple):
    start_s: float
    course: Course
    feedback: Array
    forecast: Array
    finished: bool  # Another round would change it little.


class Planner:
    """It outlives the laws that ask, so a change of mode costs no wait."""

    def __init__(self, profile: FlightProfile) -> None:
        self._profile = profile
        self._request: Request | None = None
        self._round: Generator[None, None, None] | None = None
        self._plan: _Plan | None = None
        self._made_for: object = None
        self._began_s, self._astray = -math.inf, False

    def waypoint(self, time_s: float, request: Request) -> Waypoint | None:
        """None while the body turns too fast, and for a few cycles after that or a change of target or weights."""
        modes, self._request = self._profile.modes, request
        if math.degrees(norm(request.rate_rad_s)) > 2 * self._profile.point.damp_above_deg_s:
            self._request = self._plan = None
        purpose = (request.authority_Am2, modes.target_deg, modes.free_axis, astuple(self._profile.point))
        if purpose != self._made_for or (self._plan and time_s - self._plan.start_s > _OLDEST_S):
            self._made_for, self._plan, self._round = purpose, None, None
        waypoint = self._at(time_s)
        self._astray = waypoint is not None and any(self._slack(waypoint, request))
        return waypoint

    def work(self, now_s: float) -> None:
        request, going_on, plan = self._request, self._round, self._plan
        self._request = self._round = None
        wait_s = 0.0 if plan is None or not plan.finished else _SOONEST_S if self._astray else _REFRESH_S
        if request and going_on is None and now_s - self._began_s >= wait_s:
            going_on, self._began_s = self._improve(now_s, request), now_s
        if request and going_on and next(going_on, "done") != "done":
            self._round = going_on

    def _at(self, time_s: float) -> Waypoint | None:
        if self._plan is None:
            return None
        start_s, (attitudes, rates, dipoles), feedback, forecast, _ = self._plan
        step, into_s = divmod(max(0.0, time_s - start_s), STEP_S)
        row = int(step)
        first, last = rates[row : row + 2].tolist()
        rate = add_scaled(first, sub(last, first), into_s / STEP_S)
        turn = from_rotation_vector(scale(add_scaled(first, rate, 1.0), into_s / 2))
        return Waypoint(
            multiply(turn, from_matrix(mat3(attitudes[row]))),
            rate,
            vec3(dipoles[row]),
            feedback[row],
            forecast[row],
        )

    def _slack(self, waypoint: Waypoint, request: Request) -> list[float]:
        """How far the course must move to bring the body within its leash."""
        turn, rate = waypoint.departure(request.body_to_target, request.rate_rad_s)
        distance_rad = math.hypot(norm(turn), norm(rate) * _FORECAST_S / 3)
        return [part * max(0.0, 1 - _LEASH_RAD / (distance_rad + 1e-12)) for part in (*turn, *rate)]

    def _improve(self, now_s: float, request: Request) -> Generator[None, None, None]:
        start_s, course = self._course_from(now_s)
        waypoint = self._at(now_s) or Waypoint((0, 0, 0, 1), (0, 0, 0), (0, 0, 0), *np.empty((2, 0)))
        departure = self._slack(waypoint, request)
        motion = MotionAhead(self._profile, request.path, request.known, now_s)
        state_cost, dipole_cost = costs_of(
            course, self._profile, request.authority_Am2, request.unit_Am2, motion.orbit_rate_rad_s
        )
        # A seventh state that stays at 1 carries the gaps and the costs' slopes through the Riccati recursion.
        transition, by_dipole = np.zeros((_STEPS, 7, 7)), np.zeros((_STEPS, 7, 3))
        gains, costs_to_go = np.empty((_STEPS, 3, 7)), np.empty((_STEPS, 7, 7))
        transition[:, 6, 6], cost_to_go = 1.0, state_cost[-1] * _LAST_STEP_WEIGHT
        for first in reversed(range(0, _STEPS, _STEPS_AT_A_TIME)):
            piece = slice(first, first + _STEPS_AT_A_TIME)
            linear = motion.linearised(course.rows(slice(first, piece.stop + 1)), start_s + first * STEP_S)
            transition[piece, :6, :6], by_dipole[piece, :6], transition[piece, :6, 6] = linear
            for row in reversed(range(first, piece.stop)):
                weighted = np.dot(by_dipole[row].T, cost_to_go)
                coupling = np.dot(weighted, transition[row])
                coupling[:, 6] += dipole_cost[row, :, 3]
                gains[row] = np.linalg.solve(
                    dipole_cost[row, :, :3] + np.dot(weighted, by_dipole[row]), coupling
                )
                cost_to_go = np.dot(transition[row].T, np.dot(cost_to_go, transition[row])) - np.dot(
                    coupling.T, gains[row]
                )
                costs_to_go[row] = cost_to_go = state_cost[row] + (cost_to_go + cost_to_go.T) / 2
            yield
        changes = [np.append(departure, 1.0)]
        for closed_loop in transition - by_dipole @ gains:
            changes.append(np.dot(closed_loop, changes[-1]))
        change = np.array(changes)
        share = min(1.0, _LARGEST_CHANGE_RAD / (np.linalg.norm(change[:, :3], axis=1).max() + 1e-12))
        change *= share
        course.dipole_Am2[:-1] -= np.einsum("nij,nj->ni", gains, change[:-1])
        in_body = np.einsum("nij,ni->nj", course.attitude, course.dipole_Am2)
        excess = np.abs(in_body / np.maximum(request.authority_Am2, 1e-12)).max(axis=1, keepdims=True)
        course.dipole_Am2[:] /= np.maximum(1.0, excess)
        course = Course(
            turn_matrices(change[:, :3]) @ course.attitude,
            course.rate_rad_s + change[:, 3:6],
            course.dipole_Am2,
        )
        forecast = costs_to_go[:, :6, :6] * (self._profile.point.attitude_deg**2 * STEP_S / _FORECAST_S)
        self._plan = _Plan(start_s, course, gains[:, :, :6], forecast, finished=share == 1)

    def _course_from(self, now_s: float) -> tuple[float, Course]:
        """What is left of the last course, with its end drawn out. The first course stays on target."""
        rows = np.arange(_STEPS + 1)
        if self._plan is None:
            return now_s, Course(np.tile(np.eye(3), (len(rows), 1, 1)), *np.zeros((2, len(rows), 3)))
        passed = int((now_s - self._plan.start_s) / STEP_S)
        course = self._plan.course.rows(np.minimum(rows + passed, _STEPS))
        course.rate_rad_s[len(rows) - passed :] = 0
        return self._plan.start_s + passed * STEP_S, course
