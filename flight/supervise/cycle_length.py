"""Shortens the cycle while the body turns too fast for the usual one.

Rods need only one sample and a moment to settle, so their cycle follows the rate. Cores and slow rods cannot keep up,
and a cycle that lasts a whole number of turns would see the same field each time. So they are hurried: they work for
about half a turn, plus any whole turns that they need, and never for the same time twice.
"""

import math

import numpy as np
from msgspec.structs import replace

from astro.constants import GOLDEN_FRACTION
from astro.vectors import norm
from flight.protocol.estimate import BodyMotion
from flight.protocol.values import FieldMotion, Observation
from mission.control import Cycle
from mission.flight_profile import FlightProfile

# The turn in a usual cycle. Prediction fails beyond about the first.
_TOO_FAST_RAD, _SLOW_AGAIN_RAD = 3.8, 2.8
_SAMPLE_S = 0.01  # For one reading. A chip that takes longer only shortens the drive.
_LARGEST_TURN_RAD = 1.2  # Plain B-dot brakes only while a cycle's turn is under a right angle.
_SHORTEST_S = 0.12  # Less would leave a small computer no time for the filter.
# Past these, the averaging of a whole window is worth more than the time that it takes.
_SLOWEST_RAD_S, _LONGEST_S = 0.03, 4.0
_PERIOD_RATIO = 1.2  # Between the periods that are used. Finer steps would lay the cycle out more often.
_RECOVERY = 0.998  # In each cycle. Nearer 1 overruns less often, and is slower to forget one late cycle.
_WINDOW_EVERY_S = 120.0  # Single samples can miss whole turns, so a window checks them. It costs drive time.
_SAMPLES, _LAG = 5, 4  # The fewest that give a rate, and the widest pair of them.
_MEMORY_S = 300.0  # Spin about the field is hidden, so a rate that was seen is forgotten only slowly.
_MARGIN_S = 0.1  # For the work of the cycle itself.


class CycleLength:
    def __init__(self, profile: FlightProfile) -> None:
        self._profile, self.hurried = profile, False
        self._rate_rad_s = self._stagger = self._since_window_s = 0.0
        self._shortest_s, self._overruns = _SHORTEST_S, 0

    def note(self, seen: Observation, motion: FieldMotion | None, body: BodyMotion | None) -> None:
        """The samples count even if the checks refused them, since a fast tumble can be the reason."""
        whole_rad_s = norm(body.rate_rad_s) if body else 0.0
        seen_rad_s = max(norm(motion.rate_rad_s) if motion else 0.0, self._sweep_rad_s(seen), whole_rad_s)
        # It rises over a few windows, so that one spoilt window does not change the cycle.
        share = 0.3 if seen_rad_s > self._rate_rad_s else min(1.0, seen.cycle.period_s / _MEMORY_S)
        self._rate_rad_s += share * (min(seen_rad_s, 3 * self._rate_rad_s + 0.5) - self._rate_rad_s)

    def next_cycle(self, may_shorten: bool, resting: bool, overruns: int) -> Cycle:
        """A copy, which no command changes while it is flown."""
        usual, limit_rad = self._profile.cycle, _SLOW_AGAIN_RAD if self.hurried else _TOO_FAST_RAD
        samples = min(_SAMPLES, usual.samples)
        # A computer that cannot keep up is given longer, and is tried at the faster pace again only slowly.
        change, self._overruns = _PERIOD_RATIO if overruns > self._overruns else _RECOVERY, overruns
        self._shortest_s = min(max(self._shortest_s * change, _SHORTEST_S), _LONGEST_S)
        if may_shorten and not resting and (period_s := self._following_the_rate_s()):
            self.hurried, self._since_window_s = False, self._since_window_s + period_s
            if self._since_window_s < _WINDOW_EVERY_S:
                return Cycle(period_s, 1, _SAMPLE_S)
            self._since_window_s = 0.0
            return replace(usual, samples=samples, period_s=samples * usual.sample_period_s + period_s)
        self.hurried = may_shorten and self._rate_rad_s * usual.period_s >= limit_rad
        if not self.hurried:
            return replace(usual)
        self._stagger = (self._stagger + GOLDEN_FRACTION) % 1
        turn_s, least_s = math.tau / self._rate_rad_s, self._profile.actuators.working_s(0.0) + _MARGIN_S
        working_s = least_s + (turn_s * (0.25 + 0.5 * self._stagger) - least_s) % turn_s
        return replace(usual, samples=samples, period_s=samples * usual.sample_period_s + working_s)

    def _following_the_rate_s(self) -> float | None:
        """A period loses off_s / period to the sample, and (rate x period)^2 / 24 to the turn. This loses least."""
        profile, rate_rad_s = self._profile, self._rate_rad_s
        if not (profile.has_rods and "cycle.period_s" in profile.derived and rate_rad_s > _SLOWEST_RAD_S):
            return None
        off_s = _SAMPLE_S + profile.least_settle_s
        best_s = min((12 * off_s / rate_rad_s**2) ** (1 / 3), _LARGEST_TURN_RAD / rate_rad_s, _LONGEST_S)
        period_s = round(_PERIOD_RATIO ** round(math.log(best_s, _PERIOD_RATIO)), 2)
        return period_s if period_s > max(2 * off_s, self._shortest_s) else None

    def _sweep_rad_s(self, seen: Observation) -> float:
        samples_T = seen.samples_T
        if samples_T is None or len(samples_T) <= _LAG or not math.isfinite(samples_T.sum()):
            return 0.0
        steps_T2 = np.square(samples_T[_LAG:] - samples_T[:-_LAG]).sum(axis=1)
        noise_T2 = 12 * seen.cycle.samples * seen.field_sigma_T**2
        turn_rad2 = max(0.0, steps_T2.min() - noise_T2) / (np.dot(samples_T[0], samples_T[0]) + 1e-18)
        return math.sqrt(turn_rad2) / (_LAG * seen.cycle.sample_period_s)
