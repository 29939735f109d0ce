"""What the laws that steer by the filter have in common."""

import math
from typing import NamedTuple

import numpy as np

from astro.rotations import Quat, conjugate, multiply, rotate, to_matrix, to_rotation_vector
from astro.vectors import Vec3, add, add_scaled, norm, scale, vec3
from flight.control.damp import gentle_damping
from flight.control.law import Law, Setting
from flight.control.planner import Request, Waypoint
from flight.control.target import misses_rad, target_of
from flight.protocol.estimate import Attitude, Estimate
from flight.protocol.names import CoreGroup, Reason
from flight.protocol.values import Demand

_LARGE_EFFORT = 2.0  # Pulses leave more to be corrected.


class Guidance(NamedTuple):
    """How the body stands relative to its target. Vectors are in the target's axes."""

    attitude: Attitude
    body_to_target: Quat
    turn_rad: Vec3
    rate_rad_s: Vec3
    waypoint: Waypoint | None  # Where the planned course is now. None while the first is being found.

    @property
    def error_deg(self) -> float:
        return math.degrees(norm(self.turn_rad))

    def forecast_deg(self) -> float:
        """The error that the coming quarter orbit would add to the course's own, even if `point` flew it."""
        if self.waypoint is None:
            return 0.0
        departure = np.concatenate(self.waypoint.departure(self.body_to_target, self.rate_rad_s))
        return math.sqrt(max(0.0, np.dot(departure, np.dot(self.waypoint.forecast, departure))))


class GuidedLaw(Law):
    """Damps gently until the filter has settled."""

    def __init__(self, setting: Setting) -> None:
        super().__init__(setting)
        self._guidance: Guidance | None = None

    def assess(self, estimate: Estimate) -> list[Reason]:
        if self.setting.choice and not self.setting.cores:
            self.cores = self.setting.choice.cores
        self._guidance = self._guide(estimate)
        return self.judge(estimate, self._guidance)

    def demand(self, estimate: Estimate) -> Demand:
        if self._guidance is None:
            return gentle_damping(
                estimate, self.profile, self.setting.authority_Am2(CoreGroup.VERNIER), CoreGroup.VERNIER
            )
        return self.steer(estimate, self._guidance)

    def judge(self, estimate: Estimate, guidance: Guidance | None) -> list[Reason]:
        raise NotImplementedError

    def steer(self, estimate: Estimate, guidance: Guidance) -> Demand:
        raise NotImplementedError

    def _guide(self, estimate: Estimate) -> Guidance | None:
        attitude, fix = estimate.attitude, estimate.fix
        if fix is None or attitude is None or not attitude.settled:
            return None
        target = target_of(self.profile.modes.target_deg)
        body_to_target = multiply(
            conjugate(multiply(fix.orbit_to_eci, target.body_to_orbit)), attitude.body_to_eci
        )
        # The next pulse will give what is owed, so the feedback must not ask for it again.
        coming = (
            owed / moment
            for owed, moment in zip(estimate.owed_Nm_s, self.profile.spacecraft.inertia_kg_m2, strict=True)
        )
        rate = add_scaled(
            rotate(body_to_target, add(attitude.rate_rad_s, vec3([*coming]))),
            target.normal,
            -fix.orbit_rate_rad_s,
        )
        unit_Am2 = scale(
            self.setting.authority_Am2(CoreGroup.VERNIER),
            self.profile.point.effort * (_LARGE_EFFORT if self.cores == CoreGroup.LARGE else 1),
        )
        request = Request(fix.path, attitude, body_to_target, rate, self.authority_Am2, unit_Am2)
        turn = to_rotation_vector(body_to_target)
        if free_axis := self.profile.modes.free_direction:
            turn = vec3(misses_rad(np.array(to_matrix(body_to_target)), free_axis))
        return Guidance(
            attitude, body_to_target, turn, rate, self.setting.planner.waypoint(estimate.time_s, request)
        )
