"""Starts the Sun filter, watches it, and starts it again when it has gone wrong."""

import math
from collections.abc import Sequence

from astro.rotations import to_rotation_vector
from astro.vectors import Vec3, add_scaled, angle_between, dot, scale, unit, vec3
from flight.estimate.kalman import FIELD_SENSOR, Innovation
from flight.estimate.light import sun_direction, unit_normals
from flight.estimate.sun_filter import SUN, SunFilter
from flight.estimate.two_vector import Sighting, two_vector_attitude
from flight.protocol.estimate import OrbitFix, SunTrack
from flight.protocol.names import Event
from flight.protocol.values import Announce, Faces, FieldMotion, Interval, Observation
from mission.flight_profile import FlightProfile

_LEAST_SUNS = 0.55  # At noon, earthshine takes a third off the difference between opposite faces.
_LONGEST_GAP_S = 200.0  # Over more, the spin's phase is lost and a new start is quicker.
_SETTLING_UPDATES = _MEAN_UPDATES = 10  # More would trust the filter later, and give it up later.
_WORST_RATIO = 30.0  # One wild reading must not count for more than this.
_DISAGREES_RAD, _DISAGREEMENT_RATIO = math.radians(20), 7.0  # If that lasts, it passes filter.restart_misfit.


class SunTracker:
    def __init__(self, profile: FlightProfile, announce: Announce) -> None:
        self._profile, self._announce = profile, announce
        self._filter: SunFilter | None = None
        self._last_sighting: tuple[float, Vec3, Vec3] | None = None  # The time, the field and the Sun.
        self._updates, self._mean_ratio = 0, 0.0
        self.expected_light: Faces | None = None
        self.innovations: dict[str, Innovation] = {}

    def stop(self) -> None:
        self._filter, self.expected_light, self.innovations = None, None, {}

    def track(
        self, seen: Observation, motion: FieldMotion, fix: OrbitFix | None, intervals: Sequence[Interval]
    ) -> SunTrack | None:
        tracked = self._filter
        self.stop()  # A filter that raises part-way is not to be trusted again.
        if tracked is None or not 0 < seen.time_s - tracked.time_s < _LONGEST_GAP_S:
            self._filter, self._updates, self._mean_ratio = self._started(seen, motion), 0, 1.0
            return None
        tracked.predict(seen.time_s, intervals)
        self.innovations = tracked.update(seen, motion.field_body_T, fix)
        ratio = self.innovations[FIELD_SENSOR].test_ratio + 10 * tracked.too_bright
        # Earthshine cannot turn the plain reading this far, though a filter that has gone wrong may say that it does.
        plain = self._plain_sun(seen) if math.isfinite(sum(seen.light_suns or ())) else None
        if plain and angle_between(plain, vec3(tracked.state[SUN])) > _DISAGREES_RAD:
            ratio += _DISAGREEMENT_RATIO
        self._mean_ratio += (min(ratio, _WORST_RATIO) - self._mean_ratio) / _MEAN_UPDATES
        if not (
            self._mean_ratio < self._profile.filter.restart_misfit and math.isfinite(tracked.state.sum())
        ):
            self._announce(Event.FILTER_RESTARTED, "the field and the light do not fit the Sun filter")
            return None
        self._filter, self._updates = tracked, self._updates + 1
        if self._updates < _SETTLING_UPDATES:
            return None
        self.expected_light = tracked.expected_light if tracked.in_sunlight else None
        return tracked.track()

    def _started(self, seen: Observation, motion: FieldMotion) -> SunFilter | None:
        """Two sights of the Sun, a cycle apart, give the spin about the field that the magnetometer cannot see."""
        before, self._last_sighting = self._last_sighting, None
        if (sun := self._plain_sun(seen)) is None:
            return None
        field_T = motion.field_body_T
        self._last_sighting = (seen.time_s, field_T, sun)
        if before is None or seen.time_s - before[0] > 1.5 * seen.cycle.period_s:
            return None
        # With a weight so small, the Sun gives only the turn about the field.
        turn = two_vector_attitude(
            Sighting(field_T, before[1], 1), Sighting(sun, before[2], 1e-9), _DISAGREES_RAD
        )
        if turn is None:
            return None
        along = dot(scale(to_rotation_vector(turn), 1 / (seen.time_s - before[0])), unit(field_T))
        rate_rad_s = add_scaled(motion.rate_across_rad_s, unit(field_T), along)
        return SunFilter(self._profile, seen.time_s, field_T, unit(sun), rate_rad_s)

    def _plain_sun(self, seen: Observation) -> Vec3 | None:
        """With the earthshine left in. None where there is no Sun."""
        normals = unit_normals(self._profile.sensors.light_normals)
        return sun_direction(seen.light_suns, (), normals, _LEAST_SUNS) if seen.light_suns else None
