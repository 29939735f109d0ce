"""Sun pointing by spin: spin about one body axis, and turn that axis to the Sun (after Holliday et al. 2024)."""

import math

from astro.vectors import (
    across,
    angle_between,
    apply,
    cross,
    dot,
    norm,
    scale,
    sub,
    unit,
)
from flight.actuation.demand import NEUTRAL, Demand, within
from flight.control.cross_product import damping_dipole, mean_field_ahead
from flight.control.law import Law, Setting
from flight.control.spin_regulator import SpinRegulator
from flight.estimation.estimate import Estimate
from flight.estimation.field_rate import FieldMotion
from flight.modes.declaration import ON_A_TUMBLE, ModeDeclaration
from flight.vocabulary import CoreGroup
from mission.aim import Aim
from mission.flight_profile import FlightProfile
from mission.plans import sun

_COARSE_RAD, _FINE_RAD = math.radians(14), math.radians(7)


class SunLaw(Law):
    def __init__(self, setting: Setting) -> None:
        super().__init__(setting)
        self.wants_attitude, self.wants_sun = False, True
        self._resting, self._coarse = False, True
        self._regulator = SpinRegulator()

    def demand(self, estimate: Estimate) -> Demand:
        profile, track = self.profile, estimate.sun
        tuning, cycle, axis = profile.sun, profile.cycle, unit(profile.sun.axis)
        spin_rad_s = math.radians(tuning.rate_deg_s)
        if track is None:
            return self._while_searching(estimate.motion, spin_rad_s)
        rate, spin = track.rate_rad_s, scale(axis, spin_rad_s)
        angle_rad, astray = angle_between(axis, track.sun), norm(sub(rate, spin)) / spin_rad_s
        error_rad = max(angle_rad, astray / 2)
        self._resting = error_rad < math.radians(tuning.rest_deg) * (2 if self._resting else 1)
        self._coarse = error_rad > (_FINE_RAD if self._coarse else _COARSE_RAD)
        weak = min(self.setting.authority_Am2(CoreGroup.VERNIER)) < norm(track.residual_dipole_Am2) / 2
        self.cores = self.setting.cores or (CoreGroup.LARGE if self._coarse or weak else CoreGroup.VERNIER)
        field_T = mean_field_ahead(
            FieldMotion(track.field_T, rate, True), cycle, cycle.period_s - cycle.window_s
        )
        if self._resting:  # The spin averages away the rest of the residual dipole.
            dipole = scale(axis, -dot(axis, track.residual_dipole_Am2))
        elif astray > 1.0:
            share = min(inertia[i][i] for i in range(3)) if (inertia := track.inertia_kg_m2) else 0
            dipole = sub(
                scale(
                    cross(sub(rate, spin), field_T),
                    0.7 * share / cycle.period_s / dot(field_T, field_T),
                ),
                across(track.residual_dipole_Am2, field_T),
            )
        else:
            sunward = across(track.sun, axis)
            offset_rad = scale(sunward, min(angle_rad, 0.4) / (norm(sunward) + 1e-12))
            momentum_Nm_s = norm(apply(track.inertia_kg_m2, spin))
            unit_Nm = min(
                0.05 * tuning.gain_per_s * momentum_Nm_s,
                0.5 * max(self.authority_Am2) * norm(field_T),
            )
            dipole = self._regulator.dipole_Am2(
                axis, spin_rad_s, track.inertia_kg_m2, cycle.period_s, unit_Nm, offset_rad, rate, field_T
            )
            dipole = sub(dipole, across(track.residual_dipole_Am2, field_T))
        carry = 0.5 if self.cores == CoreGroup.LARGE else 0.0
        return Demand(within(dipole, self.authority_Am2), self.cores, 0.8, carry, field_T=field_T)

    def _while_searching(self, motion: FieldMotion, spin_rad_s: float) -> Demand:
        """Until the Sun has been found, only keep the rate near that of the spin."""
        if norm(motion.rate_rad_s) < 1.5 * spin_rad_s:
            return NEUTRAL
        profile = self.profile
        field_T = mean_field_ahead(motion, profile.cycle, profile.cycle.period_s)
        dipole = damping_dipole(
            motion.rate_rad_s, field_T, profile.detumble.gain_per_s, profile.spacecraft.inertia_kg_m2
        )
        return Demand(dipole, self.setting.cores or CoreGroup.LARGE)


def _aim(profile: FlightProfile) -> Aim:
    return Aim(
        profile.modes.target_deg,
        unit(profile.sun.axis),
        "sun",
        spin_rad_s=math.radians(profile.sun.rate_deg_s),
    )


SUN = ModeDeclaration(
    13,
    "sun",
    "Spin, with one axis to the Sun.",
    SunLaw,
    exits=(ON_A_TUMBLE,),
    leads=(sun.SUN,),
    aim=_aim,
    takes_deg_s=lambda profile: profile.sun.rate_deg_s + 1.5,
)
