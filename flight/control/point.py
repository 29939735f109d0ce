"""Capture and fine pointing: damp the rate relative to the orbit frame, then fly a time-varying LQR."""

import math

import numpy as np

from astro.rotations import unrotate
from astro.vectors import ZERO, norm, scale, vec3
from flight.control.cross_product import damping_dipole
from flight.control.damp import Overpowering
from flight.control.guidance import Guidance, GuidedLaw
from flight.control.law import Setting
from flight.control.scorecard import Scorecard
from flight.protocol.estimate import Estimate
from flight.protocol.events import Event
from flight.protocol.names import CoreGroup, Fault, Reason
from flight.protocol.values import Demand, within
from flight.supervise.declaration import ON_A_TUMBLE, Exit, ModeDeclaration
from flight.supervise.supervisor import Symptoms
from mission.plans import pointing

_PULSES_AS_DRAG = 1e-3  # Drag of this share of a pulse's torque costs about as much error as the pulses.
_FURTHEST_ASTRAY_RAD = 0.35  # Beyond this the linear gains would ask for rates that cannot be stopped.


class PointLaw(GuidedLaw):
    def __init__(self, setting: Setting) -> None:
        super().__init__(setting)
        self._captured_s = 0.0
        self._overpowering = Overpowering(setting)
        self._score, self._poor = Scorecard(), False

    def judge(self, estimate: Estimate, guidance: Guidance | None) -> list[Reason]:
        tuning, cycle_s = self.profile.point, self.profile.cycle.period_s
        if estimate.fix is None:
            return []
        large = self.cores == CoreGroup.LARGE
        pulses_Nm = large * _PULSES_AS_DRAG * max(self.authority_Am2) * norm(estimate.motion.field_body_T)
        self._score.note(cycle_s / estimate.fix.path.orbit.period_s, guidance, tuning.lost_deg, pulses_Nm)
        poor = self._score.held_deg > tuning.poor_deg * (2 if large else 1)
        if poor and not self._poor:
            self.setting.announce(Event.BEYOND_AUTHORITY, f"{self._shortfall()}; it stays as near as it can")
        self._poor = poor
        close = guidance and guidance.error_deg < tuning.captured_deg
        captured = close and guidance and guidance.forecast_deg() < tuning.captured_forecast_deg
        self._captured_s = self._captured_s + cycle_s if captured else 0.0
        self._overpowering.note(estimate)
        if self._overpowering.sure:
            return [Reason.OVERPOWERED]
        if self._score.lost_orbits > tuning.give_up_orbits + 1:
            return [Reason.NOT_CAPTURED]
        return [Reason.CAPTURED] if self._captured_s > tuning.captured_s else []

    def complaint(self, estimate: Estimate, reason: Reason) -> str | None:
        if reason == Reason.OVERPOWERED:
            return Overpowering.complaint(estimate)
        return (
            f"the target could not be held, mostly for {self._score.cause}"
            if reason == Reason.NOT_CAPTURED
            else None
        )

    def look_over(self, symptoms: Symptoms) -> None:
        if self._poor:
            symptoms[Fault.POINTING_POOR] = self._shortfall()

    def _shortfall(self) -> str:
        return (
            f"the error reaches {self._score.held_deg:.0f} degrees each orbit, mostly for {self._score.cause}"
        )

    def steer(self, estimate: Estimate, guidance: Guidance) -> Demand:
        return optimal_demand(self, estimate, guidance)


def optimal_demand(law: GuidedLaw, estimate: Estimate, guidance: Guidance) -> Demand:
    attitude, body_to_target, _, rate, waypoint = guidance
    tuning = law.profile.point
    turn, astray = waypoint.departure(body_to_target, rate) if waypoint else (ZERO, rate)
    if waypoint is None or math.degrees(min(norm(rate), norm(astray))) > tuning.damp_above_deg_s:
        damping, inertia = (tuning.damping_per_s,) * 3, law.profile.spacecraft.inertia_kg_m2
        dipole = damping_dipole(
            unrotate(body_to_target, rate), estimate.motion.field_body_T, damping, inertia
        )
    else:
        # The gains belong to the field as the target sees it, so they are applied in the target's axes.
        turn = scale(turn, _FURTHEST_ASTRAY_RAD / max(norm(turn), _FURTHEST_ASTRAY_RAD))
        wanted = waypoint.dipole_Am2 - np.dot(waypoint.feedback, (*turn, *astray))
        dipole = unrotate(body_to_target, vec3(wanted))
    large = law.cores == CoreGroup.LARGE
    dipole = within(attitude.command_for(dipole, large), law.authority_Am2)
    pulsed_at = attitude.rate_rad_s if large else None
    return Demand(
        dipole, law.cores, tuning.hysteresis, field_T=estimate.motion.field_body_T, pulsed_at_rad_s=pulsed_at
    )


POINT = ModeDeclaration(
    5,
    "point",
    "Turn to the target attitude, and hold it.",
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
