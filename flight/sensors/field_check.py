"""The check stage for the magnetometer: a field that can be trusted, or nothing."""

import math
from collections.abc import Collection
from typing import NamedTuple, Protocol

from astro.vectors import Array, Vec3, add, norm
from flight.protocol.names import Fault
from flight.protocol.values import FieldMotion, Observation, Symptoms
from flight.sensors.field_rate import fit_field_motion
from flight.sensors.screening import screened
from mission.flight_profile import FlightProfile

_FASTEST_CHANGE_T_S = 60e-9  # Of the field's strength along a low orbit.


class OwnFieldMonitor(Protocol):
    """For actuators whose field is there in the quiet window, so that a wrong belief spoils the samples."""

    def check_flips(self, before: FieldMotion, now: FieldMotion, elapsed_s: float) -> Vec3 | None: ...

    def audit(self, samples_T: Array) -> Vec3 | None: ...

    def explains(self, offset_T: Vec3) -> bool: ...


class CheckedField(NamedTuple):
    motion: FieldMotion | None = None
    samples_T: Array | None = None  # If they are sound in themselves, though too strong or after a jump.
    revised: bool = False  # The actuators' own field was not as believed, so earlier samples were wrong too.


class FieldCheck:
    def __init__(self, profile: FlightProfile, monitor: OwnFieldMonitor | None) -> None:
        self._profile, self._monitor = profile, monitor
        self._trusted: tuple[Observation, FieldMotion] | None = None

    def parameters_changed(self, _: Collection[str]) -> None:
        self._trusted = None  # With another calibration, the last window is no guide to the next.

    def checked(self, seen: Observation, symptoms: Symptoms) -> CheckedField:
        profile, period_s = self._profile, seen.cycle.sample_period_s
        noise_T = profile.sensors.magnetometer_noise_nT / 1e9
        sound_T = samples_T = None if seen.samples_T is None else screened(seen.samples_T, noise_T, symptoms)
        motion = None if samples_T is None else fit_field_motion(samples_T, period_s, noise_T)
        if samples_T is None or motion is None:
            return CheckedField()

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
                motion = fit_field_motion(samples_T, period_s, noise_T) or motion
        if symptom := self._implausible(seen, norm(motion.field_body_T)):
            symptoms[Fault.MAGNETOMETER_SCALE] = symptom
        else:
            self._trusted = (seen, motion)
        return CheckedField(None if symptom else motion, sound_T, samples_T is not sound_T)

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
