"""The check stage for the magnetometer: a field that can be trusted, or nothing."""

import math
from collections import deque
from collections.abc import Collection
from typing import NamedTuple, Protocol

import numpy as np

from astro.vectors import Array, Vec3, add, norm, vec3
from flight.protocol.names import Fault
from flight.protocol.values import FieldMotion, Observation, Symptoms
from flight.sensors.field_rate import Line, fit_field_motion, fit_line, rate_between
from flight.sensors.screening import FEWEST_TO_BE_STUCK, sample_is_sound, screened
from mission.flight_profile import FlightProfile

_FASTEST_CHANGE_T_S = 60e-9  # Of the field's strength along a low orbit.
# Fewer or less would follow a change in the noise sooner, and chance too.
_NOISE_SAMPLES, _CLEARLY = 100, 1.5
_LONGEST_GAP_CYCLES = 1.7  # Over more, the turn between two samples is too large to give the rate.


class OwnFieldMonitor(Protocol):
    """For actuators whose field is there in the quiet window, so that a wrong belief spoils the samples."""

    def check_flips(self, before: FieldMotion, now: FieldMotion, elapsed_s: float) -> Vec3 | None: ...

    def audit(self, samples_T: Array) -> Vec3 | None: ...

    def explains(self, offset_T: Vec3) -> bool: ...


class CheckedField(NamedTuple):
    motion: FieldMotion | None = None
    samples_T: Array | None = None  # If they are sound in themselves, though too strong or after a jump.
    line: Line | None = None  # Through those.
    revised: bool = False  # The actuators' own field was not as believed, so earlier samples were wrong too.


class FieldCheck:
    def __init__(self, profile: FlightProfile, monitor: OwnFieldMonitor | None) -> None:
        self._profile, self._monitor = profile, monitor
        self._trusted: tuple[Observation, FieldMotion] | None = None
        self._last: tuple[float, Vec3] | None = None
        self._recent_T: deque[Vec3] = deque(maxlen=FEWEST_TO_BE_STUCK)
        self._noise_T2, self._noise_count = 0.0, 0

    def parameters_changed(self, _: Collection[str]) -> None:
        self._trusted = None  # With another calibration, the last window is no guide to the next.
        self._recent_T.clear()

    @property
    def noise_T(self) -> float:
        """Of one sample: the profile's figure, unless the samples show clearly more."""
        stated_T = self._profile.sensors.magnetometer_noise_nT / 1e9
        return math.sqrt(self._noise_T2) if self._noise_T2 > (_CLEARLY * stated_T) ** 2 else stated_T

    def _learn_noise(self, variance_T2: float, count: int) -> None:
        if count > 0 and math.isfinite(variance_T2):
            self._noise_count = min(self._noise_count + count, max(_NOISE_SAMPLES, count))
            self._noise_T2 += count * (variance_T2 - self._noise_T2) / self._noise_count

    def _from_window(self, seen: Observation, samples_T: Array, symptoms: Symptoms) -> CheckedField:
        """Samples that a straight line explains need no screening, and no fit of a spin."""
        self._recent_T.clear()
        count, period_s, noise_T = len(samples_T), seen.cycle.sample_period_s, self.noise_T
        line = fit_line(samples_T, period_s)
        if line and line.explains(count, period_s, noise_T):
            self._learn_noise(sum(line.scatter_T2) / 3, count - 2)
            return CheckedField(line.motion(), samples_T, line)
        if (sound_T := screened(samples_T, noise_T, symptoms)) is None:
            return CheckedField()
        self._learn_noise(_bend_variance_T2(sound_T), count - 2)
        motion = fit_field_motion(sound_T, period_s, self.noise_T)
        return CheckedField(motion, sound_T, line if sound_T is samples_T else None)

    def _from_sample(self, seen: Observation, sample_T: Array, symptoms: Symptoms) -> CheckedField:
        """A short cycle has one sample, so it is judged beside those of the cycles before."""
        if not sample_is_sound(field_T := vec3(sample_T[0]), self._recent_T, symptoms):
            return CheckedField()
        if not self._implausible(seen, norm(field_T)) and len(self._recent_T) > 2:
            self._learn_noise(_bend_variance_T2(np.array([*self._recent_T][-3:])), 1)
        before, self._last = self._last, (seen.time_s, field_T)
        if (
            before is None
            or (elapsed_s := seen.time_s - before[0]) > _LONGEST_GAP_CYCLES * seen.cycle.period_s
        ):
            return CheckedField()
        return CheckedField(
            FieldMotion(field_T, rate_between(before[1], field_T, elapsed_s), False), sample_T
        )

    def checked(self, seen: Observation, symptoms: Symptoms) -> CheckedField:
        if seen.samples_T is None:
            return CheckedField()
        profile, fit = self._profile, self._from_window if seen.cycle.samples > 1 else self._from_sample
        motion, sound_T, line, _ = fit(seen, seen.samples_T, symptoms)
        if (samples_T := sound_T) is None or motion is None:
            return CheckedField()
        self._last = (seen.time_s, motion.field_body_T)

        # A sensor that has gone deaf would show only the subtraction of the cores' field, which looks plausible.
        heard_nT = norm(add(motion.field_body_T, seen.own_field_T)) * 1e9
        if heard_nT < profile.faults.weakest_field_nT:
            symptoms[Fault.MAGNETOMETER_SCALE] = f"it reads {heard_nT:.0f} nT"
            return CheckedField()

        if self._monitor and profile.faults.watch_cores:
            elapsed_s = seen.time_s - self._trusted[0].time_s if self._trusted else math.inf
            before = self._trusted[1] if self._trusted and elapsed_s < 1.5 * seen.cycle.period_s else None
            if before and (correction_T := self._monitor.check_flips(before, motion, elapsed_s)):
                samples_T = samples_T + correction_T
            if correction_T := self._monitor.audit(samples_T):
                samples_T, self._trusted = samples_T + correction_T, None
            if samples_T is not sound_T:
                motion = fit_field_motion(samples_T, seen.cycle.sample_period_s, self.noise_T) or motion
        if symptom := self._implausible(seen, norm(motion.field_body_T)):
            symptoms[Fault.MAGNETOMETER_SCALE], self._last = symptom, None
        else:
            self._trusted = (seen, motion)
        return CheckedField(None if symptom else motion, sound_T, line, samples_T is not sound_T)

    def is_own_field(self, offset_T: Vec3) -> bool:
        """Whether what seems an offset of the magnetometer was the actuators' field, which is then put right."""
        if (
            explained := self._monitor
            and self._profile.faults.watch_cores
            and self._monitor.explains(offset_T)
        ):
            self._trusted = None
        return bool(explained)

    def _implausible(self, seen: Observation, strength_T: float) -> str | None:
        limits = self._profile.faults
        if not limits.weakest_field_nT <= strength_T * 1e9 <= limits.strongest_field_nT:
            return f"the field is {strength_T * 1e9:.0f} nT"
        if self._trusted is None:
            return None
        before, motion = self._trusted
        allowed_T = limits.field_jump_nT / 1e9 + _FASTEST_CHANGE_T_S * (seen.time_s - before.time_s)
        jump_T = strength_T - norm(motion.field_body_T)
        if abs(jump_T) > allowed_T + 2 * (seen.field_sigma_T + before.field_sigma_T):
            return f"the field jumped by {jump_T * 1e9:.0f} nT"
        return None


def _bend_variance_T2(samples_T: Array) -> float:
    """From the field's strength, which no turn of the body changes and no filter's mistake can hide."""
    strengths_T = np.sqrt(np.add.reduce(np.square(samples_T), axis=1))
    bends_T = strengths_T[2:] - 2 * strengths_T[1:-1] + strengths_T[:-2]
    return float(bends_T.dot(bends_T)) / (6 * max(len(bends_T), 1))
