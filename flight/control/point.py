"""Capture and fine pointing: damp the rate relative to the orbit frame, then fly a time-varying LQR."""

import math

import numpy as np

from astro.rotations import unrotate
from astro.vectors import ZERO, Vec3, norm, scale, vec3
from flight.actuation.demand import Demand
from flight.control.cross_product import damping_dipole
from flight.control.damp import overpowered
from flight.control.guidance import Guidance, GuidedLaw
from flight.control.law import Setting
from flight.control.planner import LARGEST_ERROR_RAD
from flight.estimation.estimate import Estimate
from flight.modes.declaration import ON_A_TUMBLE, Exit, ModeDeclaration
from flight.vocabulary import Reason
from mission.plans import pointing

_NEAR_DEG = 20.0
_SURELY_BEATEN_S = 3000.0  # A new filter can believe in a false dipole for as long as an eclipse.
_OVERDRIVE = 1.5  # Above 1, so that a saturated demand passes the hysteresis on more than one axis.


class PointLaw(GuidedLaw):
    def __init__(self, setting: Setting) -> None:
        super().__init__(setting)
        self._far_s = self._captured_s = self._beaten_s = 0.0

    def judge(self, estimate: Estimate, guidance: Guidance | None) -> list[Reason]:
        tuning, cycle_s = self.profile.point, self.profile.cycle.period_s
        if estimate.fix is None:
            return []
        near = guidance and guidance.error_deg < _NEAR_DEG
        self._far_s = max(0.0, self._far_s + (-cycle_s if near else cycle_s))
        close = guidance and guidance.error_deg < tuning.captured_deg
        captured = close and guidance and guidance.forecast_deg() < tuning.captured_forecast_deg
        self._captured_s = self._captured_s + cycle_s if captured else 0.0
        self._beaten_s = self._beaten_s + cycle_s if overpowered(estimate, self.authority_Am2) else 0.0
        if self._beaten_s > _SURELY_BEATEN_S:
            return [Reason.OVERPOWERED]
        if self._far_s > tuning.give_up_orbits * estimate.fix.path.orbit.period_s:
            return [Reason.NOT_CAPTURED]
        return [Reason.CAPTURED] if self._captured_s > tuning.captured_s else []

    def complaint(self, estimate: Estimate, reason: Reason) -> str | None:
        if reason == Reason.OVERPOWERED and estimate.attitude:
            dipole = ", ".join(f"{part:.2g}" for part in estimate.attitude.residual_dipole_Am2)
            return f"the residual dipole ({dipole}) A m^2 is more than the actuators can cancel"
        return (
            "the target could not be captured in the time allowed" if reason == Reason.NOT_CAPTURED else None
        )

    def steer(self, estimate: Estimate, guidance: Guidance) -> Demand:
        return optimal_demand(self, estimate, guidance)


def optimal_demand(law: GuidedLaw, estimate: Estimate, guidance: Guidance) -> Demand:
    attitude, body_to_target, _, rate, waypoint = guidance
    tuning = law.profile.point
    turn, astray = waypoint.departure(body_to_target, rate) if waypoint else (ZERO, rate)
    if waypoint is None or math.degrees(min(norm(rate), norm(astray))) > tuning.damp_above_deg_s * law.vigour:
        damping, inertia = (tuning.damping_per_s * law.vigour,) * 3, law.profile.spacecraft.inertia_kg_m2
        dipole = damping_dipole(
            unrotate(body_to_target, rate), estimate.motion.field_body_T, damping, inertia
        )
    else:
        # The gains belong to the field as the target sees it, so they are applied in the target's axes.
        turn = scale(turn, LARGEST_ERROR_RAD / max(norm(turn), LARGEST_ERROR_RAD))
        wanted = waypoint.dipole_Am2 - np.dot(waypoint.feedback, (*turn, *astray))
        dipole = unrotate(body_to_target, vec3(wanted))
    dipole = _within(attitude.command_for(dipole), law.authority_Am2)
    # One cycle of a large core is more than is ever asked for, so the demands must add up to it.
    return Demand(dipole, law.cores, tuning.hysteresis, carry=1.0 if law.vigour > 1 else 0.0)


def _within(dipole_Am2: Vec3, authority_Am2: Vec3) -> Vec3:
    """Saturating one axis alone would turn the torque, so the whole demand shrinks."""
    shares = (abs(wanted) / most for wanted, most in zip(dipole_Am2, authority_Am2, strict=True) if most)
    return scale(dipole_Am2, _OVERDRIVE / max(_OVERDRIVE, max(shares, default=0.0)))


POINT = ModeDeclaration(
    5,
    "point",
    "Capture and fine pointing.",
    PointLaw,
    exits=(
        ON_A_TUMBLE,
        Exit(Reason.CAPTURED, "polar", (pointing.ASSISTED,), provided=Reason.ORBITS_DONE),
        Exit(Reason.CAPTURED, "bias", (pointing.ASSISTED,)),
        Exit(Reason.OVERPOWERED, "damp"),
        Exit(Reason.NOT_CAPTURED, "damp"),
    ),
    leads=(pointing.ASSISTED, pointing.POINT),
    recount=lambda orbits, reason: orbits,  # Mode 2's count runs on while this mode lends a hand.
)
