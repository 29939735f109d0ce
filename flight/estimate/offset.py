"""Calibration on board: keeps an orbit of readings, and corrects the offset when they clearly call for it."""

import math
from collections import deque
from collections.abc import Callable, Collection, Generator, Iterator

import numpy as np

from astro.constants import EARTH_RADIUS_M
from astro.vectors import ZERO, Array, Vec3, norm, vec3
from flight.estimate.navigator import Navigator
from flight.estimate.offset_fit import OffsetFit, Strength, fit_offset
from flight.protocol.names import Event
from flight.protocol.values import Announce, Observation
from flight.scheduler import Background
from flight.sensors.field_check import CheckedField
from flight.store.parameters import Tuner
from mission.spacecraft import PlannedOrbit
from userfiles import InputError

LEARNT = "calibration.learnt_offset_nT"
_UPLOADED = ("calibration.offset_nT", "calibration.matrix")
_READING_EVERY_S, _MOST_READINGS, _FEWEST_READINGS = 29.0, 160, 20  # A fit's cost grows as their cube.
_READINGS_PER_FIT = 10  # Fewer would find an offset sooner, for more work.
_SENSOR_ERROR_T = 500e-9  # Gain errors and panel currents, which turn with the body.
_DATED_ERRORS = ((500e-9, 600.0),)  # IGRF's own, and how long it lasts.
_TIMING_ERROR_S, _SWING_ERROR = 300.0, 0.2  # What old elements may do to the curve of strength.
_DATED_SPAN_S = 2400.0  # Over less, an offset could make wrong elements fit.
_WORTH_CORRECTING_T, _WORTH_REFINING_T = 2000e-9, 500e-9  # Each correction costs a restart of the filter.
# A satellite that points turns in step with the field's strength, which alone can give evidence of nearly 20.
_EVIDENCE_TO_CORRECT, _EVIDENCE_TO_REFINE = 40.0, 9.0
_NEAR_SIGMAS, _SHARPER = (
    4.0,
    0.6,
)  # To refine the last fit, a fit must be this near it, and this much sharper.
_EQUATOR_T = 30e-6  # At the surface.


class OffsetLearner:
    """What it learns is a parameter like any other: stored, and open to `get` and `set`."""

    def __init__(
        self, tuner: Tuner, navigator: Navigator, is_own_field: Callable[[Vec3], bool], announce: Announce
    ) -> None:
        self._profile, self._tuner, self._navigator = tuner.profile, tuner, navigator
        self._is_own_field, self._announce = is_own_field, announce
        # Each row is the time, the noise, the strength that the elements give or NaN, and the field.
        self._rows: deque[tuple[float, ...]] = deque(maxlen=_MOST_READINGS)
        self._fresh_rows, self._fitting = 0, Background()
        self._sigma_T = 0.0  # Of the last correction since the boot.

    def forget(self) -> None:
        """The readings so far were spoilt by something that has been put right."""
        self._rows.clear()
        self._fitting.steps = None

    def record(self, seen: Observation, field: CheckedField) -> None:
        if field.revised:
            self.forget()
            return
        due = not self._rows or seen.time_s - self._rows[-1][0] >= _READING_EVERY_S
        if field.samples_T is None or not (due and self._profile.calibration.on_board):
            return
        middle = len(field.samples_T) // 2
        field_T = vec3(np.add.reduce(field.samples_T[middle - 1 : middle + 2]) / 3)
        if math.isfinite(sum(field_T)):
            noise_T = self._profile.sensors.magnetometer_noise_nT / 1e9 / math.sqrt(3)
            sigma_T = math.hypot(noise_T, seen.field_sigma_T, _SENSOR_ERROR_T)
            self._rows.append((seen.time_s, sigma_T, self._navigator.dated_strength_T(seen.time_s), *field_T))
            self._fresh_rows += 1

    def work(self) -> bool:
        """One short step of fitting. Returns whether it corrected the offset."""
        before_nT = self._profile.calibration.learnt_offset_nT
        due = self._fresh_rows >= _READINGS_PER_FIT and len(self._rows) >= _FEWEST_READINGS
        if due and not self._fitting.steps:
            self._fresh_rows, self._fitting.steps = 0, self._learn()
        self._fitting.step()
        return self._profile.calibration.learnt_offset_nT != before_nT

    def _learn(self) -> Iterator[None]:
        if fit := (yield from self._fit(np.array(self._rows))):
            self.forget() if self._is_own_field(vec3(fit.offset_T)) else self._use(fit)

    def _fit(self, rows: Array) -> Generator[None, None, OffsetFit | None]:
        """A correction that is worth a restart of the attitude filter, which learns a small offset by itself."""
        times_s, noise_T, dated_T = rows[:, :3].T
        if self._sigma_T and np.isfinite(dated_T).all() and times_s[-1] - times_s[0] > _DATED_SPAN_S:
            # Wrong elements can pass for an offset, so they may only sharpen what was found without them.
            fit = yield from fit_offset(times_s, rows[:, 3:], noise_T, _dated_strength(times_s, dated_T))
            if fit and self._refines(fit):
                return fit
            yield
        if np.abs(np.linalg.norm(rows[:, 3:], axis=1) - dated_T).max() < _WORTH_CORRECTING_T:
            return None
        planned = _planned_strength(self._profile.orbit)
        while len(rows) >= _FEWEST_READINGS:
            if fit := (yield from fit_offset(rows[:, 0], rows[:, 3:], rows[:, 1], planned)):
                clear = fit.at_least_T > _WORTH_CORRECTING_T and fit.evidence > _EVIDENCE_TO_CORRECT
                return fit if clear or self._refines(fit) else None
            rows = rows[len(rows) // 2 :]  # If the offset has changed, only the newer readings agree.
            yield
        return None

    def _refines(self, fit: OffsetFit) -> bool:
        """Whether it is a sharper fit that lies within the uncertainty of the last."""
        near = _WORTH_REFINING_T < math.hypot(*fit.offset_T) < _NEAR_SIGMAS * self._sigma_T
        return near and fit.sigma_T < _SHARPER * self._sigma_T and fit.evidence > _EVIDENCE_TO_REFINE

    def _use(self, fit: OffsetFit) -> None:
        calibration, rows = self._profile.calibration, np.array(self._rows)
        change_nT = np.linalg.solve(calibration.matrix, fit.offset_T) * 1e9
        x, y, z = learnt_nT = vec3(np.rint(change_nT + calibration.learnt_offset_nT))
        try:
            self._tuner.change({LEARNT: learnt_nT})
        except InputError:
            return  # Beyond the key's range, so the sensor is broken.
        rows[:, 3:] -= fit.offset_T
        self._rows.extend(map(tuple, rows.tolist()))
        self._sigma_T = fit.sigma_T
        self._announce(Event.OFFSET_LEARNT, f"{x:.0f}, {y:.0f}, {z:.0f} nT, to {fit.sigma_T * 1e9:.0f} nT")
        self._navigator.forget_strengths()

    def parameters_changed(self, keys: Collection[str]) -> None:
        if any(key.startswith("calibration.") for key in keys):
            self.forget()
            self._sigma_T = 0.0
        if any(key in keys for key in _UPLOADED) and norm(self._profile.calibration.learnt_offset_nT):
            self._tuner.change({LEARNT: ZERO})
            self._announce(Event.OFFSET_LEARNT, "dropped for the ground's calibration")


def _dated_strength(times_s: Array, dated_T: Array) -> Strength:
    """A wrong clock or old elements shift the curve in time, which must not be taken for an offset."""
    shifts_T = (_TIMING_ERROR_S * np.gradient(dated_T, times_s), _SWING_ERROR * (dated_T - dated_T.mean()))
    return Strength(dated_T, _DATED_ERRORS, shifts_T)


def _planned_strength(orbit: PlannedOrbit) -> Strength:
    """A dipole's mean over the orbit, which needs neither position nor time."""
    fall = (1 + orbit.altitude_km * 1e3 / EARTH_RADIUS_M) ** -3
    mean_T = _EQUATOR_T * fall * math.sqrt(1 + 1.5 * math.sin(math.radians(orbit.inclination_deg)) ** 2)
    return Strength(mean_T, ((0.25 * mean_T, 700.0), (0.02 * mean_T, 250.0)))
