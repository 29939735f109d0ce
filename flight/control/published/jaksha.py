"""Turns a body axis onto the field by switching one dipole along it, after Jaksha (2016)."""

import math

from astro.vectors import (
    ZERO,
    Vec3,
    across,
    add_scaled,
    angle_between,
    cross,
    dot,
    norm,
    scale,
    sub,
    times,
    unit,
)
from flight.control.cross_product import mean_field_ahead
from flight.control.law import Law
from flight.protocol.estimate import Estimate
from flight.protocol.values import REST, DipoleRequest, LawOutput
from mission.flight_profile import FlightProfile

# From each angle up, the closing rate to seek, in swing rates. On his 2U these are his three rates.
_BANDS = ((1.6, 1.82), (1.2, 0.364), (0.1, 0.0728))
_SMOOTHED_OVER_RAD = 0.15  # Of a swing.
_STRONG_FIELD_T = 45e-6
_GATE_SIGMAS = 5.0  # Noise alone never reaches this, and a knock does.


def along_axis_drive(angle_rad: float, closing_rad_s: float, swing_rad_s: float) -> float:
    """Full pull while closing too slowly; otherwise a push that fades with the angle."""
    wanted = next((rate for least_rad, rate in _BANDS if angle_rad >= least_rad), 0.0)
    return 1.0 if closing_rad_s < wanted * swing_rad_s else -min(angle_rad, 1.0)


def within_one_rods_power(dipole_Am2: Vec3, authority_Am2: Vec3) -> Vec3:
    """Under PWM a rod's power can be as much as its duty, so the duties may add up to one."""
    load = sum(abs(part) / most for part, most in zip(dipole_Am2, authority_Am2, strict=True) if most)
    return scale(dipole_Am2, 1 / max(load, 1.0))


def swing_deg_s(profile: FlightProfile) -> float:
    """The fastest that the law itself turns the body. From twice this, it goes over the top at any drive."""
    torque_Nm = max(profile.actuators.strongest_Am2()) * _STRONG_FIELD_T
    return _BANDS[0][1] * math.degrees(math.sqrt(torque_Nm / min(profile.spacecraft.inertia_kg_m2)))


class CompassLaw(Law):
    wants_attitude = False
    _expected_rad_s: Vec3 | None = None

    def demand(self, estimate: Estimate) -> LawOutput:
        tuning, cycle, authority = self.profile.compass, estimate.cycle, self.authority_Am2
        axis, strongest_Am2 = unit(tuning.axis), max(authority)
        inertia, field_T = self.profile.spacecraft.inertia_kg_m2, estimate.motion.field_body_T
        reach_Am2 = norm(within_one_rods_power(scale(axis, strongest_Am2), authority))
        turning_kg_m2 = norm(times(inertia, _hinge(axis, field_T)))
        swing_rad_s = math.sqrt(reach_Am2 * norm(field_T) / turning_kg_m2)

        rate = self._smoothed_rate(estimate, swing_rad_s)
        on_s = cycle.period_s - cycle.window_s
        ahead_T = mean_field_ahead(estimate.motion._replace(rate_rad_s=rate), cycle, on_s)
        angle_rad, hinge = angle_between(axis, ahead_T), _hinge(axis, ahead_T)
        closing_rad_s, circling_rad_s = dot(rate, hinge), dot(rate, cross(unit(ahead_T), hinge))

        resting = angle_rad < math.radians(tuning.rest_deg)
        along = 0.0 if resting else along_axis_drive(angle_rad, closing_rad_s, tuning.gain * swing_rad_s)
        # A dipole along the axis cannot stop it circling the field. One along the hinge can.
        sideways = tuning.circling_gain * circling_rad_s / max(swing_rad_s, abs(closing_rad_s))
        shares = add_scaled(scale(axis, along), hinge, sideways)
        dipole = within_one_rods_power(scale(shares, strongest_Am2), authority)
        per_torque = (1 / inertia[0], 1 / inertia[1], 1 / inertia[2])
        self._expected_rad_s = add_scaled(rate, times(cross(dipole, ahead_T), per_torque), cycle.period_s)
        return DipoleRequest(dipole)

    def blind_demand(self) -> LawOutput:
        self._expected_rad_s = None
        return REST

    def _smoothed_rate(self, estimate: Estimate, swing_rad_s: float) -> Vec3:
        """The slowest band's rate is below one cycle's noise. A large innovation is believed at once."""
        cycle, field_T = estimate.cycle, estimate.motion.field_body_T
        measured = estimate.slow_rate_rad_s
        expected = across(self._expected_rad_s or ZERO, field_T)
        angle_sigma_rad = 1e-9 * self.profile.sensors.magnetometer_noise_nT / norm(field_T)
        sigma_rad_s = angle_sigma_rad * math.sqrt(2 / cycle.samples) / cycle.period_s
        innovation = sub(measured, expected)
        if norm(innovation) > _GATE_SIGMAS * sigma_rad_s:
            return measured
        return add_scaled(expected, innovation, min(1.0, cycle.period_s * swing_rad_s / _SMOOTHED_OVER_RAD))


def _hinge(axis: Vec3, field_T: Vec3) -> Vec3:
    """The direction about which the body must turn. With the axis along the field, any across it will do."""
    candidates = (cross(axis, field_T), cross(axis, (1.0, 0.0, 0.0)), cross(axis, (0.0, 1.0, 0.0)))
    return unit(next(filter(any, candidates)))
