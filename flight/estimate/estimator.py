"""The estimate stage: from one window's observation to everything that the laws may use."""

import math
from collections.abc import Collection

from astro.vectors import ZERO, Vec3, norm, sub
from flight.estimate.body_tracker import BodyTracker
from flight.estimate.ephemeris import DatedPath
from flight.estimate.kalman import Innovation
from flight.estimate.navigator import Navigator
from flight.estimate.tracker import AttitudeTracker
from flight.persistence import Persistence
from flight.protocol.estimate import Attitude, Estimate, OrbitFix
from flight.protocol.values import Announce, DipoleHistory, Faces, FieldMotion, Observation
from flight.sensors.field_rate import rate_between
from mission.flight_profile import FlightProfile

_TOO_FAST_CYCLES = 3  # Fewer would stop the filter for one noisy window.
_IDEAL_SIGMA_RAD = (1e-4, 1e-4, 1e-4)  # Not zero, as the reading is carried to the middle of the window.
_STEADY_OWN_FIELD_T = 1e-6  # A change below this leaves an error well under the noise.


class Estimator:
    _revisions, _carried_s = 0, 0.0

    def __init__(
        self, profile: FlightProfile, navigator: Navigator, history: DipoleHistory, announce: Announce
    ) -> None:
        self._profile, self.navigator, self._history = profile, navigator, history
        self.tracker, self._body_tracker = AttitudeTracker(profile, announce), BodyTracker(profile, announce)
        self._previous: tuple[Observation, FieldMotion] | None = None
        self._frame, self._too_fast = navigator.frame, Persistence(_TOO_FAST_CYCLES)

    @property
    def expected_light(self) -> Faces | None:
        return self.tracker.expected_light or self._body_tracker.expected_light

    @property
    def innovations(self) -> dict[str, Innovation]:
        return self.tracker.innovations or self._body_tracker.innovations

    def stop(self) -> None:
        """Both filters start again."""
        self.tracker.stop()
        self._body_tracker.stop()

    def parameters_changed(self, keys: Collection[str]) -> None:
        if any(key.startswith(("spacecraft.", "calibration.", "filter.", "sensors.")) for key in keys):
            self.stop()
        if any(key.startswith("orbit.") for key in keys):
            self.navigator.restart_fit()

    def estimate(
        self,
        seen: Observation,
        motion: FieldMotion,
        wants_attitude: bool,
        wants_body: bool = False,
        hurried: bool = False,
        may_carry: bool = False,
    ) -> Estimate:
        profile, time_s, navigator = self._profile, seen.time_s, self.navigator
        previous, self._previous = self._previous, (seen, motion)
        slow_rate = _slow_rate(previous, seen, motion)
        applied = self._history.take(previous[0].time_s if previous else time_s, time_s)
        fix = navigator.locate(time_s, motion.field_body_T, self.tracker.ahead_s)

        if not wants_body or self._revisions != self._history.revisions:
            self._body_tracker.stop()
        self._revisions = self._history.revisions
        body = self._body_tracker.track(seen, motion, fix, applied) if wants_body else None
        too_fast = self._too_fast.update(math.degrees(norm(slow_rate)) > profile.filter.fastest_deg_s)
        trackable = wants_attitude and too_fast < _TOO_FAST_CYCLES
        if not trackable or self._frame != navigator.frame:
            self.tracker.stop()
        self._frame = navigator.frame
        if profile.sensors.ideal_attitude:
            attitude = _ideal_attitude(seen, fix)
        else:
            attitude = (
                self.tracker.track(seen, motion, fix, applied, may_carry) if trackable and fix else None
            )
        carried, carried_s = bool(attitude) and self.tracker.carried, self._carried_s
        self._carried_s = carried_s + seen.cycle.period_s if carried else 0.0
        found = (time_s, motion, slow_rate, seen.gyro_rad_s, fix, attitude, body, self._history.owed_Nm_s)
        return Estimate(*found, hurried, seen.cycle, carried, carried_s)


def _ideal_attitude(seen: Observation, fix: OrbitFix | None) -> Attitude | None:
    """The sensor's frame is TEME, which a path without a date does not share."""
    if seen.ideal is None or fix is None or not isinstance(fix.path, DatedPath):
        return None
    return Attitude(*seen.ideal, _IDEAL_SIGMA_RAD, ZERO, 0.0, ZERO, ZERO, ZERO, ZERO, settled=True)


def _slow_rate(
    previous: tuple[Observation, FieldMotion] | None, seen: Observation, motion: FieldMotion
) -> Vec3:
    """Between windows is ten times as precise, unless the actuators' field changed or the turn could alias."""
    within_window = motion.rate_across_rad_s
    if previous is None:
        return within_window
    before, elapsed_s = previous[1].field_body_T, seen.time_s - previous[0].time_s
    disturbed = norm(sub(seen.own_field_T, previous[0].own_field_T)) > _STEADY_OWN_FIELD_T
    if disturbed or norm(within_window) * elapsed_s > 1:
        return within_window
    return rate_between(before, motion.field_body_T, elapsed_s)
