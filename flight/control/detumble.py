"""Mode 1.

A magnetometer cannot see spin about the field, and strong damping drags the spin axis along with the field,
so a low measured rate proves nothing. We stop damping and let the field turn away: the mode ends when the
filter shows that the whole rate is low or, without it, after a long coast in which no rate comes back.
"""

import math

from astro.vectors import norm, scale, unit, vec3
from flight.control.cross_product import damping_dipole, mean_field_ahead
from flight.control.damp import CancellingLaw
from flight.protocol.estimate import Attitude, Estimate
from flight.protocol.names import Reason
from flight.protocol.values import REST, DipoleRequest, LawOutput, Purpose
from mission.rules import swing_factor

_SLOW_RAD_S = 0.04  # Below this, the turn between two windows is well under a radian.
_UNAIDED_MARGIN = 0.85  # Without the filter, some of the rate is still hidden at the end of a coast.


class CoastingDetumble(CancellingLaw):
    purpose, shortens_cycle, wants_attitude = Purpose.BRAKE, True, False
    _coasting_since_s: float | None = None
    _peak_deg_s = 0.0

    def assess(self, estimate: Estimate) -> list[Reason]:
        settings, attitude = self.profile.detumble, estimate.attitude
        rate_deg_s = math.degrees(norm(estimate.slow_rate_rad_s))
        known = attitude if attitude and attitude.settled and not attitude.guessed else None
        # Such a dipole never lets the rate fall far enough.
        reasons = [Reason.OVERPOWERED] if self.surely_overpowered(estimate, bool(known)) else []
        if estimate.hurried:
            self._coasting_since_s = None
            return reasons
        if self._coasting_since_s is None:
            if rate_deg_s < settings.coast_below_deg_s:
                self._coasting_since_s, self._peak_deg_s, self.wants_attitude = estimate.time_s, 0.0, True
            return reasons
        coasted_s = estimate.time_s - self._coasting_since_s
        self._peak_deg_s = max(self._peak_deg_s, rate_deg_s)
        quiet = self._peak_deg_s <= settings.resume_above_deg_s
        if known:  # The filter sees spin about the field too, once it has watched for a while.
            slow = math.degrees(norm(known.rate_rad_s)) < self._done_below_deg_s(known)
            done = slow and coasted_s >= settings.coast_s / 2
        else:
            slow = self._peak_deg_s < _UNAIDED_MARGIN * settings.resume_above_deg_s
            done = slow and coasted_s >= settings.confirm_s
        if done:
            return [*reasons, Reason.DETUMBLED]
        if coasted_s >= (settings.confirm_s if quiet else settings.coast_s):
            self._coasting_since_s = None
        return reasons

    def _done_below_deg_s(self, attitude: Attitude) -> float:
        """A residual dipole that was not expected swings the body as it coasts, and only pointing can cancel it."""
        profile, usual_deg_s = self.profile, self.profile.detumble.done_below_deg_s
        surely_Am2 = norm(attitude.residual_dipole_Am2) - 3 * attitude.dipole_sigma_Am2
        swinging_deg_s = usual_deg_s * swing_factor(profile, surely_Am2) / swing_factor(profile)
        return max(usual_deg_s, min(swinging_deg_s, 0.7 * profile.modes.tumbling_deg_s))

    def demand(self, estimate: Estimate) -> LawOutput:
        if self._coasting_since_s is not None:
            return REST
        profile, motion, cycle = self.profile, estimate.motion, estimate.cycle
        if estimate.hurried:
            # A dipole switched on along the field starts at its least energy, so it can only take energy out.
            # That needs no prediction, and holds at any rate.
            along = unit(mean_field_ahead(motion, cycle, 0.0))
            return DipoleRequest(scale(along, 3 * max(self.authority_Am2)), Purpose.BRAKE_FAST)
        # A slow tumble is better measured between windows, wherever the actuators' field allows that.
        if norm(motion.rate_rad_s) < _SLOW_RAD_S:
            motion = motion._replace(rate_rad_s=estimate.slow_rate_rad_s)
        field_T, inertia = mean_field_ahead(motion, cycle, cycle.period_s), profile.spacecraft.inertia_kg_m2
        dipole = damping_dipole(motion.rate_rad_s, field_T, profile.detumble.gain_per_s, inertia)
        if profile.detumble.drive == "bang-bang":
            dipole = vec3([*map(math.copysign, self.authority_Am2, dipole)])
        return DipoleRequest(dipole, self.purpose)
