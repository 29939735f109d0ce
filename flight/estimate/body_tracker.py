"""Starts the body filter, says when it can be trusted, and starts it again when it has gone wrong."""

import math
from collections.abc import Sequence

import numpy as np

from astro.vectors import Vec3, angle_between, norm, unit, vec3
from flight.estimate.body_filter import RATE, SUN, BodyFilter
from flight.estimate.kalman import FIELD_SENSOR, Innovation
from flight.estimate.light import sun_direction, unit_normals
from flight.protocol.estimate import BodyMotion, OrbitFix
from flight.protocol.names import Event
from flight.protocol.values import Announce, Faces, FieldMotion, Interval, Observation
from mission.flight_profile import FlightProfile

_LEAST_SUNS = 0.55  # At noon, earthshine takes a third off the difference between opposite faces.
_LONGEST_GAP_S, _LARGEST_TURN_RAD = 200.0, 6.0  # Over more, whole turns could be miscounted.
# The uncertainty of one cycle's turn: beyond which the filter is not linear, and within which it can take in the Sun.
_LOST_RAD, _SURE_RAD = 1.5, 0.5
_SETTLING_UPDATES = _MEAN_UPDATES = 10  # More would trust the filter later, and give it up later.
_WORST_RATIO = 30.0  # One wild reading must not count for more than this.
_DISAGREES_RAD, _DISAGREEMENT_RATIO = math.radians(20), 7.0  # If that lasts, it passes filter.restart_misfit.
_ANNOUNCED_EVERY_S = 300.0  # On a short cycle, restarts could fill the history.


class BodyTracker:
    def __init__(self, profile: FlightProfile, announce: Announce) -> None:
        self._profile, self._announce = profile, announce
        self._filter: BodyFilter | None = None
        self._updates, self._sun_updates, self._mean_ratio, self._announced_s = 0, 0, 0.0, -math.inf
        self.expected_light: Faces | None = None
        self.innovations: dict[str, Innovation] = {}

    def stop(self) -> None:
        self._filter, self.expected_light, self.innovations = None, None, {}

    def track(
        self,
        seen: Observation,
        motion: FieldMotion,
        fix: OrbitFix | None,
        intervals: Sequence[Interval],
    ) -> BodyMotion | None:
        """None until it has settled."""
        tracked = self._filter
        self.stop()  # A filter that raises part-way is not to be trusted again.
        if tracked is None or not _can_follow(tracked, seen.time_s - tracked.time_s):
            self._filter, self._updates, self._mean_ratio = BodyFilter(self._profile, seen, motion), 0, 1.0
            return None
        plain = self._plain_sun(seen)
        try:
            tracked.predict(seen.time_s, intervals)
            self.innovations = tracked.update(seen, motion, fix, self._updates < 3 * _SETTLING_UPDATES)
            fits = self._fits(tracked, seen, plain)
        except (np.linalg.LinAlgError, ValueError, ArithmeticError):
            fits = False
        if not fits:
            if seen.time_s - self._announced_s > _ANNOUNCED_EVERY_S:
                self._announced_s = seen.time_s
                self._announce(Event.FILTER_RESTARTED, "the readings do not fit the body filter")
            return None
        self._filter, self._updates, self._sun_updates = tracked, self._updates + 1, self._sun_updates + 1
        if not tracked.knows_sun:
            self._sun_updates = 0
            if plain and tracked.rate_sigma_rad_s * seen.cycle.period_s < _SURE_RAD:
                tracked.start_sun(unit(plain))
        if self._updates < _SETTLING_UPDATES:
            return None
        sees_sun = self._sun_updates >= _SETTLING_UPDATES
        self.expected_light = tracked.expected_light if sees_sun and tracked.in_sunlight else None
        return tracked.motion(sees_sun, self._mean_ratio < self._profile.filter.restart_misfit / 2)

    def _fits(self, tracked: BodyFilter, seen: Observation, plain: Vec3 | None) -> bool:
        ratio = self.innovations[FIELD_SENSOR].test_ratio + 10 * tracked.too_bright
        # Earthshine cannot turn the plain reading this far, though a filter that has gone wrong may say that it does.
        if plain and tracked.knows_sun and math.isfinite(sum(seen.light_suns or ())):
            ratio += _DISAGREEMENT_RATIO * (angle_between(plain, vec3(tracked.state[SUN])) > _DISAGREES_RAD)
        self._mean_ratio += (min(ratio, _WORST_RATIO) - self._mean_ratio) / _MEAN_UPDATES
        sound = math.isfinite(tracked.state.sum()) and tracked.covariance.diagonal().min() > -1e-15
        return sound and self._mean_ratio < self._profile.filter.restart_misfit

    def _plain_sun(self, seen: Observation) -> Vec3 | None:
        """With the earthshine left in. None where there is no Sun."""
        normals = unit_normals(self._profile.sensors.light_normals)
        return sun_direction(seen.light_suns, (), normals, _LEAST_SUNS) if seen.light_suns else None


def _can_follow(tracked: BodyFilter, elapsed_s: float) -> bool:
    turn_rad, unsure_rad = norm(vec3(tracked.state[RATE])) * elapsed_s, tracked.rate_sigma_rad_s * elapsed_s
    return 0 < elapsed_s < _LONGEST_GAP_S and turn_rad < _LARGEST_TURN_RAD and unsure_rad < _LOST_RAD
