"""Nadir pointing by Ton's (2009) laws: his (5.1), and (5.6) to (5.8), which need no rate."""

import math

from astro.rotations import Quat, conjugate, multiply, unrotate
from astro.vectors import Vec3, add, add_scaled, cross, norm, scale, times
from flight.control.cross_product import mean_field_ahead
from flight.control.damp import gentle_damping
from flight.control.law import Law
from flight.control.target import target_of
from flight.protocol.estimate import Estimate
from flight.protocol.values import DipoleRequest, LawOutput, Purpose

_LONGEST_GAP_CYCLES = 1.5  # His filter starts again after any cycle that was missed.


class PassivityFilter:
    """Ton's y, which follows the quaternion's rate of change. Exact if that is steady between samples."""

    def __init__(self, time_s: float, error: Quat) -> None:
        self.time_s, self._error = time_s, error
        self._output = [0.0] * 4

    def half_rate(self, time_s: float, error: Quat, constant_s: float) -> Vec3:
        """The bracket that k2 multiplies in (5.6). `error` must keep its sign from call to call."""
        step_s = time_s - self.time_s
        kept = math.exp(-step_s / constant_s)
        x, y, z, w = self._output = [
            kept * output + (1 - kept) * (now - before) / step_s
            for output, now, before in zip(self._output, error, self._error, strict=True)
        ]
        self.time_s, self._error = time_s, error
        return multiply(conjugate(error), (x, y, z, w))[:3]

    def continuing(self, error: Quat) -> Quat:
        return _on_the_side_of(self._error, error)


class NadirLaw(Law):
    """Damps gently until the attitude is known."""

    _filter: PassivityFilter | None = None

    def demand(self, estimate: Estimate) -> LawOutput:
        attitude, fix, profile = estimate.attitude, estimate.fix, self.profile
        if attitude is None or fix is None or not attitude.settled:
            return gentle_damping(self, estimate, Purpose.DAMP)
        tuning, cycle, target = profile.nadir, estimate.cycle, target_of(profile.modes.target_deg)
        error = multiply(conjugate(multiply(fix.orbit_to_eci, target.body_to_orbit)), attitude.body_to_eci)
        error = _on_the_side_of((0.0, 0.0, 0.0, 1.0), error)  # The short way round.
        normal = unrotate(error, target.normal)
        if tuning.law == "passivity":
            damped = self._half_rate(estimate.time_s, error)
            rate = add_scaled(scale(damped, 2), normal, fix.orbit_rate_rad_s)
        else:
            rate = attitude.rate_rad_s
            damped = add_scaled(rate, normal, -fix.orbit_rate_rad_s)
        push = add_scaled(scale(error[:3], tuning.epsilon**2 * tuning.k1), damped, tuning.epsilon * tuning.k2)
        disturbance_Nm = add(attitude.torque_Nm, attitude.sunlight_Nm)
        strength_T = norm(estimate.motion.field_body_T)
        push = add_scaled(push, times(tuning.cancel, disturbance_Nm), strength_T**-2)

        # His dipole is what the coils make while they are on, and a demand is the mean over the cycle.
        on_s = cycle.period_s - cycle.window_s - profile.rods.settle_s
        field_T = mean_field_ahead(estimate.motion._replace(rate_rad_s=rate), cycle, on_s)
        return DipoleRequest(attitude.command_for(scale(cross(push, field_T), on_s / cycle.period_s)))

    def _half_rate(self, time_s: float, error: Quat) -> Vec3:
        running, longest_s = self._filter, _LONGEST_GAP_CYCLES * self.profile.cycle.period_s
        if running is None or not 0 < time_s - running.time_s < longest_s:
            self._filter = PassivityFilter(time_s, error)
            return (0.0, 0.0, 0.0)
        return running.half_rate(time_s, running.continuing(error), self.profile.nadir.filter_s)


def _on_the_side_of(reference: Quat, q: Quat) -> Quat:
    """Of the two quaternions of one attitude, the nearer to `reference`."""
    x, y, z, w = q
    return q if sum(a * b for a, b in zip(reference, q, strict=True)) >= 0 else (-x, -y, -z, -w)
