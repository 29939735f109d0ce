"""Mode 1.

A magnetometer cannot see spin about the field, and strong damping drags the spin axis along with the field,
so a low measured rate proves nothing. We stop damping and let the field turn away: the mode ends when the
filter shows that the whole rate is low or, without it, after a long coast in which no rate comes back.
"""

import math

from astro.vectors import Vec3, add_scaled, norm, scale, unit, vec3
from flight.control.cross_product import damping_dipole, mean_field_ahead
from flight.control.damp import Overpowering
from flight.control.law import Law, Setting
from flight.control.target import target_of
from flight.estimate.ephemeris import planned_rate_rad_s
from flight.protocol.estimate import Attitude, Estimate
from flight.protocol.names import CoreGroup, Reason
from flight.protocol.values import NEUTRAL, Demand
from flight.sensors.field_rate import FieldMotion
from flight.supervise.declaration import Exit, ModeDeclaration
from mission.plans import pointing
from mission.rules import restlessness

_POINTING = (pointing.ASSISTED, pointing.POINT)
_SLOW_RAD_S = 0.04
_UNAIDED_MARGIN = 0.85


class CoastingDetumble(Law):
    usual_cores, hurries = CoreGroup.LARGE, True

    def __init__(self, setting: Setting) -> None:
        super().__init__(setting)
        self._coasting_since_s: float | None = None
        self._peak_deg_s = 0.0
        self._overpowering = Overpowering(setting)
        self.wants_attitude = False

    def assess(self, estimate: Estimate) -> list[Reason]:
        settings = self.profile.detumble
        rate_deg_s = math.degrees(norm(estimate.slow_rate_rad_s))
        if estimate.attitude and estimate.attitude.settled and not estimate.attitude.guessed:
            self._overpowering.note(estimate)
        if self._overpowering.sure and self.profile.modes.plan in (plan.name for plan in _POINTING):
            return [Reason.OVERPOWERED]  # Such a dipole never lets the rate fall far enough.
        if estimate.hurried:
            self._coasting_since_s = None
            return []
        if self._coasting_since_s is None:
            if rate_deg_s < settings.coast_below_deg_s:
                self._coasting_since_s, self._peak_deg_s, self.wants_attitude = estimate.time_s, 0.0, True
            return []
        coasted_s, attitude = estimate.time_s - self._coasting_since_s, estimate.attitude
        self._peak_deg_s = max(self._peak_deg_s, rate_deg_s)
        quiet = self._peak_deg_s <= settings.resume_above_deg_s
        if attitude and attitude.settled and not attitude.guessed:
            # The filter sees spin about the field too, once it has watched for a while.
            slow = math.degrees(norm(attitude.rate_rad_s)) < self._done_below_deg_s(attitude)
            done = slow and coasted_s >= settings.coast_s / 2
        else:
            done = (
                coasted_s >= settings.confirm_s
                and self._peak_deg_s < _UNAIDED_MARGIN * settings.resume_above_deg_s
            )
        if done:
            return [Reason.DETUMBLED]
        if coasted_s >= (settings.confirm_s if quiet else settings.coast_s):
            self._coasting_since_s = None
        return []

    def complaint(self, estimate: Estimate, reason: Reason) -> str | None:
        return Overpowering.complaint(estimate) if reason == Reason.OVERPOWERED else None

    def _done_below_deg_s(self, attitude: Attitude) -> float:
        """A residual dipole that was not expected stirs the body as it coasts, and only pointing can cancel it."""
        profile, usual_deg_s = self.profile, self.profile.detumble.done_below_deg_s
        surely_Am2 = norm(attitude.residual_dipole_Am2) - 3 * attitude.dipole_sigma_Am2
        stirred_deg_s = usual_deg_s * restlessness(profile, surely_Am2) / restlessness(profile)
        return max(usual_deg_s, min(stirred_deg_s, 0.7 * profile.modes.tumbling_deg_s))

    def demand(self, estimate: Estimate) -> Demand:
        if self._coasting_since_s is not None:
            return NEUTRAL
        profile, motion = self.profile, estimate.motion
        if estimate.hurried:
            return self._along_the_field(motion)
        # A slow tumble is better measured between windows, wherever the actuators' field allows that.
        if norm(motion.rate_rad_s) < _SLOW_RAD_S:
            motion = motion._replace(rate_rad_s=estimate.slow_rate_rad_s)
        field = mean_field_ahead(motion, profile.cycle, profile.cycle.period_s)
        dipole = damping_dipole(
            motion.rate_rad_s, field, profile.detumble.gain_per_s, profile.spacecraft.inertia_kg_m2
        )
        if profile.detumble.drive == "bang-bang":
            dipole = vec3(
                [math.copysign(most, part) for most, part in zip(self.authority_Am2, dipole, strict=True)]
            )
        return Demand(dipole, self.cores)

    def _along_the_field(self, motion: FieldMotion) -> Demand:
        """A dipole switched on along the field starts at the foot of its well, so it can only take energy out.

        That needs no prediction, and holds at any rate. A core flips only towards the field, for the same reason.
        """
        direction = unit(mean_field_ahead(motion, self.profile.cycle, 0.0))
        return Demand(scale(direction, 3 * max(self.authority_Am2)), self.cores, hysteresis=1.0)


class PublishedDetumble(Law):
    """As Mentch (2011) gives it: no prediction, and done as soon as the measured rate is low."""

    usual_cores = CoreGroup.LARGE

    def assess(self, estimate: Estimate) -> list[Reason]:
        worst_deg_s = math.degrees(max(map(abs, self._rate_error(estimate))))
        return [Reason.DETUMBLED] if worst_deg_s < self.profile.detumble.published_done_deg_s else []

    def demand(self, estimate: Estimate) -> Demand:
        gain, inertia = self.profile.detumble.gain_per_s, self.profile.spacecraft.inertia_kg_m2
        field = estimate.motion.field_body_T
        return Demand(damping_dipole(self._rate_error(estimate), field, gain, inertia), self.cores)

    def _rate_error(self, estimate: Estimate) -> Vec3:
        rate = estimate.gyro_rad_s if self.profile.bias.rate_source == "gyro" else None
        normal = target_of(self.profile.modes.target_deg).normal
        return add_scaled(
            rate or estimate.motion.rate_across_rad_s, normal, -planned_rate_rad_s(self.profile.orbit)
        )


def detumble_law(setting: Setting) -> Law:
    return (
        PublishedDetumble(setting)
        if setting.profile.detumble.law == "published"
        else CoastingDetumble(setting)
    )


DETUMBLE = ModeDeclaration(
    1,
    "detumble",
    "Brake the tumble. Mentch calls it Mode 1.",
    detumble_law,
    exits=(Exit(Reason.OVERPOWERED, "damp", _POINTING),),
    detumbles=True,
)
