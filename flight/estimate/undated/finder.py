"""Keeps recent field magnitudes, and decides when a fit to them can be believed."""

import math
from collections import deque
from collections.abc import Generator

import numpy as np

from flight.estimate.undated.chart import Chart
from flight.estimate.undated.fit import Fit, Guess, Samples, refine
from flight.estimate.undated.path import CircularOrbit, Plane, UndatedPath

_SAMPLES_PER_ORBIT, _KEPT_ORBITS = 48, 4  # Closer samples share their errors, and older ones another orbit.
_OLDEST_ORBITS = 5  # Gaps stretch the record, and the search's cost grows with its span.
_TIMED_ORBITS, _AUTOMATIC_ORBITS = 1, 2  # The least data, gaps not counted.
_STRONGEST_T = 1e-3  # Far above the Earth's field: beyond it a reading is no measurement.
_ALTITUDE_MARGIN_M = 110e3  # How far from the plan to search. The work grows with it.

# A fit that is worse in any of these would point worse than damping does.
_LEAST_INLIER_SHARE = 0.7
_MOST_SCATTER_T = 600e-9
_MOST_PHASE_SIGMA_RAD, _MOST_LONGITUDE_SIGMA_RAD = math.radians(1.5), math.radians(2.5)
_LEAST_LEAD = 14.0  # In cost, over any other solution: odds of a thousand to one.


class PositionFinder:
    """Makes paths that all share one frame. `date_utc_s` may be a year or two wrong."""

    def __init__(
        self, inclination_rad: float, planned_period_s: float, date_utc_s: float, reference_s: float
    ) -> None:
        self._plane = Plane(inclination_rad, planned_period_s, reference_s)
        self._date_utc_s = date_utc_s
        self._chart = Chart(self._plane, date_utc_s)
        self._period_margin_s = (
            1.5 * planned_period_s * _ALTITUDE_MARGIN_M / self._plane.radius_m(planned_period_s)
        )
        self._spacing_s = planned_period_s / _SAMPLES_PER_ORBIT
        self._due_s = -math.inf
        self._history: deque[tuple[float, float]] = deque(maxlen=_KEPT_ORBITS * _SAMPLES_PER_ORBIT)
        self._found: tuple[float, Guess] | None = None  # The last answer, and its epoch.

    def record(self, time_s: float, magnitude_T: float) -> None:
        if time_s >= self._due_s and 0 < magnitude_T < _STRONGEST_T:
            self._history.append((time_s, magnitude_T))
            self._due_s = (time_s // self._spacing_s + 1) * self._spacing_s

    def forget(self) -> None:
        self._history.clear()
        self._found = None

    def timed(self, period_s: float, pole_crossing_s: float) -> UndatedPath:
        """The path that timing alone gives, with the zonal field."""
        orbit = CircularOrbit(self._plane, period_s, pole_crossing_s)
        return UndatedPath(orbit, None, self._date_utc_s, self._chart.zonal_error_T(period_s))

    def search(self, timing: tuple[float, float] | None) -> Generator[None, None, UndatedPath | None]:
        """Fits the record as it is at the first step. `timing` is a period and a pole crossing to hold.

        Returns None with under one orbit of data (two without timing), or if the fit is poor or ambiguous.
        """
        samples = self._samples(_TIMED_ORBITS if timing else _AUTOMATIC_ORBITS)
        if samples is None:
            return None
        given = CircularOrbit(self._plane, *timing) if timing else None
        fit = (yield from self._refit(samples, given)) or (yield from self._fit_afresh(samples, given))
        if fit is None:
            return None
        self._found = (samples.epoch_s, fit.guess)
        return self._path(samples, fit, given)

    def _samples(self, least_orbits: int) -> Samples | None:
        history = self._history
        while history and history[-1][0] - history[0][0] > _OLDEST_ORBITS * self._plane.planned_period_s:
            history.popleft()
        if len(history) < least_orbits * _SAMPLES_PER_ORBIT:
            return None
        time_s, magnitude_T = np.array(history).T
        epoch_s = (history[0][0] + history[-1][0]) / 2
        return Samples(self._plane, self._date_utc_s, epoch_s, time_s - epoch_s, magnitude_T)

    def _refit(self, samples: Samples, given: CircularOrbit | None) -> Generator[None, None, Fit | None]:
        if self._found is None:
            return None
        then_s, (phase_rad, period_s, longitude_rad) = self._found
        elapsed_s = samples.epoch_s - then_s
        expected = Guess(
            phase_rad + math.tau * elapsed_s / period_s,
            period_s,
            longitude_rad - samples.westward_rad_s * elapsed_s,
        )
        start = expected
        if given:
            start = Guess(given.phase_rad(samples.epoch_s), given.period_s, expected.node_longitude_rad)
        fit = yield from refine(samples, start, timed=given is not None)
        # Rivals were ruled out only for the old answer, so the new one has to be the same one.
        return fit if fit.guess.is_near(expected) and self._is_sound(fit, given) else None

    def _fit_afresh(self, samples: Samples, given: CircularOrbit | None) -> Generator[None, None, Fit | None]:
        yield
        if given:
            guesses = self._chart.timed_guesses(samples, given.phase_rad(samples.epoch_s), given.period_s)
        else:
            guesses = yield from self._chart.guesses(samples, self._period_margin_s)
        fits = []
        for guess in guesses:
            fits.append((yield from refine(samples, guess, timed=given is not None)))
        best = min(fits, key=lambda fit: fit.cost)
        rivalled = any(
            fit.cost < best.cost + _LEAST_LEAD and not fit.guess.is_near(best.guess) for fit in fits
        )
        return best if self._is_sound(best, given) and not rivalled else None

    def _is_sound(self, fit: Fit, given: CircularOrbit | None) -> bool:
        period_error_s = abs(fit.guess.period_s - self._plane.planned_period_s)
        return (
            fit.inlier_share >= _LEAST_INLIER_SHARE
            and fit.scatter_T <= _MOST_SCATTER_T
            and fit.phase_sigma_rad <= _MOST_PHASE_SIGMA_RAD
            and fit.longitude_sigma_rad <= _MOST_LONGITUDE_SIGMA_RAD
            and (given is not None or period_error_s <= self._period_margin_s)
        )

    def _path(self, samples: Samples, fit: Fit, given: CircularOrbit | None) -> UndatedPath:
        phase_rad, period_s, longitude_rad = fit.guess
        pole_crossing_s = samples.epoch_s - period_s * math.remainder(phase_rad / math.tau - 0.25, 1)
        earth_angle_rad = -longitude_rad - samples.westward_rad_s * (
            samples.epoch_s - self._plane.reference_s
        )
        return UndatedPath(
            given or CircularOrbit(self._plane, period_s, pole_crossing_s),
            earth_angle_rad % math.tau,
            self._date_utc_s,
            _field_error_T(fit),
        )


def _field_error_T(fit: Fit) -> float:
    """Per axis. The factors are roughly a low orbit's change of field per radian, or per eccentricity."""
    return math.hypot(
        fit.scatter_T, 25e-6 * fit.phase_sigma_rad, 8e-6 * fit.longitude_sigma_rad, 55e-6 * fit.eccentricity
    )
