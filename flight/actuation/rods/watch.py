"""Tells from the magnetometer whether each rod does what it is told."""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from astro.rotations import turned
from astro.vectors import Mat3, Vec3, apply, cross, mat3, norm, scale, sub, times
from flight.actuation.rods.driver import RodDriver
from flight.actuation.rods.trial import Trial
from flight.estimation.field_rate import FieldMotion
from flight.faults.supervisor import Symptoms
from flight.vocabulary import Fault
from hal import Hardware, HardwareError
from mission.flight_profile import FlightProfile
from mission.spacecraft import AXES

_CLEAR_SIGMAS = 6.0
_CYCLES_TO_ACT = 3
_CROSS_TALK = 0.1  # How much of one rod's field may be taken for another's.


class _Sample(NamedTuple):
    time_s: float
    raw_T: Vec3
    dipole_Am2: Vec3
    steady_s: float  # For how long that dipole had stood.


class RodWatch:
    """One sample with the rods still on, against the quiet window that follows, shows each rod's own field."""

    def __init__(self, driver: RodDriver, hardware: Hardware, profile: FlightProfile) -> None:
        self._driver, self._hardware, self._profile = driver, hardware, profile
        self._sample: _Sample | None = None
        self._strikes = [0, 0, 0]
        self._worked_s = -math.inf
        self._dead: set[int] = set()
        self._backwards: set[int] = set()  # By their fields.
        self._misjudged: set[int] = (
            set()
        )  # The motion says that it is their expected fields that are backwards.
        self._trial: Trial | None = None

    def sample(self) -> None:
        self._sample = None
        dipole_Am2, steady_s = self._driver.history.latest(self._hardware.clock.monotonic())
        lag_s = self._profile.rods.lag_s()
        if self._profile.faults.watch_cores and any(dipole_Am2) and steady_s > 3 * lag_s:
            try:
                field_T = self._hardware.magnetometer.read()
            except HardwareError:
                return
            self._sample = _Sample(self._hardware.clock.monotonic(), field_T, dipole_Am2, steady_s)

    def check(self, time_s: float, motion: FieldMotion | None, symptoms: Symptoms) -> None:
        sample, self._sample = self._sample, None
        if sample and motion and math.isfinite(sum(sample.raw_T)):
            self._judge(time_s - sample.time_s, sample.raw_T, sample.dipole_Am2, motion)
            self._try_suspects(time_s - sample.time_s, sample, motion)
        if self._backwards:
            symptoms[Fault.AXIS_IN_DOUBT] = ", ".join(AXES[axis] for axis in sorted(self._backwards))
        if self._dead:
            symptoms[Fault.CORE_STUCK] = "rod " + ", ".join(AXES[axis] for axis in sorted(self._dead))
        if backwards := self._driver.orders.reversed_axes:
            symptoms[Fault.AXIS_REVERSED] = ", ".join(AXES[axis] for axis in sorted(backwards))

    def _judge(self, ago_s: float, raw_T: Vec3, dipole_Am2: Vec3, motion: FieldMotion) -> None:
        calibration = self._profile.calibration
        inverse = _dipole_per_field(calibration.matrix, tuple(self._driver.field_per_Am2_T))
        if inverse is None:
            return
        earth_T = turned(motion.field_body_T, scale(motion.rate_rad_s, ago_s))
        own_T = sub(apply(calibration.matrix, sub(raw_T, scale(calibration.whole_offset_nT, 1e-9))), earth_T)
        turn_rad = norm(motion.rate_rad_s) * ago_s
        sigma_T = 2e-9 * self._profile.sensors.magnetometer_noise_nT + 0.02 * turn_rad * norm(earth_T)
        for axis, seen_Am2 in enumerate(apply(inverse, own_T)):
            if abs(dipole_Am2[axis]) < _CLEAR_SIGMAS * sigma_T * norm(inverse[axis]) + _CROSS_TALK * norm(
                dipole_Am2
            ):
                continue
            share = seen_Am2 / dipole_Am2[axis] * (-1 if axis in self._misjudged else 1)
            self._strikes[axis] = self._strikes[axis] + 1 if share < 0.4 else 0
            if share >= 0.4:
                self._dead.discard(axis)
                self._backwards.discard(axis)
            elif self._strikes[axis] >= _CYCLES_TO_ACT and share < -0.4:
                self._dead.discard(axis)
                self._backwards.add(axis)
                self._strikes[axis] = 0
            elif self._strikes[axis] >= _CYCLES_TO_ACT:
                self._dead.add(axis)

    def _try_suspects(self, ago_s: float, sample: _Sample, motion: FieldMotion) -> None:
        """A field that was only worked out from a position may have the wrong sign, so it cannot convict."""
        profile, orders, trial = self._profile, self._driver.orders, self._trial
        suspects = self._backwards - orders.fixed_axes
        if profile.calibration.rod_field_nT_per_Am2:
            orders.reversed_axes ^= suspects
            self._backwards -= suspects
            return
        if suspects and not (trial and suspects <= trial.suspects):
            trial = Trial(suspects | (trial.suspects if trial else set()), profile.spacecraft.inertia_kg_m2)
        if trial is None or trial.closed or trial.suspects & orders.fixed_axes:
            self._trial = None
            return
        self._trial = trial
        guilty = trial.verdict(self._work_j(ago_s, sample, motion), motion.rate_rad_s)
        if guilty is not None:
            # Whatever the verdict, each suspect's field as it is now to be driven counts as the right way.
            culprits = trial.suspects - orders.fixed_axes if guilty else set()
            self._misjudged ^= suspects ^ culprits
            orders.reversed_axes ^= culprits
            self._backwards -= suspects

    def _work_j(self, ago_s: float, sample: _Sample, motion: FieldMotion) -> Vec3:
        """Each rod's in the last cycle, taking the stretch that was sampled as typical."""
        rate_rad_s = motion.rate_rad_s
        field_T = turned(motion.field_body_T, scale(rate_rad_s, ago_s + sample.steady_s / 2))
        smear = float(np.sinc(norm(rate_rad_s) * sample.steady_s / math.tau))
        since_s, self._worked_s = sample.time_s - self._worked_s, sample.time_s
        on_share = max(self._driver.authority_Am2) / max(self._driver.full_Am2)
        on_s = on_share * min(since_s, self._profile.cycle.period_s)
        return scale(times(sample.dipole_Am2, cross(field_T, rate_rad_s)), smear * on_s)


@lru_cache(maxsize=1)
def _dipole_per_field(matrix: Mat3, field_per_Am2_T: tuple[Vec3, ...]) -> Mat3 | None:
    """None where the rods' fields are too alike to tell apart."""
    fields = np.transpose(field_per_Am2_T)
    if abs(np.linalg.det(fields)) <= 1e-3 * np.prod(np.linalg.norm(fields, axis=0)):
        return None
    return mat3(np.linalg.inv(np.dot(matrix, fields)))
