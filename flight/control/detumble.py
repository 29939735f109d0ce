"""Mode 1.

A magnetometer cannot see spin about the field, and strong damping drags the spin axis along with the field,
so a low measured rate proves nothing. We stop damping and let the field turn away: only a coast in which
no rate comes back ends the mode.
"""

import math

from astro.vectors import Vec3, add_scaled, norm, vec3
from flight.actuation.demand import NEUTRAL, Demand
from flight.control.cross_product import damping_dipole, mean_field_ahead
from flight.control.law import Law, Setting
from flight.control.target import target_of
from flight.estimation.ephemeris import planned_rate_rad_s
from flight.estimation.estimate import Estimate
from flight.vocabulary import CoreGroup, Reason

_SLOW_RAD_S = 0.04


class CoastingDetumble(Law):
    usual_cores = CoreGroup.LARGE

    def __init__(self, setting: Setting) -> None:
        super().__init__(setting)
        self._coasting_since_s: float | None = None
        self._rate_came_back = False
        self.wants_attitude = False

    def assess(self, estimate: Estimate) -> list[Reason]:
        settings = self.profile.detumble
        rate_deg_s = math.degrees(norm(estimate.slow_rate_rad_s))
        if self._coasting_since_s is None:
            if rate_deg_s < settings.coast_below_deg_s:
                self._coasting_since_s = estimate.time_s
                self._rate_came_back = False
            return []
        coasted_s = estimate.time_s - self._coasting_since_s
        self._rate_came_back |= rate_deg_s > settings.resume_above_deg_s
        # Once a coast looks like the last, the filter gets a head start.
        self.wants_attitude = not self._rate_came_back and coasted_s >= settings.coast_s
        if self._rate_came_back and coasted_s >= settings.coast_s:
            self._coasting_since_s = None
        return [Reason.DETUMBLED] if not self._rate_came_back and coasted_s >= settings.confirm_s else []

    def demand(self, estimate: Estimate) -> Demand:
        if self._coasting_since_s is not None:
            return NEUTRAL
        profile, motion = self.profile, estimate.motion
        if (
            profile.has_rods
        ):  # Their short window gives a noisy rate, and their field never spoils the better one.
            motion = (
                motion._replace(rate_rad_s=estimate.slow_rate_rad_s)
                if norm(motion.rate_rad_s) < _SLOW_RAD_S
                else motion
            )
        field = mean_field_ahead(motion, profile.cycle, profile.cycle.period_s)
        dipole = damping_dipole(
            motion.rate_rad_s, field, profile.detumble.gain_per_s, profile.spacecraft.inertia_kg_m2
        )
        if profile.detumble.drive == "bang-bang":
            dipole = vec3(
                [math.copysign(most, part) for most, part in zip(self.authority_Am2, dipole, strict=True)]
            )
        return Demand(dipole, self.cores)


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
