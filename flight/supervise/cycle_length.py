"""Shortens the cycle while the body turns too fast for the usual one.

A cycle that lasts a whole number of turns sees the same field each time, and can then do nothing. So the
actuators work for about half a turn, plus any whole turns that they need, and never for the same time twice.
"""

import math

import numpy as np
from msgspec.structs import replace

from astro.constants import GOLDEN_FRACTION
from astro.vectors import norm
from flight.protocol.values import FieldMotion, Observation
from mission.control import Cycle
from mission.flight_profile import FlightProfile

_TOO_FAST_RAD, _SLOW_AGAIN_RAD = (
    3.8,
    2.8,
)  # The turn in a usual cycle. Prediction fails beyond about the first.
_SAMPLES, _LAG = 5, 4  # The fewest that give a rate, and the widest pair of them.
_MEMORY_S = 300.0  # Spin about the field is hidden, so a rate that was seen is forgotten only slowly.
_MARGIN_S = 0.1  # For the work of the cycle itself.


class CycleLength:
    def __init__(self, profile: FlightProfile) -> None:
        self._profile, self._shortened = profile, False
        self._rate_rad_s = self._stagger = 0.0

    def note(self, seen: Observation, motion: FieldMotion | None) -> None:
        """The samples count even if the checks refused them, since a fast tumble can be the reason."""
        seen_rad_s = max(norm(motion.rate_rad_s) if motion else 0.0, self._sweep_rad_s(seen))
        # It rises over a few windows, so that one spoilt window does not change the cycle.
        share = 0.3 if seen_rad_s > self._rate_rad_s else min(1.0, seen.cycle.period_s / _MEMORY_S)
        self._rate_rad_s += share * (min(seen_rad_s, 3 * self._rate_rad_s + 0.5) - self._rate_rad_s)

    def next_cycle(self, may_shorten: bool) -> Cycle:
        """A copy, which no command changes while it is flown."""
        usual, limit_rad = self._profile.cycle, _SLOW_AGAIN_RAD if self._shortened else _TOO_FAST_RAD
        self._shortened = may_shorten and self._rate_rad_s * usual.period_s >= limit_rad
        if not self._shortened:
            return replace(usual)
        self._stagger = (self._stagger + GOLDEN_FRACTION) % 1
        turn_s, samples = math.tau / self._rate_rad_s, min(_SAMPLES, usual.samples)
        least_s = self._profile.actuators.working_s(0.0) + _MARGIN_S
        working_s = least_s + (turn_s * (0.25 + 0.5 * self._stagger) - least_s) % turn_s
        return replace(usual, samples=samples, period_s=samples * usual.sample_period_s + working_s)

    def _sweep_rad_s(self, seen: Observation) -> float:
        samples_T = seen.samples_T
        if samples_T is None or len(samples_T) <= _LAG or not math.isfinite(samples_T.sum()):
            return 0.0
        steps_T2 = np.square(samples_T[_LAG:] - samples_T[:-_LAG]).sum(axis=1)
        noise_T2 = 12 * (self._profile.sensors.magnetometer_noise_nT / 1e9) ** 2
        turn_rad2 = max(0.0, steps_T2.min() - noise_T2) / (np.dot(samples_T[0], samples_T[0]) + 1e-18)
        return math.sqrt(turn_rad2) / (_LAG * seen.cycle.sample_period_s)
