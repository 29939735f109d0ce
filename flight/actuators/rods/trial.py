"""Asks the motion which way each rod pushes, where their fields at the magnetometer are only worked out.

A trial is a filter that starts with no opinion of the rods' strengths. A reversed rod's comes out near -1.
"""

import math

import numpy as np

from astro.vectors import add_scaled, dot, norm, unit, vec3
from flight.estimate.filter_state import inertia_sigma_kg_m2
from flight.estimate.kalman import correct
from flight.estimate.tumble_filter import BIAS, EYE, FIELD, INERTIA, RATE, STRENGTH, TumbleFilter
from flight.protocol.values import DipoleHistory
from flight.sensors.field_rate import FieldMotion
from mission.flight_profile import FlightProfile

_FEWEST_CYCLES, _MOST_CYCLES = 25, 90
_FITS, _LOST = 1.5, 20.0  # The mean misfit, which is under 1 when the model is right.
_CLEAR_SIGMAS, _WEAKEST, _STRONGEST = 3.5, 0.5, 2.5
_LARGEST_TURN_RAD = 6.0  # In a cycle. With more, whole turns could be miscounted.
_STEP_RAD = 1.0
_LONGEST_GAP_CYCLES = 3
_FIELD_NOISE_T, _UNCALIBRATED_T = 4e-7, 1.5e-6
_RATE_NOISE_SHARE, _HIDDEN_SPIN_RAD_S = 0.03, 0.1

Findings = dict[int, bool]  # For each axis that is clear, whether it pushes the wrong way.


class Trial(TumbleFilter):
    def __init__(self, profile: FlightProfile, time_s: float, motion: FieldMotion) -> None:
        along, doubt = unit(motion.field_body_T), min(motion.spin_sigma_rad_s, 1e3) ** 2
        belief = motion.sees_spin_about_field * _HIDDEN_SPIN_RAD_S**2 / (_HIDDEN_SPIN_RAD_S**2 + doubt)
        rate_rad_s = add_scaled(motion.rate_across_rad_s, along, belief * dot(motion.rate_rad_s, along))
        super().__init__(profile, time_s, motion.field_body_T, rate_rad_s)
        hidden = (1 - 0.9 * belief) * _HIDDEN_SPIN_RAD_S**2 * np.outer(along, along)
        self.covariance[RATE, RATE] = self._rate_noise_rad_s(motion) ** 2 * EYE + hidden
        self.state[STRENGTH] = -1.0
        self.doubt(STRENGTH, 1.0, 0.0)
        self.doubt(INERTIA, 2 * inertia_sigma_kg_m2(profile))
        self.doubt(BIAS, _UNCALIBRATED_T)
        self._cycles, self._misfit = 0, 0.0

    def hear(self, time_s: float, motion: FieldMotion, history: DipoleHistory) -> Findings | None:
        """None until the trial is over. One that could not follow the motion finds nothing."""
        elapsed_s, rate_rad_s = time_s - self.time_s, norm(vec3(self.state[RATE]))
        if (
            not 0 < elapsed_s < _LONGEST_GAP_CYCLES * self._profile.cycle.period_s
            or rate_rad_s * elapsed_s > _LARGEST_TURN_RAD
        ):
            return {}
        for until_s in np.linspace(self.time_s, time_s, 2 + int(rate_rad_s * elapsed_s / _STEP_RAD))[1:]:
            self.predict(float(until_s), history.between(self.time_s, float(until_s)))
        self._cycles += 1
        self._misfit += (self._update(motion) - self._misfit) / self._cycles
        if not self._misfit < (_LOST if self._cycles < _FEWEST_CYCLES else _FITS):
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

    def _update(self, motion: FieldMotion) -> float:
        state, along = self.state, unit(motion.field_body_T)
        rows, residuals = np.zeros((6, self.size)), np.zeros(6)
        rows[:3, FIELD] = rows[:3, BIAS] = EYE / _FIELD_NOISE_T
        residuals[:3] = (motion.field_body_T - state[FIELD] - state[BIAS]) / _FIELD_NOISE_T
        rows[3:, RATE] = (EYE - np.outer(along, along)) / self._rate_noise_rad_s(motion)
        residuals[3:] = np.dot(rows[3:, RATE], motion.rate_across_rad_s - state[RATE])
        try:
            surprise = correct(state, self.covariance, rows, residuals)
        except np.linalg.LinAlgError:
            return math.inf
        return float(np.dot(surprise, surprise)) / 5

    def _rate_noise_rad_s(self, motion: FieldMotion) -> float:
        """That of a straight line's slope, and a share for the nutation within the window."""
        cycle = self._profile.cycle
        slope_T_s = _FIELD_NOISE_T * math.sqrt(6 / cycle.samples) / cycle.window_s
        return slope_T_s / norm(motion.field_body_T) + _RATE_NOISE_SHARE * norm(motion.rate_across_rad_s)
