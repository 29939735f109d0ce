"""Modes 1, 2 and 3 as Mentch (2011) gives them.

In Modes 2 and 3, where the field is known to lie along an axis of the orbit frame, the body axis that belongs there is
magnetised, and swings towards it like a compass needle. The other axes damp the swing.
"""

import math

from astro.vectors import ZERO, Vec3, add, add_scaled, dot, scale, times, vec3
from flight.control.cross_product import damping_dipole
from flight.control.law import Law
from flight.control.target import Target, target_of
from flight.estimate.ephemeris import planned_rate_rad_s
from flight.protocol.estimate import Estimate, OrbitFix
from flight.protocol.names import Reason, Window
from flight.protocol.values import REST, DipoleRequest, LawOutput, Purpose
from mission.plans.pointing import Bias

_RETROGRADE_CHECK_LATITUDES_DEG = (45.0, 50.0)  # His: the field dips steeply there on any longitude.


class PublishedDetumble(Law):
    """Mode 1: no prediction, and done as soon as the measured rate is low."""

    purpose = Purpose.BRAKE

    def assess(self, estimate: Estimate) -> list[Reason]:
        worst_deg_s = math.degrees(max(map(abs, self._rate_error(estimate))))
        return [Reason.DETUMBLED] if worst_deg_s < self.profile.detumble.published_done_deg_s else []

    def demand(self, estimate: Estimate) -> LawOutput:
        gain, inertia = self.profile.detumble.gain_per_s, self.profile.spacecraft.inertia_kg_m2
        field = estimate.motion.field_body_T
        return DipoleRequest(damping_dipole(self._rate_error(estimate), field, gain, inertia), self.purpose)

    def _rate_error(self, estimate: Estimate) -> Vec3:
        rate = estimate.gyro_rad_s if self.profile.bias.rate_source == "gyro" else None
        normal = target_of(self.profile.modes.target_deg).normal
        orbit_rate = planned_rate_rad_s(self.profile.orbit)
        return add_scaled(rate or estimate.motion.rate_across_rad_s, normal, -orbit_rate)


def window_at(fix: OrbitFix | None, settings: Bias, mode_2: bool) -> Window:
    if fix is None:
        return Window.NONE
    inclination_deg = math.degrees(fix.path.orbit.inclination_rad)
    return window_for(fix.latitude_deg, fix.northbound, inclination_deg, settings, mode_2)


def window_for(
    latitude_deg: float, northbound: bool, inclination_deg: float, settings: Bias, mode_2: bool
) -> Window:
    """Windows close as the field comes into line, since a bias held past that point starts a backspin."""
    opens_early_deg = settings.polar_window_deg + (settings.polar_offset_deg if mode_2 else 0.0)
    if northbound and latitude_deg > min(inclination_deg, 180 - inclination_deg) - opens_early_deg:
        return Window.NORTH_POLE
    before_crossing_deg = -latitude_deg if northbound else latitude_deg
    if mode_2 and abs(before_crossing_deg - settings.equator_offset_deg) < settings.equator_window_deg / 2:
        return Window.EQUATOR_NORTHBOUND if northbound else Window.EQUATOR_SOUTHBOUND
    return Window.NONE


def field_direction_in(window: Window, target: Target) -> Vec3:
    if window == Window.NORTH_POLE:
        return scale(target.zenith, -1)
    if window == Window.NONE:
        return ZERO
    return scale(target.ram, 1 if window == Window.EQUATOR_NORTHBOUND else -1)


def measured_rate(estimate: Estimate, settings: Bias) -> Vec3 | None:
    if settings.rate_source == "filter":
        return estimate.attitude.rate_rad_s if estimate.attitude and estimate.attitude.settled else None
    return estimate.gyro_rad_s if settings.rate_source == "gyro" else estimate.motion.rate_across_rad_s


class _Biased(Law):
    def _biased_demand(self, estimate: Estimate) -> LawOutput:
        profile, target = self.profile, target_of(self.profile.modes.target_deg)
        orbit_rate = estimate.fix.orbit_rate_rad_s if estimate.fix else planned_rate_rad_s(profile.orbit)
        rate = measured_rate(estimate, profile.bias)
        if rate is None:
            return REST
        rate_error, inertia = add_scaled(rate, target.normal, -orbit_rate), profile.spacecraft.inertia_kg_m2
        damping = damping_dipole(rate_error, estimate.motion.field_body_T, profile.bias.gain_per_s, inertia)
        bias = times(field_direction_in(self.window, target), self.authority_Am2)
        # Damping may cancel a bias, but never reverse it.
        total = [0.0 if b * d < 0 else d for b, d in zip(bias, add(bias, damping), strict=True)]
        return DipoleRequest(vec3(total))


class BiasLaw(_Biased):
    """Mode 2: bias at the north pole and at both equator crossings, and rest in between."""

    def demand(self, estimate: Estimate) -> LawOutput:
        self.window = window_at(estimate.fix, self.profile.bias, mode_2=True)
        return self._biased_demand(estimate) if self.window else REST


class PolarLaw(_Biased):
    """Mode 3: bias at the north pole only, damp all the way round, and look for the two wrong locks."""

    _seen_retrograde = False

    def assess(self, estimate: Estimate) -> list[Reason]:
        fix = estimate.fix
        if fix is None:
            return []
        # In the north the field points down, so it must have no part towards the zenith.
        upside_down = dot(estimate.motion.field_body_T, target_of(self.profile.modes.target_deg).zenith) > 0
        low_deg, high_deg = _RETROGRADE_CHECK_LATITUDES_DEG
        if window_at(fix, self.profile.bias, mode_2=False) == Window.NORTH_POLE:
            return [Reason.REVERSED] if upside_down else [Reason.RETROGRADE] if self._seen_retrograde else []
        if upside_down and fix.northbound and low_deg < fix.latitude_deg < high_deg:
            self._seen_retrograde = True
        return []

    def demand(self, estimate: Estimate) -> LawOutput:
        self.window = window_at(estimate.fix, self.profile.bias, mode_2=False)
        return self._biased_demand(estimate)


class Kick(Law):
    """One cycle of the polar bias at full strength, to shake off a wrong lock."""

    purpose, _kicked = Purpose.BRAKE, False

    def assess(self, estimate: Estimate) -> list[Reason]:
        return [Reason.KICKED] if self._kicked else []

    def demand(self, estimate: Estimate) -> LawOutput:
        if self._kicked:
            return REST
        self._kicked = True
        down = field_direction_in(Window.NORTH_POLE, target_of(self.profile.modes.target_deg))
        return DipoleRequest(times(down, self.authority_Am2), self.purpose)
