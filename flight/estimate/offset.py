"""Calibration on board: keeps an orbit of readings, and corrects the offset when they clearly call for it.

A fit, or a step that was seen, only proposes a correction. It is made once it has done better on later readings.
"""

import math
from collections import deque
from collections.abc import Callable, Collection, Generator, Iterator
from functools import reduce
from typing import NamedTuple

import numpy as np

from astro.constants import EARTH_RADIUS_M
from astro.vectors import ZERO, Array, Vec3, add, norm, scale, vec3
from flight.estimate.navigator import Navigator
from flight.estimate.offset_fit import OffsetFit, Strength, fit_offset, misfit_of
from flight.protocol.names import Event, Fault
from flight.protocol.values import Announce, Observation, Symptoms
from flight.scheduler import Background
from flight.sensors.field_check import CheckedField
from flight.sensors.field_step import StepDetector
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
# To refine the last fit, a fit must be this near it, and this much sharper.
_NEAR_SIGMAS, _SHARPER = 4.0, 0.6
# Misfits closer than this, on the readings that test a proposal, leave its own evidence to decide.
_TIE = 4.0
_WORST_MISFIT = 6.0  # For each of those readings. A sensor whose gain has failed fits no offset.
_STEP_SIGMA_T = 1500e-9  # How well a step is measured.
_SUSPECT_S = 12000.0  # After a jump, the magnetometer is blamed before the elements for up to two orbits.
_EQUATOR_T = 30e-6  # At the surface.


class _Proposal(NamedTuple):
    offset_T: Array
    sigma_T: float
    dated: bool  # The elements can be trusted to test it.
    stepped: bool = False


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
        self._steps, self._suspect_until_s = StepDetector(), -math.inf
        self._proposal: _Proposal | None = None

    def forget(self) -> None:
        """The readings so far were spoilt by something that has been put right."""
        self._rows.clear()
        self._fitting.steps, self._proposal, self._fresh_rows = None, None, 0

    def record(self, seen: Observation, field: CheckedField, symptoms: Symptoms) -> None:
        if field.revised:
            self.forget()
            self._steps.forget()
        elif field.samples_T is not None and self._profile.calibration.on_board:
            if step_T := self._steps.step_T(seen, field.samples_T, field.line):
                self._propose_step(step_T)
            if step_T or not field.motion:
                self._suspect_until_s = seen.time_s + _SUSPECT_S
            if not self._rows or seen.time_s - self._rows[-1][0] >= _READING_EVERY_S:
                self._add_row(seen, field.samples_T)
        if self._proposal and self._proposal.stepped:
            symptoms[Fault.OFFSET_STEP] = f"by {math.hypot(*self._proposal.offset_T) * 1e9:.0f} nT"

    def is_suspect(self, time_s: float) -> bool:
        """The reading has jumped, which wrong elements cannot make it do."""
        return time_s < self._suspect_until_s

    def _propose_step(self, step_T: Vec3) -> None:
        """A second step, such as the end of a passing fault, adds to the first."""
        if (earlier := self._proposal) and earlier.stepped:
            offset_T, dated = earlier.offset_T + step_T, earlier.dated
        else:
            offset_T, dated = np.array(step_T), bool(self._rows) and _fits_elements(np.array(self._rows)[-5:])
        self.forget()
        if math.hypot(*offset_T) > max(_WORTH_CORRECTING_T, norm(step_T) / 4):
            self._proposal = _Proposal(offset_T, _STEP_SIGMA_T, dated, stepped=True)

    def _add_row(self, seen: Observation, samples_T: Array) -> None:
        middle = len(samples_T) // 2
        nearest_T = samples_T[max(middle - 1, 0) : middle + 2].tolist()
        field_T = scale(reduce(add, nearest_T), 1 / len(nearest_T))
        if math.isfinite(sum(field_T)):
            noise_T = self._profile.sensors.magnetometer_noise_nT / 1e9 / math.sqrt(len(nearest_T))
            sigma_T = math.hypot(noise_T, seen.field_sigma_T, _SENSOR_ERROR_T)
            self._rows.append((seen.time_s, sigma_T, self._navigator.dated_strength_T(seen.time_s), *field_T))
            self._fresh_rows += 1

    def work(self) -> bool:
        """One short step of fitting. Returns whether it corrected the offset."""
        if self._fresh_rows >= _READINGS_PER_FIT and not self._fitting.steps:
            proposal, self._proposal, self._fresh_rows = self._proposal, None, 0
            if proposal and self._does_better(proposal):
                return self._use(proposal)
            if len(self._rows) >= _FEWEST_READINGS:
                self._fitting.steps = self._learn()
        self._fitting.step()
        return False

    def _does_better(self, proposal: _Proposal) -> bool:
        rows = np.array(self._rows)[-_READINGS_PER_FIT:]
        times_s, noise_T, dated_T = rows[:, :3].T
        dated = proposal.dated and np.isfinite(dated_T).all()
        strength = _dated_strength(times_s, dated_T) if dated else _planned_strength(self._profile.orbit)
        unsure = strength._replace(errors=(*strength.errors, (proposal.sigma_T, 600.0)))
        before, after = (
            misfit_of(times_s, rows[:, 3:] - each, noise_T, unsure) for each in (0, proposal.offset_T)
        )
        return after < before + _TIE and (after < _WORST_MISFIT * len(rows) or not proposal.stepped)

    def _learn(self) -> Iterator[None]:
        self._proposal = yield from self._fit(np.array(self._rows))

    def _fit(self, rows: Array) -> Generator[None, None, _Proposal | None]:
        """A correction that is worth a restart of the attitude filter, which learns a small offset by itself."""
        times_s, noise_T, dated_T = rows[:, :3].T
        if self._sigma_T and np.isfinite(dated_T).all() and times_s[-1] - times_s[0] > _DATED_SPAN_S:
            # Wrong elements can pass for an offset, so they may only sharpen what was found without them.
            fit = yield from fit_offset(times_s, rows[:, 3:], noise_T, _dated_strength(times_s, dated_T))
            if fit and self._refines(fit):
                return _Proposal(fit.offset_T, fit.sigma_T, dated=True)
            yield
        if _fits_elements(rows):
            return None
        planned = _planned_strength(self._profile.orbit)
        while len(rows) >= _FEWEST_READINGS:
            if fit := (yield from fit_offset(rows[:, 0], rows[:, 3:], rows[:, 1], planned)):
                clear = fit.at_least_T > _WORTH_CORRECTING_T and fit.evidence > _EVIDENCE_TO_CORRECT
                return (
                    _Proposal(fit.offset_T, fit.sigma_T, dated=False) if clear or self._refines(fit) else None
                )
            rows = rows[len(rows) // 2 :]  # If the offset has changed, only the newer readings agree.
            yield
        return None

    def _refines(self, fit: OffsetFit) -> bool:
        """Whether it is a sharper fit that lies within the uncertainty of the last."""
        near = _WORTH_REFINING_T < math.hypot(*fit.offset_T) < _NEAR_SIGMAS * self._sigma_T
        return near and fit.sigma_T < _SHARPER * self._sigma_T and fit.evidence > _EVIDENCE_TO_REFINE

    def _use(self, fit: _Proposal) -> bool:
        if self._is_own_field(vec3(fit.offset_T)):
            self.forget()
            return False
        calibration, rows = self._profile.calibration, np.array(self._rows)
        change_nT = np.linalg.solve(calibration.matrix, fit.offset_T) * 1e9
        x, y, z = learnt_nT = vec3(np.rint(change_nT + calibration.learnt_offset_nT))
        try:
            self._tuner.change({LEARNT: learnt_nT})
        except InputError:
            return False  # Beyond the key's range, so the sensor is broken.
        rows[:, 3:] -= fit.offset_T
        self._rows.extend(map(tuple, rows.tolist()))
        self._sigma_T = fit.sigma_T
        self._announce(Event.OFFSET_LEARNT, f"{x:.0f}, {y:.0f}, {z:.0f} nT, to {fit.sigma_T * 1e9:.0f} nT")
        self._navigator.forget_strengths()
        self._suspect_until_s = -math.inf
        return True

    def parameters_changed(self, keys: Collection[str]) -> None:
        if any(key.startswith("calibration.") for key in keys):
            self.forget()
            self._steps.forget()
            self._sigma_T = 0.0
        if any(key in keys for key in _UPLOADED) and norm(self._profile.calibration.learnt_offset_nT):
            self._tuner.change({LEARNT: ZERO})
            self._announce(Event.OFFSET_LEARNT, "dropped for the ground's calibration")


def _fits_elements(rows: Array) -> bool:
    return bool(np.abs(np.linalg.norm(rows[:, 3:], axis=1) - rows[:, 2]).max() < _WORTH_CORRECTING_T)


def _dated_strength(times_s: Array, dated_T: Array) -> Strength:
    """A wrong clock or old elements shift the curve in time, which must not be taken for an offset."""
    shifts_T = (_TIMING_ERROR_S * np.gradient(dated_T, times_s), _SWING_ERROR * (dated_T - dated_T.mean()))
    return Strength(dated_T, _DATED_ERRORS, shifts_T)


def _planned_strength(orbit: PlannedOrbit) -> Strength:
    """A dipole's mean over the orbit, which needs neither position nor time."""
    fall = (1 + orbit.altitude_km * 1e3 / EARTH_RADIUS_M) ** -3
    mean_T = _EQUATOR_T * fall * math.sqrt(1 + 1.5 * math.sin(math.radians(orbit.inclination_deg)) ** 2)
    return Strength(mean_T, ((0.25 * mean_T, 700.0), (0.02 * mean_T, 250.0)))
