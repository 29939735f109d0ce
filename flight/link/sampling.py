"""Boils each five minutes of telemetry down to one sample of the history, keeping the worst of each figure."""

import math

from flight.protocol.telemetry import AttitudeReport, Housekeeping, SunReport
from flight.store.history import SAMPLE_S, History, Sample


class Sampler:
    def __init__(self, history: History) -> None:
        self._history = history
        self._first: Housekeeping | None = None
        self._due_s = 0.0
        self._begin()

    def _begin(self) -> None:
        self._faults, self._rate_deg_s, self._error_deg, self._bus_V = 0, -math.inf, -math.inf, math.inf

    def note(self, housekeeping: Housekeeping, attitude: AttitudeReport, sun: SunReport | None) -> None:
        if self._first is None:
            self._first, self._due_s = housekeeping, housekeeping.t_s + SAMPLE_S
        rate_deg_s = math.hypot(*(sun or attitude).rate_deg_s)
        if math.isnan(
            rate_deg_s
        ):  # The magnetometer's rate is second best, as it includes the field's own turning.
            rate_deg_s = math.hypot(*housekeeping.field_rate_deg_s)
        # A NaN never compares as more or less, so as the second argument it is passed over.
        self._rate_deg_s = max(self._rate_deg_s, rate_deg_s)
        self._error_deg = max(self._error_deg, sun.sun_angle_deg if sun else attitude.pointing_error_deg)
        self._bus_V = min(self._bus_V, housekeeping.bus_V)
        self._faults |= housekeeping.faults
        if housekeeping.t_s < self._due_s:
            return
        power_mw = 1e3 * (housekeeping.energy_j - self._first.energy_j) / (housekeeping.t_s - self._first.t_s)
        figures = (self._rate_deg_s, self._error_deg, power_mw, self._bus_V)
        known = (figure if abs(figure) < 1e30 else math.nan for figure in figures)
        self._history.add_sample(Sample(0, housekeeping.mode, self._faults, *known))
        self._first, self._due_s = housekeeping, max(self._due_s + SAMPLE_S, housekeeping.t_s + 1)
        self._begin()
