"""Tells from the magnetometer whether each core did what it was told."""

import math
from collections import Counter, deque
from itertools import product

import numpy as np

from astro.rotations import turned
from astro.vectors import ZERO, Array, Vec3, add, add_scaled, dot, norm, scale, sub
from flight.actuation.cores.allocator import CoreAllocator, Firing
from flight.actuation.cores.ladder import slots_of
from flight.estimation.field_rate import FieldMotion
from flight.faults.supervisor import Symptoms
from flight.vocabulary import Fault
from mission.spacecraft import AXES, Core

_OBVIOUS_STEP_T = 5e-6  # One such flip can be judged by itself. Smaller ones are judged over many.
_FLIPPED, _MISSED, _BACKWARDS = 1, 0, -1  # The step that was seen, over the step that was expected.
_STRENGTH_ERROR = 0.06
_MISFITS, _FITS = 12.0, 5.0
_MISSES_TO_PROBE, _MISSES_TO_LOCK = 2, 3
_EVIDENCE_TO_ACT, _MOST_EVIDENCE_A_FLIP = 20.0, 5.0  # Natural logarithms of a likelihood ratio.
_SLOW_RAD_S = 0.008
_RETRY_S = 3 * 3600.0


class CoreWatch:
    def __init__(self, allocator: CoreAllocator) -> None:
        self._allocator, self._state = allocator, allocator.state
        self._misses: Counter[Core] = Counter()
        self._evidence: dict[Core, tuple[float, float, int]] = {}  # With the sum and count of the steps seen.
        self._drift_T, self._drift_age, self._variance_T2 = ZERO, math.inf, (300e-9) ** 2
        self._still_windows: deque[Array] = deque(maxlen=4)
        self._retry_s = math.inf

    def check_flips(self, before: FieldMotion, now: FieldMotion, elapsed_s: float) -> Vec3 | None:
        """Judge the flips between two neighbouring windows. Returns a correction, if a belief was changed."""
        fired = self._allocator.fired
        obvious = [f for f in fired if norm(self._state.step_T(f.core, f.polarity)) > _OBVIOUS_STEP_T]
        if obvious or norm(now.rate_rad_s) > _SLOW_RAD_S:
            self._drift_age = math.inf
            return self._judge_obvious(obvious, before, now.field_body_T, elapsed_s) if obvious else None
        surprise = sub(sub(now.field_body_T, before.field_body_T), self._drift_T)
        if fired and self._drift_age < 3:
            for firing in fired:
                self._weigh(firing, surprise)
        self._drift_age += 1
        if not fired:
            if self._drift_age < 4:
                self._variance_T2 += 0.03 * (dot(surprise, surprise) / 3 - self._variance_T2)
            self._drift_T = add_scaled(self._drift_T, surprise, 0.5 if self._drift_age < 4 else 1.0)
            self._drift_age = 0
        return None

    def audit(self, samples_T: Array, field_is_wrong: bool) -> bool:
        """Look for one wrong belief that explains a field whose strength changes as the body turns."""
        if self._allocator.fired:
            self._still_windows.clear()
        self._still_windows.append(samples_T)
        if not field_is_wrong or len(self._still_windows) < 3:
            return False
        samples_T = np.vstack(self._still_windows)

        def scatter_T(correction_T: Vec3) -> float:
            return float(np.nanstd(np.linalg.norm(samples_T + correction_T, axis=1)))

        state = self._state
        suspect = min(state.cores, key=lambda core: scatter_T(state.step_T(core, state.polarity(core))))
        uncorrected_T = scatter_T(ZERO)
        corrected_T = scatter_T(state.step_T(suspect, state.polarity(suspect)))
        if corrected_T > uncorrected_T / 4 or uncorrected_T < 2e-6:
            return False
        self._allocator.believe(suspect, -state.polarity(suspect))
        if suspect.name in self._allocator.orders.locked:
            self._allocator.lock_stuck(suspect)
        self._still_windows.clear()
        return True

    def report(self, now_s: float, symptoms: Symptoms) -> None:
        orders = self._allocator.orders
        if orders.reversed_axes:
            symptoms[Fault.AXIS_REVERSED] = ", ".join(AXES[axis] for axis in sorted(orders.reversed_axes))
        if not orders.stuck:
            self._retry_s = math.inf
            return
        symptoms[Fault.CORE_STUCK] = ", ".join(sorted(orders.stuck))
        self._retry_s = min(self._retry_s, now_s + _RETRY_S)
        for core in self._state.cores if now_s > self._retry_s else ():
            # Only while its group is at work, since trying a large core would upset fine pointing.
            dipoles = [other.dipole_Am2 for other in self._state.by_axis[core.axis]]
            if core.name in orders.stuck and core.slot in slots_of(self._allocator.group, dipoles):
                self._allocator.unlock(core)
                self._retry_s = math.inf

    def _judge_obvious(
        self, fired: list[Firing], before: FieldMotion, field_T: Vec3, elapsed_s: float
    ) -> Vec3 | None:
        steps = [self._state.step_T(firing.core, firing.polarity) for firing in fired]
        strength_T = norm(before.field_body_T)
        expected_T = turned(before.field_body_T, scale(before.rate_rad_s, -elapsed_s))
        # The field's strength can be predicted in any tumble; its direction only in a slow one.
        strength_sigma_T = 500e-9 + _STRENGTH_ERROR * math.hypot(*map(norm, steps))
        swing = min(1.0, 0.05 + 0.6 * norm(before.rate_across_rad_s) * elapsed_s)

        def correction_T(results: tuple[int, ...]) -> Vec3:
            total = ZERO
            for step, result in zip(steps, results, strict=True):
                total = add_scaled(total, step, _FLIPPED - result)
            return total

        def misfit(results: tuple[int, ...]) -> float:
            field = add(field_T, correction_T(results))
            in_direction = norm(sub(field, expected_T)) / (strength_sigma_T + swing * strength_T)
            return ((norm(field) - strength_T) / strength_sigma_T) ** 2 + in_direction**2

        results = (_FLIPPED,) * len(fired)
        if misfit(results) > _MISFITS:
            options = product((_FLIPPED, _MISSED, _BACKWARDS), repeat=len(fired))
            results = min(
                (option for option in options if option.count(_FLIPPED) == len(fired) - 1), key=misfit
            )
            if misfit(results) > _FITS:
                return None  # No one core explains it, so the magnetometer is suspect.
        for firing, result in zip(fired, results, strict=True):
            self._act(firing, result)
        return correction_T(results) if results.count(_FLIPPED) < len(fired) else None

    def _act(self, firing: Firing, result: int) -> None:
        allocator, core = self._allocator, firing.core
        allocator.to_probe.discard(core)
        if result != _MISSED:
            del self._misses[core]
            if (result == _BACKWARDS) != firing.probe:
                allocator.reverse(core.axis)
            return
        allocator.believe(core, -firing.polarity)
        self._misses[core] += 1
        if self._misses[core] == _MISSES_TO_PROBE:  # A coil that has become reversed looks dead at first.
            allocator.to_probe.add(core)
        elif self._misses[core] >= _MISSES_TO_LOCK:
            del self._misses[core]
            allocator.lock_stuck(core)

    def _weigh(self, firing: Firing, surprise_T: Vec3) -> None:
        """A cumulative-sum test of "it did not flip" against "it did"."""
        core, step = firing.core, self._state.step_T(firing.core, firing.polarity)
        size_T2 = dot(step, step)
        if size_T2 == 0:
            return
        seen = 1 + dot(surprise_T, step) / size_T2
        gain = size_T2 * (0.5 - seen) / (self._variance_T2 + (30e-9) ** 2)
        evidence, total_seen, count = self._evidence.pop(core, (0.0, 0.0, 0))
        evidence, total_seen, count = (
            evidence + min(gain, _MOST_EVIDENCE_A_FLIP),
            total_seen + seen,
            count + 1,
        )
        if 0 < evidence < _EVIDENCE_TO_ACT:
            self._evidence[core] = (evidence, total_seen, count)
        elif evidence > 0 and total_seen / count < -0.5:
            self._evidence.clear()
            self._allocator.reverse(core.axis)
        elif evidence > 0:
            # Which way it is stuck cannot be seen. If this is wrong, the filter learns the difference.
            self._allocator.believe(core, core.neutral)
            self._allocator.lock_stuck(core)
