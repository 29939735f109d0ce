"""Finds from the motion which way each rod pushes, where their fields at the magnetometer are only worked out.

A trial is a filter that starts with no opinion of the rods' strengths. A reversed rod's comes out near -1.
"""

import math

import numpy as np

from astro.vectors import add_scaled, dot, norm, unit, vec3
from flight.estimate.filter_state import inertia_sigma_kg_m2
from flight.estimate.kalman import EYE, FIELD_SENSOR, Measurement, biased_vector, update
from flight.estimate.tumble_filter import BIAS, FIELD, INERTIA, RATE, STRENGTH, TumbleFilter
from flight.protocol.values import DipoleHistory, FieldMotion, Observation
from mission.control import Cycle
from mission.flight_profile import FlightProfile

_FEWEST_CYCLES, _MOST_CYCLES = 25, 90  # Fewer prove little, and more let the model drift.
_FITS, _LOST = 1.5, 20.0  # The mean test ratio, which is under 1 when the model is right.
_CLEAR_SIGMAS, _WEAKEST, _STRONGEST = 3.5, 0.5, 2.5  # A strength outside these says that the fit is wrong.
_LARGEST_TURN_RAD, _LONGEST_GAP_CYCLES = 6.0, 3  # With more, whole turns could be miscounted.
_STEP_RAD = 1.0  # The most that the covariance's series can follow.
_FIELD_NOISE_T, _UNCALIBRATED_T = 4e-7, 1.5e-6  # Generous, since it runs before any calibration.
_RATE_NOISE_SHARE, _HIDDEN_SPIN_RAD_S = 0.03, 0.1  # Nutation within a window; and an ordinary tip-off.

Findings = dict[int, bool]  # For each axis that is clear, whether it pushes the wrong way.


class Trial(TumbleFilter):
    def __init__(self, profile: FlightProfile, seen: Observation, motion: FieldMotion) -> None:
        along, variance = unit(motion.field_body_T), min(motion.spin_sigma_rad_s, 1e3) ** 2
        belief = motion.sees_spin_about_field * _HIDDEN_SPIN_RAD_S**2 / (_HIDDEN_SPIN_RAD_S**2 + variance)
        rate_rad_s = add_scaled(motion.rate_across_rad_s, along, belief * dot(motion.rate_rad_s, along))
        super().__init__(profile, seen.time_s, motion.field_body_T, rate_rad_s)
        hidden = (1 - 0.9 * belief) * _HIDDEN_SPIN_RAD_S**2 * np.outer(along, along)
        self.covariance[RATE, RATE] = self._rate_noise_rad_s(seen.cycle, motion) ** 2 * EYE + hidden
        self.state[STRENGTH] = -1.0
        self.set_prior(STRENGTH, 1.0, 0.0)
        self.set_prior(INERTIA, 2 * inertia_sigma_kg_m2(profile))
        self.set_prior(BIAS, _UNCALIBRATED_T)
        self._cycles, self._mean_ratio = 0, 0.0

    def follow(self, seen: Observation, motion: FieldMotion, history: DipoleHistory) -> Findings | None:
        """None until the trial is over. One that could not follow the motion finds nothing."""
        elapsed_s = seen.time_s - self.time_s
        turn_rad = norm(vec3(self.state[RATE])) * elapsed_s
        if not 0 < elapsed_s < _LONGEST_GAP_CYCLES * seen.cycle.period_s or turn_rad > _LARGEST_TURN_RAD:
            return {}
        for until_s in np.linspace(self.time_s, seen.time_s, 2 + int(turn_rad / _STEP_RAD))[1:]:
            self.predict(float(until_s), history.between(self.time_s, float(until_s)))
        self._cycles += 1
        self._mean_ratio += (self._update(seen.cycle, motion) - self._mean_ratio) / self._cycles
        if not self._mean_ratio < (_LOST if self._cycles < _FEWEST_CYCLES else _FITS):
            return {}
        if self._cycles < _FEWEST_CYCLES:
            return None
        sigmas = np.sqrt(self.covariance.diagonal()[STRENGTH])
        findings = {
            axis: bool(strength < 0)
            for axis, (strength, sigma) in enumerate(zip(1 + self.state[STRENGTH], sigmas, strict=True))
            if max(_WEAKEST, _CLEAR_SIGMAS * sigma) < abs(strength) < _STRONGEST
        }
        over = any(findings.values()) or len(findings) == 3 or self._cycles >= _MOST_CYCLES
        return findings if over else None

    def _update(self, cycle: Cycle, motion: FieldMotion) -> float:
        """Returns the test ratio. Of the six channels, the rate along the field says nothing."""
        state, along, jacobian = self.state, unit(motion.field_body_T), np.zeros((3, self.size))
        jacobian[:, RATE] = EYE - np.outer(along, along)
        innovation = np.dot(jacobian[:, RATE], motion.rate_across_rad_s - state[RATE])
        rate = Measurement("rate", jacobian, innovation, self._rate_noise_rad_s(cycle, motion))
        field = biased_vector(FIELD_SENSOR, state, FIELD, BIAS, motion.field_body_T, _FIELD_NOISE_T)
        try:
            return (
                sum(each.test_ratio for each in update(state, self.covariance, [field, rate]).values())
                * 3
                / 5
            )
        except np.linalg.LinAlgError:
            return math.inf

    def _rate_noise_rad_s(self, cycle: Cycle, motion: FieldMotion) -> float:
        """That of a straight line's slope, and a share for the nutation within the window."""
        slope_T_s = _FIELD_NOISE_T * math.sqrt(6 / cycle.samples) / cycle.window_s
        return slope_T_s / norm(motion.field_body_T) + _RATE_NOISE_SHARE * norm(motion.rate_across_rad_s)
