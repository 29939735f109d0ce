"""Starts the attitude filter, watches it, and restarts it when it has gone wrong."""

import math
from collections.abc import Sequence

import numpy as np

from astro.constants import GOLDEN_FRACTION
from astro.rotations import Quat, from_euler_deg, from_rotation_vector, multiply, unrotate
from astro.vectors import ZERO, Array, Vec3, add, angle_between, cross, norm, scale, unit, vec3
from flight.estimate import filter_state as at
from flight.estimate.attitude_filter import AttitudeFilter
from flight.estimate.extrapolation import Extrapolation
from flight.estimate.kalman import Innovation
from flight.estimate.light import sun_direction, unit_normals
from flight.estimate.two_vector import Sighting, two_vector_attitude
from flight.persistence import Persistence
from flight.protocol.estimate import Attitude, OrbitFix
from flight.protocol.names import Event
from flight.protocol.values import Announce, Faces, FieldMotion, Interval, Observation
from mission.flight_profile import FlightProfile

_FIELD_SIGMA_RAD, _SUN_SIGMA_RAD, _BLIND_SIGMA_RAD = 0.05, 0.2, 1.5  # The Sun's includes raw earthshine.
_ACROSS_RATE_SIGMA_RAD_S, _ALONG_RATE_SIGMA_RAD_S = 0.003, 0.006  # The field's own turning; and unseen spin.
_BLIND_SEARCH_S = 6000.0  # Without the Sun, the field must turn for an orbit to rule out a wrong answer.
_GUESSED_SIGMA_RAD = (1.0, 1.0, 1.0)  # Started without the Sun, its own figure is not to be trusted.
_LONGEST_GAP_S = 600.0  # Over more, the prediction is worse than a new start.
_SETTLING_UPDATES, _FRESH_UPDATES = 20, 60  # Until its sigma means something; and until it is nearly linear.
_GOOD_RATIO = 2.0  # A filter that fits has a running test ratio of about 1.
_CALM_RATIO = 4.0  # After a worse one, the filter steps in the next cycle too. Less would by chance.
_GUESSES = 4  # Of the turn about the field, with no light sensors. Each is a filter for an orbit.
_RULED_OUT = 200.0  # A guess whose test ratios add up to this much more than the best one's is dropped.
_SUN_DISAGREES_RAD, _SUN_DISAGREES_UPDATES = math.radians(30), 12  # More than earthshine or a glint explains.


class AttitudeTracker:
    def __init__(self, profile: FlightProfile, announce: Announce) -> None:
        self._profile, self._announce = profile, announce
        self._filter: AttitudeFilter | None = None
        self._rivals: list[AttitudeFilter] = []  # Started from other guesses, where no Sun will settle it.
        self._updates, self._sun_disagrees = 0, Persistence()
        self._mean_ratio = self._started_s = 0.0
        self._blind = self._settled = False
        self._dipole_Am2: Vec3 | None = None  # The residual, once it has been measured.
        self._calm: Extrapolation | None = None
        self._earthshine: Faces = ()
        self.restarts = 0
        self.innovations: dict[str, Innovation] = {}
        self.sun_body: Vec3 | None = None
        self.expected_light: Faces | None = None  # While the attitude is known and the Sun is up.

    @property
    def ahead_s(self) -> float:
        return float(sum(self._filter.state[at.TIMING].tolist())) if self._filter else 0.0

    def stop(self) -> None:
        self._filter, self._calm, self.expected_light, self.innovations = None, None, None, {}

    @property
    def carried(self) -> bool:
        """The last answer was carried forward, with no step of the filter."""
        return bool(self._calm and self._calm.intervals)

    def track(
        self,
        seen: Observation,
        motion: FieldMotion,
        fix: OrbitFix,
        intervals: Sequence[Interval],
        may_carry: bool = False,
    ) -> Attitude | None:
        calm, self._calm, self.innovations = self._calm, None, {}
        if may_carry and calm and (known := calm.advanced(seen, motion.field_body_T, fix, intervals)):
            self._calm = calm
            self._look_for_sun(seen, fix)
            return known
        known = self._step(seen, motion, fix, [*calm.intervals, *intervals] if calm else intervals)
        if may_carry and known and self._filter and self._is_calm(fix):
            most_s = self._profile.filter.calm_step_s
            self._calm = Extrapolation(
                self._filter.motion, known, seen.time_s, fix, motion.field_body_T, most_s
            )
        return known

    def _is_calm(self, fix: OrbitFix) -> bool:
        """Without the Sun to check it by, it needs every reading."""
        if not (fix.path.knows_sun and self._profile.sensors.light):
            return False
        surprise = max(each.test_ratio for each in self.innovations.values())
        return self._is_proven() and surprise < _CALM_RATIO and not self._sun_disagrees.count

    def _is_proven(self) -> bool:
        """It has fitted the readings for long enough to have learnt the constants."""
        fits = self._mean_ratio < _GOOD_RATIO and not self._blind
        return fits and self._settled and self._updates > 2 * _FRESH_UPDATES

    def _step(
        self, seen: Observation, motion: FieldMotion, fix: OrbitFix, intervals: Sequence[Interval]
    ) -> Attitude | None:
        tracked, self.expected_light = self._filter, None
        if tracked is None or not 0 < seen.time_s - tracked.time_s < _LONGEST_GAP_S:
            self._start(seen, motion, fix)
            return None
        self._filter = None  # A filter that raises part-way is not to be trusted again.
        for each in (tracked, *self._rivals):
            each.predict(seen.time_s, fix, intervals)
            each.update(seen, motion.field_body_T)
        if self._rivals:
            tracked, *rivals = sorted((tracked, *self._rivals), key=lambda each: each.misfit)
            self._rivals = [each for each in rivals if each.misfit < tracked.misfit + _RULED_OUT]
        self.innovations, self._mean_ratio = tracked.innovations, tracked.mean_ratio
        self._updates += 1
        if cause := self._divergence(tracked, seen, fix):
            self.restarts += 1
            self._announce(Event.FILTER_RESTARTED, cause)
            self._start(seen, motion, fix)
            return None

        sigma = tracked.attitude_sigma_rad
        # Once settled it rides out an eclipse, since letting go of the body would do more harm than the error.
        limit_deg = self._profile.filter.settled_deg * (3 if self._settled else 1)
        certain = math.degrees(3 * max(sigma)) < limit_deg
        self._settled = certain and self._updates >= _SETTLING_UPDATES
        lost = self._blind or (not certain and self._updates > _SETTLING_UPDATES)
        if lost and self._two_vector_fix(motion, fix):
            self._start(seen, motion, fix)
            return None
        self._filter = tracked
        searched = self._blind and certain and seen.time_s - self._started_s > _BLIND_SEARCH_S
        if searched or (not self._blind and self._updates == _FRESH_UPDATES):
            tracked.reset_constants()
            self._blind, self._rivals = False, []
        state = tracked.state.tolist()
        if self._is_proven():
            self._dipole_Am2 = vec3(state[at.DIPOLE])
        # Steering on a wrong guess makes it fit all the better. That is worth the risk only until sunrise.
        steerable = self._settled and (self._profile.sensors.light or not self._blind)
        return Attitude(
            tracked.attitude,
            vec3(state[at.RATE]),
            _GUESSED_SIGMA_RAD if self._blind else sigma,
            tracked.motion.own_dipole_Am2(tracked.state, tracked.light),
            math.sqrt(tracked.covariance.diagonal()[at.DIPOLE].max()),
            add(tracked.motion.other_Nm, tracked.motion.drag_Nm),
            vec3(state[at.SUN_LEVER]),
            vec3(state[at.STRENGTH]),
            vec3(state[at.BIAS]),
            settled=steerable,
            guessed=self._blind,
            drag_lever_Nm=vec3(state[at.DRAG_LEVER]),
            steady_torque_Nm=vec3(state[at.TORQUE]),
            sunlight_Nm=tracked.motion.sunlight_Nm,
            density_error=state[at.DENSITY_ERROR.start],
            large_strength_error=vec3(state[at.LARGE_STRENGTH]),
            panel_drag=state[at.PANEL_DRAG.start],
            inertia_error_kg_m2=tuple(state[at.INERTIA]),
        )

    def _divergence(self, tracked: AttitudeFilter, seen: Observation, fix: OrbitFix) -> str | None:
        if not (math.isfinite(tracked.state.sum()) and tracked.covariance.diagonal().min() >= 0):
            return "its numbers are no longer valid"
        if self._mean_ratio > self._profile.filter.restart_misfit:
            return "the field does not fit"
        albedo = tracked.albedo
        self._earthshine = () if self._blind else [albedo * each for each in tracked.shine]
        self._look_for_sun(seen, fix)
        if seen.light_suns and fix.in_full_sun:
            # A filter that the field contradicts is in no position to blame a light sensor.
            if self._updates >= _SETTLING_UPDATES and not self._blind and self._mean_ratio < _GOOD_RATIO:
                self.expected_light = tracked.expected_light()
            if self.sun_body:
                disagrees = angle_between(tracked.sun, self.sun_body) > _SUN_DISAGREES_RAD
                if self._sun_disagrees.update(disagrees) >= _SUN_DISAGREES_UPDATES:
                    return "the Sun is not where it should be"
        return None

    def _look_for_sun(self, seen: Observation, fix: OrbitFix) -> None:
        faces = fix.in_full_sun and seen.light_suns
        self.sun_body = sun_direction(faces, self._earthshine, self._normals) if faces else None

    def _start(self, seen: Observation, motion: FieldMotion, fix: OrbitFix) -> None:
        self._normals = unit_normals(self._profile.sensors.light_normals)
        self.sun_body = sun_direction(seen.light_suns, (), self._normals) if seen.light_suns else None
        attitude = self._two_vector_fix(motion, fix)
        self._blind, self._settled = attitude is None, False
        along, about_field_rad = unit(motion.field_body_T), _BLIND_SIGMA_RAD
        if attitude is None:
            on_target = multiply(fix.orbit_to_eci, from_euler_deg(self._profile.modes.target_deg))
            expected = unit(unrotate(on_target, fix.field_eci_T))
            count = 1 if self._profile.sensors.light else _GUESSES
            turns = (self.restarts * (1 - GOLDEN_FRACTION) + guess / count for guess in range(count))
            guesses = [multiply(on_target, _field_only_fix(along, expected, turn)) for turn in turns]
            about_field_rad /= math.sqrt(count)
        else:
            guesses = [attitude]
            leverage = norm(cross(along, unrotate(attitude, fix.sun_eci)))
            about_field_rad = _SUN_SIGMA_RAD / max(leverage, 0.2)
        spread = np.zeros((6, 6))
        spread[:3, :3] = _axial_covariance(along, about_field_rad, _FIELD_SIGMA_RAD)
        spread[3:, 3:] = _axial_covariance(along, _ALONG_RATE_SIGMA_RAD_S, _ACROSS_RATE_SIGMA_RAD_S)
        # With no Sun, a wide search would only find a wrong attitude more easily. It waits until a narrow one fails.
        failed = self._mean_ratio > self._profile.filter.restart_misfit
        searching = failed or not (self._blind or self._dipole_Am2)
        dipole = (self._dipole_Am2 or ZERO, self._profile.filter.search_dipole_Am2 * searching)
        rate = motion.rate_across_rad_s
        self._filter, *self._rivals = (
            AttitudeFilter(self._profile, seen.time_s, fix, guess, rate, spread, *dipole) for guess in guesses
        )
        self._updates, self._sun_disagrees.count, self._mean_ratio, self._started_s = 0, 0, 1.0, seen.time_s

    def _two_vector_fix(self, motion: FieldMotion, fix: OrbitFix) -> Quat | None:
        if self.sun_body is None or not fix.in_full_sun:
            return None
        return two_vector_attitude(
            Sighting(motion.field_body_T, fix.field_eci_T, _FIELD_SIGMA_RAD**-2),
            Sighting(self.sun_body, fix.sun_eci, _SUN_SIGMA_RAD**-2),
        )


def _field_only_fix(field_body: Vec3, expected: Vec3, turns: float) -> Quat:
    """The field leaves a turn about itself open. With no `turns`, the guess is the one nearest the target."""
    axis = cross(field_body, expected)
    if norm(axis) < 1e-9:
        axis = cross(field_body, (1.0, 0.0, 0.0) if abs(field_body[0]) < 0.7 else (0.0, 1.0, 0.0))
    on_to_field = from_rotation_vector(scale(unit(axis), angle_between(field_body, expected)))
    return multiply(on_to_field, from_rotation_vector(scale(field_body, math.tau * turns)))


def _axial_covariance(direction: Vec3, along_sigma: float, across_sigma: float) -> Array:
    return across_sigma**2 * np.eye(3) + (along_sigma**2 - across_sigma**2) * np.outer(direction, direction)
