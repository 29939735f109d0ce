"""Mode 1.

Torque is always across the field, so braking that only ever lowers the momentum leaves it along the field, where
nothing reaches it and the magnetometer cannot see it. With the body filter, the law looks ahead to where the field
will be. Without it, plain B-dot brakes in bursts, and coasts between them while the field turns away.
"""

import math

import numpy as np

from astro.vectors import (
    Vec3,
    across,
    add_scaled,
    apply,
    clipped,
    cross,
    dot,
    norm,
    scale,
    sub,
    symmetric_inverse,
    unit,
    vec3,
)
from flight.control.cross_product import damping_dipole, mean_field_ahead
from flight.control.damp import CancellingLaw
from flight.control.law import Setting
from flight.estimate.kalman import EYE
from flight.protocol.estimate import Attitude, BodyMotion, Estimate
from flight.protocol.names import Reason
from flight.protocol.values import REST, DipoleRequest, FieldMotion, LawOutput, Purpose
from mission.control import Cycle
from mission.rules import swing_factor

_SLOW_RAD_S = 0.04  # Below this, the turn between two windows is well under a radian.
_UNAIDED_MARGIN = 0.85  # Without the filter, some of the rate is still hidden at the end of a coast.
_STILL = 0.7  # Of detumble.coast_below_deg_s. With the whole rate known, it brakes down to this.
_SURE_SHARE, _SURE_RAD_S = 0.3, 0.002  # The filter guides it once the rate's sigma is within these.
_GENTLE = 0.15  # The share of the gain that keeps a slow body slow. More costs power; less lets it drift.
_PATIENCE_S = 1500.0  # If looking ahead has gained nothing for this long, B-dot has a turn as long.
_NUTATION = 1.1  # The rate swings by about this much with no torque at all.
_UNDER_CEILING = 0.7  # Looking ahead may raise the rate for a while, but not past this share of the ceiling.

_SWING_RAD_S = 0.002  # Of the field in space, along any low orbit.
_SOONEST_S, _FURTHEST_S, _STEPS_AHEAD = 100.0, 700.0, 6  # Sooner asks for wild swings; further is guesswork.
_GAIN_PER_S, _LEAST_REACH = 0.02, 0.002  # More of the first, or less of the second, is faster and noisier.
_TYPICAL_DRIVE = 0.85  # Of all three axes' dipole together, across a field in any direction.


def looking_ahead(body: BodyMotion, authority_Am2: Vec3, furthest_s: float) -> Vec3:
    """The dipole that removes the momentum with the least effort, over the time that this should take."""
    field_T, momentum = body.field_T, apply(body.inertia_kg_m2, body.rate_rad_s)
    needed_s = max(norm(momentum) / (_TYPICAL_DRIVE * norm(authority_Am2) * norm(field_T)), _SOONEST_S)
    ahead_s = min(needed_s, furthest_s)
    # The mean share of a torque that is to be had in each direction. Past what is foreseen, it is two thirds.
    foreseen = ahead_s / needed_s
    swings_rad = (_SWING_RAD_S * ahead_s * step / (_STEPS_AHEAD - 1) for step in range(_STEPS_AHEAD))
    change_T = scale(body.field_change_T_s, 1 / _SWING_RAD_S)
    along = np.array(
        [unit(add_scaled(scale(field_T, math.cos(a)), change_T, math.sin(a))) for a in swings_rad]
    )
    lost = along.T.dot(along) * (foreseen / _STEPS_AHEAD)
    reach = (foreseen + (1 - foreseen) * 2 / 3 + _LEAST_REACH) * EYE - lost
    # Far from the end it is the energy that is taken out, so that a slender body never turns faster on the way.
    by_rate = (1 - foreseen) * norm(momentum) / (norm(body.rate_rad_s) + 1e-12)
    momentum = add_scaled(scale(momentum, foreseen), body.rate_rad_s, by_rate)
    aim = apply(symmetric_inverse(reach.tolist()), momentum)
    return scale(cross(aim, field_T), _GAIN_PER_S / dot(field_T, field_T))


class Detumble(CancellingLaw):
    purpose, shortens_cycle, wants_attitude = Purpose.BRAKE, True, False
    _coasting_since_s: float | None = None
    _keeping_slow = False  # The tumble is over, and the plan asks for nothing more.
    _guide: BodyMotion | None = None
    _peak_deg_s = _stalled_s = 0.0
    _first_rad_s = _least_rad_s = math.inf  # By the filter, since braking last began.

    def __init__(self, setting: Setting) -> None:
        super().__init__(setting)
        self.wants_motion = self.profile.has_rods  # On cores it would halve the time, and double the flips.

    def assess(self, estimate: Estimate) -> list[Reason]:
        attitude = estimate.attitude
        known = attitude if attitude and attitude.settled and not attitude.guessed else None
        # Such a dipole never lets the rate fall far enough.
        reasons = [Reason.OVERPOWERED] if self.surely_overpowered(estimate, bool(known)) else []
        self._choose_guide(estimate)
        if estimate.hurried:
            self._coasting_since_s = None
        elif self._coasting_since_s is None:
            body = self._guide
            rate_rad_s = norm(body.rate_rad_s) / _STILL if body else norm(estimate.slow_rate_rad_s)
            if math.degrees(rate_rad_s) < self.profile.detumble.coast_below_deg_s:
                self._coasting_since_s, self._peak_deg_s = estimate.time_s, 0.0
                self._first_rad_s = self._least_rad_s = math.inf
                self.wants_attitude = self.profile.modes.plan != "detumble"
                self._keeping_slow = self.profile.has_rods and not self.wants_attitude
        elif self._coast(estimate, estimate.time_s - self._coasting_since_s, known):
            reasons.append(Reason.DETUMBLED)
        self.shortens_cycle = self._coasting_since_s is None or not self.profile.has_rods
        return reasons

    def _choose_guide(self, estimate: Estimate) -> None:
        """The body filter, while it is sure of the rate and braking by it gains something."""
        body = estimate.trusted_body if self.wants_motion else None
        rate_rad_s = norm(body.rate_rad_s) if body else math.inf
        sure = body and body.rate_sigma_rad_s < _SURE_SHARE * rate_rad_s + _SURE_RAD_S
        self._stalled_s += estimate.cycle.period_s
        if self._coasting_since_s is not None:
            self._stalled_s = 0.0
        elif sure and (rate_rad_s < self._least_rad_s or self._stalled_s > 2 * _PATIENCE_S):
            self._first_rad_s = self._first_rad_s if self._first_rad_s < math.inf else rate_rad_s
            self._least_rad_s, self._stalled_s = rate_rad_s, 0.0
        self._guide = body if sure and self._stalled_s < _PATIENCE_S else None

    def _coast(self, estimate: Estimate, coasted_s: float, known: Attitude | None) -> bool:
        """Returns whether the rate has proved to be low. Ends the coast once it has proved not to be."""
        settings, body = self.profile.detumble, self._guide
        self._peak_deg_s = max(self._peak_deg_s, math.degrees(norm(estimate.slow_rate_rad_s)))
        if body and self._keeping_slow and math.degrees(norm(body.rate_rad_s)) > settings.resume_above_deg_s:
            self._coasting_since_s = None
            return False
        if body and math.degrees(body.most_rate_rad_s) < settings.done_below_deg_s:
            return coasted_s >= settings.coast_s / 4
        if known:  # This filter too sees spin about the field, once it has watched for a while.
            slow = math.degrees(norm(known.rate_rad_s)) < self._done_below_deg_s(known)
            done = slow and coasted_s >= settings.coast_s / 2
        else:
            slow = self._peak_deg_s < _UNAIDED_MARGIN * settings.resume_above_deg_s
            done = slow and coasted_s >= settings.confirm_s
        quiet = self._peak_deg_s <= settings.resume_above_deg_s
        fast = body and math.degrees(norm(body.rate_rad_s)) > settings.done_below_deg_s
        if not done and (fast or coasted_s >= (settings.confirm_s if quiet else settings.coast_s)):
            self._coasting_since_s = None
        return done

    def _done_below_deg_s(self, attitude: Attitude) -> float:
        """A residual dipole that was not expected swings the body as it coasts, and only pointing can cancel it."""
        profile, usual_deg_s = self.profile, self.profile.detumble.done_below_deg_s
        surely_Am2 = norm(attitude.residual_dipole_Am2) - 3 * attitude.dipole_sigma_Am2
        swinging_deg_s = usual_deg_s * swing_factor(profile, surely_Am2) / swing_factor(profile)
        return max(usual_deg_s, min(swinging_deg_s, 0.7 * profile.modes.tumbling_deg_s))

    def demand(self, estimate: Estimate) -> LawOutput:
        if self._coasting_since_s is not None:
            return REST
        authority_Am2 = self.authority_Am2
        if estimate.hurried:
            # A dipole switched on along the field starts at its least energy, so it can only take energy out.
            # That needs no prediction, and holds at any rate.
            along = unit(mean_field_ahead(estimate.motion, estimate.cycle, 0.0))
            return DipoleRequest(scale(along, 3 * max(authority_Am2)), Purpose.BRAKE_FAST)
        tumbling = math.degrees(norm(estimate.slow_rate_rad_s)) > self.profile.modes.tumbling_deg_s
        self._keeping_slow &= not tumbling
        share = _GENTLE if self._keeping_slow else 1.0
        if body := self._guide:
            braking = scale(self._guided(body, estimate.cycle), share)
            dipole = sub(braking, across(body.residual_dipole_Am2, body.field_T))
        else:
            dipole = scale(self._b_dot(estimate), share)
        if self.profile.detumble.drive == "bang-bang":
            dipole = vec3([*map(math.copysign, authority_Am2, dipole)])
        elif self.profile.has_rods:
            # Clipping each rod alone brakes harder than keeping the direction.
            dipole = clipped(dipole, authority_Am2)
        return DipoleRequest(dipole, self.purpose)

    def _guided(self, body: BodyMotion, cycle: Cycle) -> Vec3:
        under_ceiling_rad_s = _UNDER_CEILING * math.radians(self.profile.faults.rate_ceiling_deg_s)
        most_rad_s = max(min(self._first_rad_s, under_ceiling_rad_s), _NUTATION * self._least_rad_s)
        may_add = norm(body.rate_rad_s) < most_rad_s and not self._keeping_slow
        now = looking_ahead(body, self.authority_Am2, _FURTHEST_S if may_add else 0.0)
        # Its direction is fixed in space, so it turns in the body as the field does.
        turning = FieldMotion(now, body.rate_rad_s, True)
        return mean_field_ahead(turning, cycle, cycle.period_s - cycle.window_s)

    def _b_dot(self, estimate: Estimate) -> Vec3:
        profile, motion, cycle = self.profile, estimate.motion, estimate.cycle
        # A slow tumble is better measured between windows, wherever the actuators' field allows that.
        if norm(motion.rate_rad_s) < _SLOW_RAD_S:
            motion = motion._replace(rate_rad_s=estimate.slow_rate_rad_s)
        field_T, inertia = mean_field_ahead(motion, cycle, cycle.period_s), profile.spacecraft.inertia_kg_m2
        return damping_dipole(motion.rate_rad_s, field_T, profile.detumble.gain_per_s, inertia)
