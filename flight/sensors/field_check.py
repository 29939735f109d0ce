"""The check stage for the magnetometer: a field that can be trusted, or nothing."""

import math

from astro.vectors import Vec3, add, norm
from flight.actuators.backend import OwnFieldWatch
from flight.estimate.offset import OffsetLearner
from flight.protocol.names import Fault
from flight.sensors.field_rate import FieldMotion, fit_field_motion
from flight.sensors.screening import screened
from flight.sensors.window import Observation
from flight.supervise.supervisor import Symptoms
from mission.flight_profile import FlightProfile

_FASTEST_CHANGE_T_S = 60e-9  # Of the field's strength along a low orbit.


class FieldCheck:
    def __init__(self, profile: FlightProfile, watch: OwnFieldWatch | None, offset: OffsetLearner) -> None:
        self._profile, self._watch, self._offset = profile, watch, offset
        offset.explained_otherwise = self._is_own_field
        self._trusted: tuple[Observation, FieldMotion] | None = None

    def forget(self) -> None:
        """After a change of calibration, the last window is no guide to the next."""
        self._trusted = None

    def checked(self, seen: Observation, symptoms: Symptoms) -> FieldMotion | None:
        profile = self._profile
        if seen.samples_T is None:
            return None
        noise_T, period_s = profile.sensors.magnetometer_noise_nT / 1e9, profile.cycle.sample_period_s
        samples_T = screened(seen.samples_T, noise_T, symptoms)
        motion = None if samples_T is None else fit_field_motion(samples_T, period_s, noise_T)
        if samples_T is None or motion is None:
            return None

        # A sensor that has gone deaf would show only the subtraction of the cores' field, which looks plausible.
        heard_nT = norm(add(motion.field_body_T, seen.own_field_T)) * 1e9
        if heard_nT < profile.faults.weakest_field_nT:
            symptoms[Fault.MAGNETOMETER_SCALE] = f"it reads {heard_nT:.0f} nT"
            return None
        self._offset.record(seen, samples_T)

        watch = self._watch if profile.faults.watch_cores else None
        elapsed_s = seen.time_s - self._trusted[0].time_s if self._trusted else math.inf
        if watch and self._trusted and elapsed_s < 1.5 * profile.cycle.period_s:
            correction_T = watch.check_flips(self._trusted[1], motion, elapsed_s)
            if correction_T:
                self._offset.forget()
                samples_T = samples_T + correction_T
                motion = fit_field_motion(samples_T, period_s, noise_T) or motion
        if watch and (correction_T := watch.audit(samples_T)):
            motion = fit_field_motion(samples_T + correction_T, period_s, noise_T) or motion
            self.forget()
            self._offset.forget()
        if complaint := self._complaint(seen, norm(motion.field_body_T)):
            symptoms[Fault.MAGNETOMETER_SCALE] = complaint
            return None
        self._trusted = (seen, motion)
        return motion

    def _is_own_field(self, offset_T: Vec3) -> bool:
        if not (self._watch and self._profile.faults.watch_cores and self._watch.explains(offset_T)):
            return False
        self.forget()
        return True

    def _complaint(self, seen: Observation, strength_T: float) -> str | None:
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
