"""What the laws that steer by the filter have in common."""

import math
from operator import truediv
from typing import NamedTuple

import numpy as np

from astro.rotations import Quat, conjugate, multiply, rotate, to_matrix, to_rotation_vector, unrotate
from astro.vectors import ZERO, Vec3, add, add_scaled, norm, scale, sub, vec3
from flight.control.cross_product import damping_dipole
from flight.control.damp import CancellingLaw, gentle_damping
from flight.control.law import saturated
from flight.control.planner import Request, Waypoint
from flight.control.target import misses_rad, target_of
from flight.protocol.estimate import Attitude, Estimate
from flight.protocol.names import Reason
from flight.protocol.values import REST, DipoleRequest, LawOutput, Purpose

_COARSE_EFFORT = 2.0  # Pulses leave more to be corrected.
_LARGEST_ERROR_RAD = 0.35  # Beyond this the linear gains would ask for rates that cannot be stopped.


class Guidance(NamedTuple):
    """How the body stands relative to its target. Vectors are in the target's axes."""

    attitude: Attitude
    body_to_target: Quat
    turn_rad: Vec3
    rate_rad_s: Vec3
    waypoint: Waypoint | None  # Where the planned trajectory is now. None while the first is being found.

    @property
    def error_deg(self) -> float:
        return math.degrees(norm(self.turn_rad))

    def forecast_deg(self) -> float:
        """The error that the coming quarter orbit would add to the trajectory's own, even if `point` flew it."""
        if self.waypoint is None:
            return 0.0
        departure = np.array(self.waypoint.turn_rad + self.waypoint.rate_rad_s)
        return math.sqrt(max(0.0, self.waypoint.forecast.dot(departure).dot(departure)))


class GuidedLaw(CancellingLaw):
    """Damps gently until the filter has settled."""

    purpose, allows_calm = Purpose.POINT, True
    _guidance: Guidance | None = None

    def assess(self, estimate: Estimate) -> list[Reason]:
        self._guidance = self._guide(estimate)
        return self.judge(estimate, self._guidance)

    def demand(self, estimate: Estimate) -> LawOutput:
        guidance = self._guide(estimate) if estimate.carried else self._guidance
        return self.steer(estimate, guidance) if guidance else self._wait(estimate)

    def _wait(self, estimate: Estimate) -> LawOutput:
        profile, damping = self.profile, gentle_damping(self, estimate, Purpose.WAIT)
        slow = math.degrees(norm(estimate.slow_rate_rad_s)) < profile.detumble.resume_above_deg_s
        if profile.has_rods and slow and estimate.fix is None:
            return REST  # The magnetometer's offset may be why, and it is found only while the body turns.
        if profile.has_rods and estimate.attitude and not profile.sensors.light:
            # Left to its residual dipole the body follows the field, and then the field shows no attitude.
            dipole = saturated(estimate.attitude.command_for(damping.dipole_Am2), self.authority_Am2)
            return DipoleRequest(dipole, Purpose.WAIT)
        return damping

    def judge(self, estimate: Estimate, guidance: Guidance | None) -> list[Reason]:
        raise NotImplementedError

    def steer(self, estimate: Estimate, guidance: Guidance) -> DipoleRequest:
        """Damp the rate relative to the orbit frame, then fly the planner's time-varying LQR."""
        attitude, body_to_target, _, rate, waypoint = guidance
        tuning, field_T = self.profile.point, estimate.motion.field_body_T
        turn, rate_error = (waypoint.turn_rad, waypoint.rate_rad_s) if waypoint else (ZERO, rate)
        if waypoint is None or math.degrees(min(norm(rate), norm(rate_error))) > tuning.damp_above_deg_s:
            damping, inertia = (tuning.damping_per_s,) * 3, self.profile.spacecraft.inertia_kg_m2
            dipole = damping_dipole(unrotate(body_to_target, rate), field_T, damping, inertia)
        else:
            # The gains belong to the field as the target sees it, so they are applied in the target's axes.
            turn = scale(turn, _LARGEST_ERROR_RAD / max(norm(turn), _LARGEST_ERROR_RAD))
            wanted = sub(waypoint.dipole_Am2, waypoint.feedback.dot(turn + rate_error).tolist())
            dipole = unrotate(body_to_target, wanted)
        dipole = saturated(attitude.command_for(dipole, self.coarse), self.authority_Am2)
        return DipoleRequest(dipole, Purpose.POINT, field_T, attitude.rate_rad_s)

    def _guide(self, estimate: Estimate) -> Guidance | None:
        attitude, fix = estimate.attitude, estimate.fix
        if fix is None or attitude is None or not attitude.settled:
            return None
        target = target_of(self.profile.modes.target_deg)
        target_to_eci = multiply(fix.orbit_to_eci, target.body_to_orbit)
        body_to_target = multiply(conjugate(target_to_eci), attitude.body_to_eci)
        rate = attitude.rate_rad_s
        if any(estimate.owed_Nm_s):  # The next pulse will give it, so the feedback must not ask for it again.
            rate = add(rate, vec3([*map(truediv, estimate.owed_Nm_s, self.profile.spacecraft.inertia_kg_m2)]))
        rate = add_scaled(rotate(body_to_target, rate), target.normal, -fix.orbit_rate_rad_s)
        effort = self.profile.point.effort * (_COARSE_EFFORT if self.coarse else 1)
        unit_Am2 = scale(self.setting.actuators.fine_Am2, effort)
        request = Request(fix.path, attitude, body_to_target, rate, self.authority_Am2, unit_Am2)
        turn = to_rotation_vector(body_to_target)
        if free_axis := self.profile.modes.free_direction:
            turn = vec3(misses_rad(np.array(to_matrix(body_to_target)), free_axis))
        waypoint = self.setting.planner.waypoint(estimate.time_s, request)
        return Guidance(attitude, body_to_target, turn, rate, waypoint)
