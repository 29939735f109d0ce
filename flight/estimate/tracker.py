"""Starts the attitude filter, watches it, and restarts it when it has gone wrong."""

import math
from collections.abc import Sequence

import numpy as np

from astro.constants import GOLDEN_FRACTION
from astro.rotations import Quat, from_euler_deg, from_rotation_vector, multiply, unrotate
from astro.vectors import ZERO, Array, Vec3, add, angle_between, cross, norm, scale, unit, vec3
from flight.estimate.attitude_filter import AttitudeFilter
from flight.estimate.ephemeris import OrbitFix
from flight.estimate.filter_state import (
    AIR_SWELL,
    BIAS,
    DIPOLE,
    DRAG_LEVER,
    INERTIA,
    LARGE_STRENGTH,
    PANEL_DRAG,
    RATE,
    STRENGTH,
    SUN_LEVER,
    TIMING,
    TORQUE,
)
from flight.estimate.light import Faces, sun_direction, unit_normals
from flight.estimate.two_vector import Sighting, two_vector_attitude
from flight.protocol.estimate import Attitude
from flight.protocol.events import Announce, Event
from flight.protocol.values import Stretch
from flight.sensors.field_rate import FieldMotion
from flight.sensors.window import Observation
from mission.flight_profile import FlightProfile

_FIELD_SIGMA_RAD, _SUN_SIGMA_RAD, _BLIND_SIGMA_RAD = 0.05, 0.2, 1.5
_ACROSS_RATE_SIGMA_RAD_S, _ALONG_RATE_SIGMA_RAD_S = 0.003, 0.006
_BLIND_SEARCH_S = 4000.0
_GUESSED_SIGMA_RAD = (1.0, 1.0, 1.0)  # Started without the Sun, its own figure is not to be trusted.
_LONGEST_GAP_S = 600.0
_SETTLING_UPDATES = 20
_FRESH_UPDATES = 60
_MISFIT_UPDATES = 20  # The memory of the running misfit.
_GOOD_FIT = 2.0
_WORST_MISFIT = 30.0  # One wild reading must not count for more than this.
_SUN_DISAGREES_RAD, _SUN_DISAGREES_UPDATES = math.radians(30), 12


class AttitudeTracker:
    def __init__(self, profile: FlightProfile, announce: Announce) -> None:
        self._profile, self._announce = profile, announce
        self._filter: AttitudeFilter | None = None
        self._updates = self._sun_disagreements = 0
        self._misfit = self._started_s = 0.0
        self._blind = self._settled = False
        self._dipole_Am2: Vec3 | None = None  # The residual, once it has been measured.
        self.restarts = 0
        self.sun_body: Vec3 | None = None
        self.expected_light: Faces | None = None  # While the attitude is known and the Sun is up.

    @property
    def ahead_s(self) -> float:
        return float(self._filter.state[TIMING].sum()) if self._filter else 0.0

    def stop(self) -> None:
        self._filter = self.expected_light = None

    def track(
        self, seen: Observation, motion: FieldMotion, fix: OrbitFix, stretches: Sequence[Stretch]
    ) -> Attitude | None:
        tracked, self.expected_light = self._filter, None
        if tracked is None or not 0 < seen.time_s - tracked.time_s < _LONGEST_GAP_S:
            self._start(seen, motion, fix)
            return None
        self._filter = None  # A filter that raises part-way is not to be trusted again.
        tracked.predict(seen.time_s, fix, stretches)
        misfit = tracked.update(seen, motion.field_body_T)
        self._updates += 1
        self._misfit += (min(misfit, _WORST_MISFIT) - self._misfit) / _MISFIT_UPDATES
        if cause := self._divergence(tracked, seen, fix):
            self.restarts += 1
            self._announce(Event.FILTER_RESTARTED, cause)
            self._start(seen, motion, fix)
            return None

        sigma = tracked.attitude_sigma_rad
        # Once settled it rides out an eclipse, since letting go of the body would do more harm than the doubt.
        certain = math.degrees(3 * max(sigma)) < self._profile.filter.settled_deg * (
            3 if self._settled else 1
        )
        self._settled = certain and self._updates >= _SETTLING_UPDATES
        lost = self._blind or (not certain and self._updates > _SETTLING_UPDATES)
        if lost and self._two_vector_fix(motion, fix):
            self._start(seen, motion, fix)
            return None
        self._filter = tracked
        searched = self._blind and certain and seen.time_s - self._started_s > _BLIND_SEARCH_S
        if searched or (not self._blind and self._updates == _FRESH_UPDATES):
            tracked.start_afresh()
            self._blind = False
        state = tracked.state.tolist()
        if certain and not self._blind and self._updates > 2 * _FRESH_UPDATES and self._misfit < _GOOD_FIT:
            self._dipole_Am2 = vec3(state[DIPOLE])
        return Attitude(
            tracked.attitude,
            vec3(state[RATE]),
            _GUESSED_SIGMA_RAD if self._blind else sigma,
            tracked.motion.own_dipole_Am2(tracked.state, tracked.light),
            math.sqrt(tracked.covariance.diagonal()[DIPOLE].max()),
            add(tracked.motion.other_Nm, tracked.motion.drag_Nm),
            vec3(state[SUN_LEVER]),
            vec3(state[STRENGTH]),
            vec3(state[BIAS]),
            settled=self._settled,
            guessed=self._blind,
            drag_lever_Nm=vec3(state[DRAG_LEVER]),
            steady_torque_Nm=vec3(state[TORQUE]),
            sunlight_Nm=tracked.motion.sunlight_Nm,
            air_swell=state[AIR_SWELL.start],
            large_strength_error=vec3(state[LARGE_STRENGTH]),
            panel_drag=state[PANEL_DRAG.start],
            inertia_error_kg_m2=tuple(state[INERTIA]),
        )

    def _divergence(self, tracked: AttitudeFilter, seen: Observation, fix: OrbitFix) -> str | None:
        if not (math.isfinite(tracked.state.sum()) and tracked.covariance.diagonal().min() >= 0):
            return "its numbers are no longer valid"
        if self._misfit > self._profile.filter.restart_misfit:
            return "the field does not fit"
        self.sun_body = None
        if seen.light_suns and fix.in_full_sun:
            sun, shine = tracked.sun, tracked.shine
            albedo = tracked.albedo
            self.sun_body = sun_direction(
                seen.light_suns, () if self._blind else [albedo * f for f in shine], tracked.normals
            )
            # A filter that the field contradicts is in no position to blame a light sensor.
            if self._updates >= _SETTLING_UPDATES and not self._blind and self._misfit < _GOOD_FIT:
                self.expected_light = tracked.expected_light()
            if self.sun_body:
                disagrees = angle_between(sun, self.sun_body) > _SUN_DISAGREES_RAD
                self._sun_disagreements = self._sun_disagreements + 1 if disagrees else 0
        return (
            "the Sun is not where it should be" if self._sun_disagreements >= _SUN_DISAGREES_UPDATES else None
        )

    def _start(self, seen: Observation, motion: FieldMotion, fix: OrbitFix) -> None:
        normals = unit_normals(self._profile.sensors.light_normals)
        self.sun_body = sun_direction(seen.light_suns, (), normals) if seen.light_suns else None
        attitude = self._two_vector_fix(motion, fix)
        self._blind, self._settled = attitude is None, False
        along = unit(motion.field_body_T)
        about_field_rad = _BLIND_SIGMA_RAD
        if attitude is None:
            on_target = multiply(fix.orbit_to_eci, from_euler_deg(self._profile.modes.target_deg))
            expected = unit(unrotate(on_target, fix.field_eci_T))
            attitude = multiply(
                on_target, _field_only_fix(along, expected, self.restarts * math.tau * (1 - GOLDEN_FRACTION))
            )
        else:
            leverage = norm(cross(along, unrotate(attitude, fix.sun_eci)))
            about_field_rad = _SUN_SIGMA_RAD / max(leverage, 0.2)
        spread = np.zeros((6, 6))
        spread[:3, :3] = _cigar(along, about_field_rad, _FIELD_SIGMA_RAD)
        spread[3:, 3:] = _cigar(along, _ALONG_RATE_SIGMA_RAD_S, _ACROSS_RATE_SIGMA_RAD_S)
        # With no Sun, a wide search would only find a wrong attitude more easily. It waits until a narrow one fails.
        searching = self._misfit > self._profile.filter.restart_misfit or not (
            self._blind or self._dipole_Am2
        )
        search_Am2 = self._profile.filter.search_dipole_Am2 * searching
        self._filter = AttitudeFilter(
            self._profile,
            seen.time_s,
            fix,
            attitude,
            motion.rate_across_rad_s,
            spread,
            self._dipole_Am2 or ZERO,
            search_Am2,
        )
        self._updates, self._sun_disagreements, self._misfit, self._started_s = 0, 0, 1.0, seen.time_s

    def _two_vector_fix(self, motion: FieldMotion, fix: OrbitFix) -> Quat | None:
        if self.sun_body is None or not fix.in_full_sun:
            return None
        return two_vector_attitude(
            self._profile.filter.two_vector,
            Sighting(motion.field_body_T, fix.field_eci_T, _FIELD_SIGMA_RAD**-2),
            Sighting(self.sun_body, fix.sun_eci, _SUN_SIGMA_RAD**-2),
        )


def _field_only_fix(field_body: Vec3, expected: Vec3, guess_rad: float) -> Quat:
    """The field leaves a turn about itself open. The first guess is nearest the target; restarts try others."""
    axis = cross(field_body, expected)
    if norm(axis) < 1e-9:
        axis = cross(field_body, (1.0, 0.0, 0.0) if abs(field_body[0]) < 0.7 else (0.0, 1.0, 0.0))
    on_to_field = from_rotation_vector(scale(unit(axis), angle_between(field_body, expected)))
    return multiply(on_to_field, from_rotation_vector(scale(field_body, guess_rad)))


def _cigar(direction: Vec3, along_sigma: float, across_sigma: float) -> Array:
    return across_sigma**2 * np.eye(3) + (along_sigma**2 - across_sigma**2) * np.outer(direction, direction)
