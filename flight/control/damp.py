"""Where pointing cannot work: keep the rate low for very few flips, and keep watching."""

import math

from astro.vectors import Vec3, cross, scale, times, unit
from flight.control.law import Law, Setting
from flight.protocol.estimate import Estimate
from flight.protocol.names import CoreGroup, Reason
from flight.protocol.values import Demand
from flight.supervise.declaration import ON_A_TUMBLE, Exit, ModeDeclaration
from mission.flight_profile import FlightProfile

_SURELY_BEATEN_S = 3000.0  # A new filter can believe in a false dipole for as long as an eclipse.
_HYSTERESIS = 0.9
USABLE = 0.9  # Some must be left to steer with.


def gentle_damping(
    estimate: Estimate, profile: FlightProfile, authority_Am2: Vec3, cores: CoreGroup
) -> Demand:
    """The cross-product law on the magnetometer alone, with a dead band as wide as the field's own turning."""
    per_rate = cross(estimate.slow_rate_rad_s, unit(estimate.motion.field_body_T))
    levels = scale(per_rate, 1 / math.radians(profile.point.gentle_deg_s))
    return Demand(times(levels, authority_Am2), cores, _HYSTERESIS)


def overpowered(estimate: Estimate, setting: Setting) -> bool:
    """The residual dipole is surely more than the actuators can cancel."""
    attitude = estimate.attitude
    if attitude is None or not attitude.settled:
        return False
    authority_Am2 = scale(setting.authority_Am2(setting.cores or CoreGroup.LARGE), USABLE)
    doubt = 3 * attitude.dipole_sigma_Am2
    return any(
        0 < most < abs(residual) - doubt
        for residual, most in zip(attitude.residual_dipole_Am2, authority_Am2, strict=True)
    )


class Overpowering:
    """Times how long the residual dipole has seemed more than the actuators can cancel."""

    def __init__(self, setting: Setting) -> None:
        self._setting, self._beaten_s = setting, 0.0

    @property
    def sure(self) -> bool:
        return self._beaten_s > _SURELY_BEATEN_S

    def note(self, estimate: Estimate) -> None:
        beaten = overpowered(estimate, self._setting)
        self._beaten_s = self._beaten_s + self._setting.profile.cycle.period_s if beaten else 0.0

    @staticmethod
    def complaint(estimate: Estimate) -> str:
        parts = estimate.attitude.residual_dipole_Am2 if estimate.attitude else ()
        dipole = ", ".join(f"{part:.2g}" for part in parts)
        return f"the residual dipole ({dipole}) A m^2 is more than the actuators can cancel"


class DampLaw(Law):
    def __init__(self, setting: Setting) -> None:
        super().__init__(setting)
        self._hopeful_s = 0.0

    def assess(self, estimate: Estimate) -> list[Reason]:
        hopeless = overpowered(estimate, self.setting)
        self._hopeful_s = 0.0 if hopeless else self._hopeful_s + self.profile.cycle.period_s
        return [Reason.RETRY] if self._hopeful_s >= self.profile.point.retry_s else []

    def demand(self, estimate: Estimate) -> Demand:
        return gentle_damping(estimate, self.profile, self.authority_Am2, self.cores)


DAMP = ModeDeclaration(
    6,
    "damp",
    "Keep the rate low, where pointing cannot work.",
    DampLaw,
    exits=(ON_A_TUMBLE, Exit(Reason.RETRY, "point")),
)
