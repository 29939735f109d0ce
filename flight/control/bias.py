"""Modes 2 and 3 on the filter.

The windows and the cross-product damping are Mentch's. The bias no longer assumes that the field lies along
an axis: it pulls towards a reference, hardest in the windows. That reference is the planned course, which
leaves the target a little to ride out drag and sunlight.
"""

import math

from astro.rotations import unrotate
from astro.vectors import ZERO, add, add_scaled
from flight.control.cross_product import damping_dipole
from flight.control.guidance import Guidance, GuidedLaw
from flight.control.law import Law, Setting
from flight.control.point import optimal_demand
from flight.control.published.mentch import BiasLaw, Kick, PolarLaw, window_at
from flight.protocol.estimate import Estimate
from flight.protocol.names import CoreGroup, Reason, Window
from flight.protocol.values import Demand
from flight.supervise.declaration import ON_A_TUMBLE, Exit, ModeDeclaration
from mission.plans import pointing

_WRONG_LOCK_DEG = 90.0


class SteeredBias(GuidedLaw):
    def __init__(self, setting: Setting, mode_2: bool) -> None:
        super().__init__(setting)
        self._mode_2 = mode_2

    def judge(self, estimate: Estimate, guidance: Guidance | None) -> list[Reason]:
        tuning = self.profile.bias
        self.window = window_at(estimate.fix, tuning, self._mode_2) if estimate.fix else Window.NONE
        if guidance is None:
            return [Reason.ATTITUDE_UNKNOWN]
        if guidance.error_deg > _WRONG_LOCK_DEG:
            return [Reason.WRONG_LOCK]
        drifting = (
            guidance.error_deg > tuning.drifting_deg or guidance.forecast_deg() > tuning.drifting_forecast_deg
        )
        return [Reason.DRIFTING] if drifting else []

    def steer(self, estimate: Estimate, guidance: Guidance) -> Demand:
        if (
            self.cores == CoreGroup.LARGE
        ):  # The cross-product law cannot hold lock in steps as coarse as the large cores'.
            return optimal_demand(self, estimate, guidance)
        attitude, body_to_target, turn, rate, waypoint = guidance
        tuning, leaning = self.profile.bias, ZERO
        if waypoint:
            (turn, rate), leaning = waypoint.departure(body_to_target, rate), waypoint.dipole_Am2
        # Damping about a wish to turn back is the compass needle's spring and its friction in one.
        rate_error = add_scaled(rate, turn, tuning.window_pull_per_s if self.window else tuning.pull_per_s)
        damping = damping_dipole(
            unrotate(body_to_target, rate_error),
            estimate.motion.field_body_T,
            (tuning.damping_per_s,) * 3,
            self.profile.spacecraft.inertia_kg_m2,
        )
        dipole = attitude.command_for(add(unrotate(body_to_target, leaning), damping))
        return Demand(
            dipole, self.cores, tuning.hysteresis, tuning.carry, field_T=estimate.motion.field_body_T
        )


def _mode_2(setting: Setting) -> Law:
    return BiasLaw(setting) if setting.profile.bias.law == "published" else SteeredBias(setting, mode_2=True)


def _mode_3(setting: Setting) -> Law:
    return (
        PolarLaw(setting) if setting.profile.bias.law == "published" else SteeredBias(setting, mode_2=False)
    )


_TO_POINT = tuple(
    Exit(reason, "point", (pointing.ASSISTED, pointing.POINT))
    for reason in (Reason.ATTITUDE_UNKNOWN, Reason.WRONG_LOCK, Reason.DRIFTING)
)
BIAS = ModeDeclaration(
    2,
    "bias",
    "Hold the target, with extra pulls at the north pole and the equator (Mentch's Mode 2).",
    _mode_2,
    exits=(ON_A_TUMBLE, *_TO_POINT, Exit(Reason.ORBITS_DONE, "polar")),
    leads=(pointing.PUBLISHED,),
    recount=lambda orbits, reason: orbits if reason == Reason.CAPTURED else 0.0,
)
POLAR = ModeDeclaration(
    3,
    "polar",
    "Hold the target, with an extra pull at the north pole only (Mentch's Mode 3).",
    _mode_3,
    exits=(ON_A_TUMBLE, *_TO_POINT, Exit(Reason.REVERSED, "kick"), Exit(Reason.RETROGRADE, "kick")),
    recount=lambda orbits, reason: math.inf,  # So that `point` hands it back as Mode 3.
)
KICK = ModeDeclaration(
    4,
    "kick",
    "One strong push, to leave an attitude that is stable but wrong.",
    Kick,
    needs="cores",
    exits=(Exit(Reason.KICKED, "bias"),),
)
