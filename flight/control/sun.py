"""Sun pointing by spin: spin about one body axis, and turn that axis to the Sun (after Holliday et al. 2024)."""

import math

from astro.vectors import Vec3, across, add_scaled, angle_between, apply, cross, dot, norm, scale, sub, unit
from flight.control.cross_product import mean_field_ahead
from flight.control.law import Law, Setting
from flight.control.spin_regulator import UNIT_RAD, SpinRegulator
from flight.protocol.estimate import Estimate, SunTrack
from flight.protocol.names import CoreGroup
from flight.protocol.values import NEUTRAL, Demand, within
from flight.sensors.field_rate import FieldMotion
from flight.supervise.declaration import ON_A_TUMBLE, ModeDeclaration
from mission.aim import Aim
from mission.flight_profile import FlightProfile
from mission.plans import sun

_LARGEST_OFFSET_RAD = 0.8  # The regulator is linear, so it is told of no more than this.
_HYSTERESIS = 0.8
_FINE_PULSES, _COARSE_PULSES = 0.7, 1.5
_SPIN_UP_GAIN = 1.4  # Of sun.gain_per_s. Much more would only drag the spin along with the field.


class SunLaw(Law):
    def __init__(self, setting: Setting) -> None:
        super().__init__(setting)
        self.wants_attitude, self.wants_sun = False, True
        self._resting, self._coarse = False, True
        self._regulator = SpinRegulator()

    def demand(self, estimate: Estimate) -> Demand:
        tuning, cycle, track = self.profile.sun, self.profile.cycle, estimate.sun
        if track is None:
            return self._while_searching(estimate.motion)
        axis, spin_rad_s, rate = unit(tuning.axis), math.radians(tuning.rate_deg_s), track.rate_rad_s
        field_T = mean_field_ahead(
            FieldMotion(track.field_T, rate, True), cycle, cycle.period_s - cycle.window_s
        )
        rate_error, momentum_Nm_s = (
            add_scaled(rate, axis, -spin_rad_s),
            spin_rad_s * norm(apply(track.inertia_kg_m2, axis)),
        )
        angle_rad, astray = angle_between(axis, track.sun), norm(rate_error) / spin_rad_s
        self._resting = max(angle_rad, astray / 2) < math.radians(tuning.rest_deg) * (
            2 if self._resting else 1
        )
        self._choose_cores(momentum_Nm_s * max(astray, 2 * math.sin(angle_rad / 2)), track)
        if self._resting:  # The spin averages away all of the residual dipole but the part along the axis.
            return self._realised(scale(axis, -dot(axis, track.residual_dipole_Am2)), field_T, rate)
        if astray > 1.0:
            dipole = self._slowing(apply(track.inertia_kg_m2, rate_error), field_T)
        else:
            sunward = across(track.sun, axis)
            offset_rad = scale(sunward, min(angle_rad, _LARGEST_OFFSET_RAD) / (norm(sunward) + 1e-12))
            unit_Nm = min(
                UNIT_RAD * tuning.gain_per_s * momentum_Nm_s,
                max(self.authority_Am2) * norm(field_T) / 2,
            )
            dipole = self._regulator.dipole_Am2(
                axis, spin_rad_s, track.inertia_kg_m2, cycle.period_s, unit_Nm, offset_rad, rate, field_T
            )
        return self._realised(sub(dipole, across(track.residual_dipole_Am2, field_T)), field_T, rate)

    def _while_searching(self, motion: FieldMotion) -> Demand:
        """Until the Sun has been found, only keep the rate from being far above the spin's."""
        profile, rate = self.profile, motion.rate_rad_s
        if math.degrees(norm(rate)) < profile.sun.rate_deg_s + 0.5:
            return NEUTRAL
        self.cores = self.setting.cores or CoreGroup.LARGE
        field_T = mean_field_ahead(motion, profile.cycle, profile.cycle.period_s)
        return self._realised(
            self._slowing(scale(rate, min(profile.spacecraft.inertia_kg_m2)), field_T), field_T, rate
        )

    def _slowing(self, excess_Nm_s: Vec3, field_T: Vec3) -> Vec3:
        return scale(
            cross(excess_Nm_s, field_T), _SPIN_UP_GAIN * self.profile.sun.gain_per_s / dot(field_T, field_T)
        )

    def _choose_cores(self, error_Nm_s: float, track: SunTrack) -> None:
        """The large cores, while the momentum is out by more than one of their pulses, or the verniers are too weak."""
        authority_Am2 = self.setting.authority_Am2
        pulse_Nm_s = max(authority_Am2(CoreGroup.LARGE)) * norm(track.field_T) * self.profile.cycle.period_s
        self._coarse = error_Nm_s > pulse_Nm_s * (_FINE_PULSES if self._coarse else _COARSE_PULSES)
        weak = (
            max(authority_Am2(CoreGroup.VERNIER))
            < norm(track.residual_dipole_Am2) / 2 - track.dipole_sigma_Am2
        )
        self.cores = self.setting.cores or (CoreGroup.LARGE if self._coarse or weak else CoreGroup.VERNIER)

    def _realised(self, dipole_Am2: Vec3, field_T: Vec3, rate_rad_s: Vec3) -> Demand:
        return Demand(
            within(dipole_Am2, self.authority_Am2),
            self.cores,
            _HYSTERESIS,
            field_T=field_T,
            pulsed_at_rad_s=rate_rad_s,
        )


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
