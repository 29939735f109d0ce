"""Tells from the magnetometer whether each core did what it was told."""

import math
from collections import Counter, deque
from functools import reduce
from itertools import combinations, product
from typing import NamedTuple

import numpy as np

from astro.rotations import turned
from astro.vectors import ZERO, Array, Vec3, add, add_scaled, dot, norm, scale, sub
from flight.actuators.cores.allocator import CoreAllocator, Firing
from flight.actuators.cores.levels import slots_of
from flight.protocol.names import Fault
from flight.protocol.values import FieldMotion, Symptoms
from mission.spacecraft import Core

_OBVIOUS_STEP_T = 5e-6  # One such flip can be judged by itself. Smaller ones are judged over many.
_FLIPPED, _MISSED, _BACKWARDS = 1, 0, -1  # The step that was seen, over the step that was expected.
_STRENGTH_ERROR = 0.06  # Of a core's field, a little more than twins differ by.
_MISFITS, _FITS = 12.0, 5.0  # Chi-squared. Between them, nothing is concluded.
_MISSES_TO_PROBE, _MISSES_TO_LOCK = 2, 3  # Fewer would lock a good core for one bad window.
_EVIDENCE_TO_ACT, _MOST_EVIDENCE_A_FLIP = 20.0, 5.0  # Natural logarithms of a likelihood ratio.
_LIKE_A_STEP = 0.25  # An offset is, if it differs by less than this share.
_FEWEST_WINDOWS, _MOST_WINDOWS, _CLEAR_SCATTER_T = 4, 6, 2e-6  # The Earth's field changes less in a minute.
_SLOW_RAD_S = 0.008  # Faster, the field's own change hides a vernier's step.
_RETRY_S = 3 * 3600.0  # Sooner would free a wrongly locked core sooner, and disturb pointing more often.


class _Window(NamedTuple):
    samples_T: Array
    strength_T: float
    polarities: list[list[int]]  # As they were believed to be.


class CoreMonitor:
    """It corrects what is believed of a core. Locking one, or reversing an axis, is for the fault table to order."""

    def __init__(self, allocator: CoreAllocator, found_reversed: set[int]) -> None:
        self._allocator, self._state, self._found_reversed = allocator, allocator.state, found_reversed
        self.found_stuck: set[Core] = set()
        self._misses: Counter[Core] = Counter()
        self._evidence: dict[Core, tuple[float, float, int]] = {}  # With the sum and count of the steps seen.
        self._drift_T, self._drift_age, self._variance_T2 = ZERO, math.inf, (300e-9) ** 2
        self._windows: deque[_Window] = deque(maxlen=_MOST_WINDOWS)
        self._blamed: set[Core] = set()
        self._retry_s = math.inf

    def check_flips(self, before: FieldMotion, now: FieldMotion, elapsed_s: float) -> Vec3 | None:
        """Judge the flips between two neighbouring windows. Returns a correction, if a belief was changed."""
        fired = self._allocator.fired
        obvious = [f for f in fired if norm(self._state.step_T(f.core, f.polarity)) > _OBVIOUS_STEP_T]
        if obvious or norm(now.rate_rad_s) > _SLOW_RAD_S:
            self._drift_age = math.inf
            return self._judge_obvious(obvious, before, now.field_body_T, elapsed_s) if obvious else None
        innovation = sub(sub(now.field_body_T, before.field_body_T), self._drift_T)
        if fired and self._drift_age < 3:
            for firing in fired:
                self._weigh(firing, innovation)
        self._drift_age += 1
        if not fired:
            if self._drift_age < 4:
                self._variance_T2 += 0.03 * (dot(innovation, innovation) / 3 - self._variance_T2)
            self._drift_T = add_scaled(self._drift_T, innovation, 0.5 if self._drift_age < 4 else 1.0)
            self._drift_age = 0
        return None

    def audit(self, samples_T: Array) -> Vec3 | None:
        """Look for one core that, by staying as it is, explains why the field's strength has been changing.

        This finds the missed flips that a tumble hides from `check_flips`. Returns a correction, if there is one.
        """
        state, windows = self._state, self._windows
        strength_T = math.hypot(*samples_T[len(samples_T) // 2].tolist())
        windows.append(_Window(samples_T, strength_T, [*map(list, state.polarities)]))
        strengths_T = [window.strength_T for window in windows if math.isfinite(window.strength_T)]
        if len(strengths_T) < _FEWEST_WINDOWS or max(strengths_T) - min(strengths_T) < 2 * _CLEAR_SCATTER_T:
            return None

        def scatter_T(stuck: tuple[Core, int] | None) -> float:
            fields_T = [
                window.samples_T - state.step_T(*stuck)
                if stuck and window.polarities[stuck[0].axis][stuck[0].slot] != stuck[1]
                else window.samples_T
                for window in windows
            ]
            return float(np.nanstd(np.linalg.norm(np.vstack(fields_T), axis=1)))

        uncorrected_T, large = scatter_T(None), self._large_cores()
        if uncorrected_T < _CLEAR_SCATTER_T or not large:
            return None
        core, polarity = min(product(large, (1, -1)), key=scatter_T)
        if scatter_T((core, polarity)) > uncorrected_T / 4 or state.polarity(core) == polarity:
            return None
        self._change_belief(core)
        # Unless it counts as a missed flip, a stuck core is fired and corrected for ever.
        self._act(Firing(core, -polarity, probe=False), _MISSED)
        return state.step_T(core, -polarity)

    def explains(self, offset_T: Vec3) -> bool:
        """Whether what looks like a magnetometer offset is the field of one core or two, which is then put right.

        Each core is blamed once, so that a true offset of that shape is still learnt in the end.
        """
        large = [core for core in self._large_cores() if core not in self._blamed]

        def left_T(cores: tuple[Core, ...]) -> float:
            steps_T = (self._state.step_T(core, self._state.polarity(core)) for core in cores)
            return norm(reduce(add, steps_T, offset_T))

        cores = min([(), *combinations(large, 1), *combinations(large, 2)], key=left_T)
        if left_T(cores) >= _LIKE_A_STEP * norm(offset_T):
            return False
        for core in cores:
            self._blamed.add(core)
            self._allocator.to_probe.discard(core)  # The next window could not judge a probe.
            self._change_belief(core)
        return True

    def _large_cores(self) -> list[Core]:
        return [core for core in self._state.cores if norm(self._state.step_T(core, 1)) > _OBVIOUS_STEP_T]

    def _change_belief(self, core: Core) -> None:
        self._allocator.believe(core, -self._state.polarity(core))
        if core.name in self._allocator.orders.locked:
            self._allocator.lock_stuck(core)
        self._windows.clear()

    def report(self, now_s: float, symptoms: Symptoms) -> None:
        orders = self._allocator.orders
        if not (orders.stuck or self.found_stuck):
            self._retry_s = math.inf
            return
        symptoms[Fault.CORE_STUCK] = ", ".join(
            sorted(orders.stuck | {core.name for core in self.found_stuck})
        )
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
            return reduce(add, map(scale, steps, [_FLIPPED - result for result in results]))

        def misfit(results: tuple[int, ...]) -> float:
            field = add(field_T, correction_T(results))
            in_direction = norm(sub(field, expected_T)) / (strength_sigma_T + swing * strength_T)
            return ((norm(field) - strength_T) / strength_sigma_T) ** 2 + in_direction**2

        results = (_FLIPPED,) * len(fired)
        if misfit(results) > _MISFITS:
            options = product((_FLIPPED, _MISSED, _BACKWARDS), repeat=len(fired))
            results = min((each for each in options if each.count(_FLIPPED) == len(fired) - 1), key=misfit)
            if misfit(results) > _FITS:
                return None  # No one core explains it, so the magnetometer is suspect.
        for index, (firing, result) in enumerate(zip(fired, results, strict=True)):
            # A flip that may as well have been missed neither clears a core nor counts against its axis.
            if_missed = (*results[:index], _MISSED, *results[index + 1 :])
            if result == _MISSED or misfit(if_missed) > misfit(results) + _MISFITS:
                self._act(firing, result)
        return correction_T(results) if results.count(_FLIPPED) < len(fired) else None

    def _act(self, firing: Firing, result: int) -> None:
        allocator, core = self._allocator, firing.core
        allocator.to_probe.discard(core)
        if result != _MISSED:
            del self._misses[core]
            if (result == _BACKWARDS) != firing.probe:
                self._found_reversed.add(core.axis)
            return
        allocator.believe(core, -firing.polarity)
        self._misses[core] += 1
        if self._misses[core] == _MISSES_TO_PROBE:  # A coil that has become reversed looks dead at first.
            allocator.to_probe.add(core)
        elif self._misses[core] >= _MISSES_TO_LOCK:
            del self._misses[core]
            self.found_stuck.add(core)

    def _weigh(self, firing: Firing, innovation_T: Vec3) -> None:
        """A cumulative-sum test of "it did not flip" against "it did"."""
        core, step = firing.core, self._state.step_T(firing.core, firing.polarity)
        size_T2 = dot(step, step)
        if size_T2 == 0:
            return
        seen = 1 + dot(innovation_T, step) / size_T2
        gain = size_T2 * (0.5 - seen) / (self._variance_T2 + (30e-9) ** 2)
        evidence, total_seen, count = self._evidence.pop(core, (0.0, 0.0, 0))
        evidence += min(gain, _MOST_EVIDENCE_A_FLIP)
        total_seen, count = total_seen + seen, count + 1
        if 0 < evidence < _EVIDENCE_TO_ACT:
            self._evidence[core] = (evidence, total_seen, count)
        elif evidence > 0 and total_seen / count < -0.5:
            self._evidence.clear()
            self._found_reversed.add(core.axis)
        elif evidence > 0:
            # Which way it is stuck cannot be seen. If this is wrong, the filter learns the difference.
            self._allocator.believe(core, core.neutral)
            self.found_stuck.add(core)
