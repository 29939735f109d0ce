"""Sun pointing by spin: spin about one body axis, and turn that axis to the Sun."""

import math

from astro.vectors import Vec3, across, add_scaled, angle_between, apply, cross, dot, norm, scale, sub, unit
from flight.control.cross_product import mean_field_ahead
from flight.control.law import Law, Setting, saturated
from flight.control.spin_regulator import UNIT_RAD, SpinRegulator
from flight.protocol.estimate import BodyMotion, Estimate
from flight.protocol.values import REST, DipoleRequest, FieldMotion, LawOutput, Purpose
from mission.control import Cycle
from mission.rules import LARGEST_SUN_TURN_DEG

_LARGEST_OFFSET_RAD = 0.8  # The regulator is linear, so it is told of no more than this.
_FINE_CYCLES, _COARSE_CYCLES = 0.7, 1.5  # Of the coarse range's impulse. The gap keeps it from chattering.
_SPIN_UP_GAIN = 1.4  # Of sun.gain_per_s. Much more would only drag the spin along with the field.


class SunLaw(Law):
    wants_attitude, wants_motion = False, True
    _resting, _far = False, True

    def __init__(self, setting: Setting) -> None:
        super().__init__(setting)
        self._regulator = SpinRegulator()

    @property
    def shortens_cycle(self) -> bool:  # type: ignore[override]
        profile = self.profile
        return profile.has_rods and profile.sun.rate_deg_s * profile.cycle.period_s > LARGEST_SUN_TURN_DEG

    def demand(self, estimate: Estimate) -> LawOutput:
        tuning, cycle, track = self.profile.sun, estimate.cycle, estimate.sun
        if track is None:
            return self._while_searching(estimate.motion, cycle)
        axis, spin_rad_s, rate = unit(tuning.axis), math.radians(tuning.rate_deg_s), track.rate_rad_s
        on_s = cycle.period_s - cycle.window_s
        field_T = mean_field_ahead(FieldMotion(track.field_T, rate, True), cycle, on_s)
        rate_error = add_scaled(rate, axis, -spin_rad_s)
        momentum_Nm_s = spin_rad_s * norm(apply(track.inertia_kg_m2, axis))
        angle_rad, rate_share = angle_between(axis, track.sun), norm(rate_error) / spin_rad_s
        rest_rad = math.radians(tuning.rest_deg) * (2 if self._resting else 1)
        self._resting = max(angle_rad, rate_share / 2) < rest_rad
        self._choose_range(momentum_Nm_s * max(rate_share, 2 * math.sin(angle_rad / 2)), track, cycle)
        if self._resting:  # The spin averages away all of the residual dipole but the part along the axis.
            return self._request(scale(axis, -dot(axis, track.residual_dipole_Am2)), field_T, rate)
        if rate_share > 1.0:
            dipole = self._slowing(apply(track.inertia_kg_m2, rate_error), field_T)
        else:
            sunward = across(track.sun, axis)
            offset_rad = scale(sunward, min(angle_rad, _LARGEST_OFFSET_RAD) / (norm(sunward) + 1e-12))
            most_Nm = max(self.authority_Am2) * norm(field_T)
            unit_Nm = min(UNIT_RAD * tuning.gain_per_s * momentum_Nm_s, most_Nm / 2)
            dipole = self._regulator.dipole_Am2(
                axis, spin_rad_s, track.inertia_kg_m2, cycle.period_s, unit_Nm, offset_rad, rate, field_T
            )
        return self._request(sub(dipole, across(track.residual_dipole_Am2, field_T)), field_T, rate)

    def _while_searching(self, motion: FieldMotion, cycle: Cycle) -> LawOutput:
        """Until the Sun has been found, only keep the rate from being far above the spin's."""
        profile, rate = self.profile, motion.rate_rad_s
        if math.degrees(norm(rate)) < profile.sun.rate_deg_s + 0.5:
            return REST
        self.purpose, field_T = Purpose.SLEW, mean_field_ahead(motion, cycle, cycle.period_s)
        dipole = self._slowing(scale(rate, min(profile.spacecraft.inertia_kg_m2)), field_T)
        return self._request(dipole, field_T, rate)

    def _slowing(self, excess_Nm_s: Vec3, field_T: Vec3) -> Vec3:
        gain_per_s = _SPIN_UP_GAIN * self.profile.sun.gain_per_s
        return scale(cross(excess_Nm_s, field_T), gain_per_s / dot(field_T, field_T))

    def _choose_range(self, error_Nm_s: float, track: BodyMotion, cycle: Cycle) -> None:
        """The coarse one while the momentum is out by more than a cycle of it, or the fine one is too weak."""
        actuators = self.setting.actuators
        cycle_Nm_s = max(actuators.coarse_Am2) * norm(track.field_T) * cycle.period_s
        self._far = error_Nm_s > cycle_Nm_s * (_FINE_CYCLES if self._far else _COARSE_CYCLES)
        weak = max(actuators.fine_Am2) < norm(track.residual_dipole_Am2) / 2 - track.dipole_sigma_Am2
        self.purpose = Purpose.SLEW if self._far or weak else Purpose.TRIM

    def _request(self, dipole_Am2: Vec3, field_T: Vec3, rate_rad_s: Vec3) -> DipoleRequest:
        return DipoleRequest(saturated(dipole_Am2, self.authority_Am2), self.purpose, field_T, rate_rad_s)
