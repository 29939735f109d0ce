"""Modes 2 and 3 on the filter.

The windows and the cross-product damping are Mentch's. The bias no longer assumes that the field lies along
an axis: it pulls towards a reference, hardest in the windows. That reference is the planned trajectory, which
leaves the target a little to ride out drag and sunlight.
"""

from astro.rotations import unrotate
from astro.vectors import ZERO, add, add_scaled
from flight.control.cross_product import damping_dipole
from flight.control.guidance import Guidance, GuidedLaw
from flight.control.published.mentch import window_at
from flight.protocol.estimate import Estimate
from flight.protocol.names import Reason
from flight.protocol.values import DipoleRequest, LawOutput, Purpose

_WRONG_LOCK_DEG = 90.0  # Beyond this, the bias pulls towards the upside-down attitude.
_CALM_DRIFT = 0.85  # Beyond this, it is judged in every cycle. More would hand over late, and less is slower.


class SteeredBias(GuidedLaw):
    purpose, mode_2 = Purpose.BIAS, True

    def judge(self, estimate: Estimate, guidance: Guidance | None) -> list[Reason]:
        if guidance is None:
            return [Reason.ATTITUDE_UNKNOWN]
        if guidance.error_deg > _WRONG_LOCK_DEG:
            return [Reason.WRONG_LOCK]
        return [Reason.DRIFTING] if self._drift(guidance) > 1 else []

    def _drift(self, guidance: Guidance) -> float:
        """As a share of what ends the mode."""
        tuning = self.profile.bias
        return max(
            guidance.error_deg / tuning.drifting_deg, guidance.forecast_deg() / tuning.drifting_forecast_deg
        )

    def demand(self, estimate: Estimate) -> LawOutput:
        self.window = window_at(estimate.fix, self.profile.bias, self.mode_2)
        return super().demand(estimate)

    def steer(self, estimate: Estimate, guidance: Guidance) -> DipoleRequest:
        self.allows_calm = self._drift(guidance) < _CALM_DRIFT
        if self.coarse:  # The cross-product law cannot hold lock in such large steps.
            return super().steer(estimate, guidance)
        attitude, body_to_target, turn, rate, waypoint = guidance
        tuning, planned_Am2, field_T = self.profile.bias, ZERO, estimate.motion.field_body_T
        if waypoint:
            turn, rate, planned_Am2, *_ = waypoint
        # Damping about a wish to turn back is the compass needle's spring and its friction in one.
        rate_error = add_scaled(rate, turn, tuning.window_pull_per_s if self.window else tuning.pull_per_s)
        gain_per_s, inertia = (tuning.damping_per_s,) * 3, self.profile.spacecraft.inertia_kg_m2
        damping = damping_dipole(unrotate(body_to_target, rate_error), field_T, gain_per_s, inertia)
        dipole = attitude.command_for(add(unrotate(body_to_target, planned_Am2), damping))
        return DipoleRequest(dipole, self.purpose, field_T)


class SteeredPolar(SteeredBias):
    mode_2 = False
