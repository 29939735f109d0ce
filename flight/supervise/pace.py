"""Shortens the cycle while the body turns too fast for the usual one.

A cycle that lasts a whole number of turns sees the same field each time, and can then do nothing. So the
actuators work for about half a turn, plus any whole turns that they need, and never for the same time twice.
"""

import math

import numpy as np
from msgspec.structs import replace

from astro.constants import GOLDEN_FRACTION
from astro.vectors import Array, norm
from flight.sensors.field_rate import FieldMotion
from mission.control import Cycle
from mission.flight_profile import FlightProfile

_TOO_FAST_RAD, _SLOW_AGAIN_RAD = 3.8, 2.8  # The turn in a usual cycle.
_SAMPLES, _LAG = 5, 4
_MEMORY_S = 300.0  # Spin about the field is hidden, so a rate that was seen is forgotten only slowly.
_MARGIN_S = 0.1


class Pace:
    """While it hurries, `profile.cycle` is the cycle being flown, and the profile's own is kept here."""

    def __init__(self, profile: FlightProfile) -> None:
        self._profile, self.usual = profile, profile.cycle
        self._rate_rad_s = self._stagger = 0.0

    @property
    def hurried(self) -> bool:
        return self._profile.cycle is not self.usual

    def note(self, samples_T: Array | None, motion: FieldMotion | None) -> None:
        """The samples count even if the checks refused them, since a fast tumble can be the reason."""
        cycle = self._profile.cycle
        seen_rad_s = max(norm(motion.rate_rad_s) if motion else 0.0, self._sweep_rad_s(samples_T, cycle))
        # It rises over a few windows, so that one spoilt window does not change the cycle.
        share = 0.3 if seen_rad_s > self._rate_rad_s else min(1.0, cycle.period_s / _MEMORY_S)
        self._rate_rad_s += share * (min(seen_rad_s, 3 * self._rate_rad_s + 0.5) - self._rate_rad_s)

    def choose(self, detumbling: bool) -> bool:
        """The next cycle. Returns whether it differs from the last."""
        usual, was_hurried = self.usual, self.hurried
        if not detumbling or self._rate_rad_s * usual.period_s < (
            _SLOW_AGAIN_RAD if was_hurried else _TOO_FAST_RAD
        ):
            self.relax()
            return was_hurried
        self._stagger = (self._stagger + GOLDEN_FRACTION) % 1
        turn_s, samples = math.tau / self._rate_rad_s, min(_SAMPLES, usual.samples)
        least_s = self._profile.actuators.working_s(0.0) + _MARGIN_S
        working_s = least_s + (turn_s * (0.25 + 0.5 * self._stagger) - least_s) % turn_s
        self._profile.cycle = replace(
            usual, samples=samples, period_s=samples * usual.sample_period_s + working_s
        )
        return True

    def relax(self) -> None:
        self._profile.cycle = self.usual

    def _sweep_rad_s(self, samples_T: Array | None, cycle: Cycle) -> float:
        if samples_T is None or len(samples_T) <= _LAG or not math.isfinite(samples_T.sum()):
            return 0.0
        steps_T2 = np.square(samples_T[_LAG:] - samples_T[:-_LAG]).sum(axis=1)
        noise_T2 = 12 * (self._profile.sensors.magnetometer_noise_nT / 1e9) ** 2
        strength_T2 = float(np.dot(samples_T[0], samples_T[0]))
        return math.sqrt(max(0.0, steps_T2.min() - noise_T2) / (strength_T2 + 1e-18)) / (
            _LAG * cycle.sample_period_s
        )
