"""Where pointing cannot work: keep the rate low for very little power, and keep watching."""

import math

from astro.vectors import cross, scale, times, unit
from flight.control.law import Law, Setting
from flight.persistence import Persistence
from flight.protocol.estimate import Estimate
from flight.protocol.names import Reason
from flight.protocol.values import Authority, DipoleRequest, LawOutput, Purpose

_SURELY_OVERPOWERED_S = 3000.0  # A new filter can believe in a false dipole for as long as an eclipse.
USABLE = 0.9  # Of the actuators' dipole. Some must be left to steer with.


def gentle_damping(law: Law, estimate: Estimate, purpose: Purpose) -> DipoleRequest:
    """The cross-product law on the magnetometer alone, with a dead band as wide as the field's own turning."""
    per_rate = cross(estimate.slow_rate_rad_s, unit(estimate.motion.field_body_T))
    levels = scale(per_rate, 1 / math.radians(law.profile.point.gentle_deg_s))
    return DipoleRequest(times(levels, law.setting.actuators.authority_Am2(purpose)), purpose)


def overpowered(estimate: Estimate, actuators: Authority) -> bool:
    """The residual dipole is surely more than the actuators can cancel."""
    attitude = estimate.attitude
    if attitude is None or not attitude.settled:
        return False
    parts = zip(
        attitude.residual_dipole_Am2, scale(actuators.authority_Am2(Purpose.BRAKE), USABLE), strict=True
    )
    return any(0 < most < abs(residual) - 3 * attitude.dipole_sigma_Am2 for residual, most in parts)


class CancellingLaw(Law):
    """One that needs the residual dipole cancelled, and fails once that has long seemed impossible."""

    def __init__(self, setting: Setting) -> None:
        super().__init__(setting)
        self._overpowered_s = Persistence()

    def surely_overpowered(self, estimate: Estimate, trusted: bool = True) -> bool:
        if trusted:
            self._overpowered_s.update(overpowered(estimate, self.setting.actuators), estimate.span_s)
        return self._overpowered_s.count > _SURELY_OVERPOWERED_S

    def failure(self, estimate: Estimate, reason: Reason) -> str | None:
        if reason != Reason.OVERPOWERED:
            return None
        parts = estimate.attitude.residual_dipole_Am2 if estimate.attitude else ()
        dipole = ", ".join(f"{part:.2g}" for part in parts)
        return f"the residual dipole ({dipole}) A m^2 is more than the actuators can cancel"


class DampLaw(Law):
    purpose = Purpose.DAMP

    def __init__(self, setting: Setting) -> None:
        super().__init__(setting)
        self._within_reach_s = Persistence()

    def assess(self, estimate: Estimate) -> list[Reason]:
        within_reach = not overpowered(estimate, self.setting.actuators)
        waited_s = self._within_reach_s.update(within_reach, estimate.cycle.period_s)
        return [Reason.RETRY] if waited_s >= self.profile.point.retry_s else []

    def demand(self, estimate: Estimate) -> LawOutput:
        return gentle_damping(self, estimate, self.purpose)
