"""Tells from the magnetometer whether each rod does what it is told."""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from astro.rotations import turned
from astro.vectors import Mat3, Vec3, apply, mat3, norm, scale, sub
from flight.actuators.rods.driver import RodDriver
from flight.actuators.rods.trial import Trial
from flight.protocol.names import Fault
from flight.sensors.field_rate import FieldMotion
from flight.supervise.supervisor import Symptoms
from hal import Hardware, HardwareError
from mission.flight_profile import FlightProfile
from mission.spacecraft import AXES

_CLEAR_SIGMAS = 6.0
_CYCLES_TO_ACT = 3
_CROSS_TALK = 0.1  # How much of one rod's field may be taken for another's.
_STIRRED_RAD_S = math.radians(0.5)  # A reversed rod soon makes at least this much.
_BETWEEN_TRIALS_S = 600.0


class _Sample(NamedTuple):
    time_s: float
    raw_T: Vec3
    dipole_Am2: Vec3


class RodWatch:
    """One sample with the rods still on, against the quiet window that follows, shows each rod's own field."""

    def __init__(self, driver: RodDriver, hardware: Hardware, profile: FlightProfile) -> None:
        self._driver, self._hardware, self._profile = driver, hardware, profile
        self._sample: _Sample | None = None
        self._strikes = [0, 0, 0]
        self._dead: set[int] = set()
        self._backwards: set[int] = set()  # By their fields.
        self._misjudged: set[int] = set()  # The motion says that their expected fields are what is backwards.
        self._trial: Trial | None = None
        self._accused: set[int] = set()  # By one trial. It takes a second to convict.
        self._next_trial_s, self._stirred = -math.inf, 0.0

    def sample(self) -> None:
        self._sample = None
        dipole_Am2, steady_s = self._driver.history.latest(self._hardware.clock.monotonic())
        lag_s = self._profile.rods.lag_s()
        if self._profile.faults.watch_cores and any(dipole_Am2) and steady_s > 3 * lag_s:
            try:
                field_T = self._hardware.magnetometer.read()
            except HardwareError:
                return
            self._sample = _Sample(self._hardware.clock.monotonic(), field_T, dipole_Am2)

    def check(self, time_s: float, motion: FieldMotion | None, symptoms: Symptoms) -> None:
        sample, self._sample = self._sample, None
        if sample and motion and math.isfinite(sum(sample.raw_T)):
            self._judge(time_s - sample.time_s, sample.raw_T, sample.dipole_Am2, motion)
        orders = self._driver.orders
        if self._profile.calibration.rod_field_nT_per_Am2:
            orders.reversed_axes ^= self._backwards - orders.fixed_axes
            self._backwards &= orders.fixed_axes
        elif motion and self._profile.faults.watch_cores:
            self._ask_the_motion(time_s, motion)
        if self._backwards:
            symptoms[Fault.AXIS_IN_DOUBT] = ", ".join(AXES[axis] for axis in sorted(self._backwards))
        if self._dead:
            symptoms[Fault.CORE_STUCK] = "rod " + ", ".join(AXES[axis] for axis in sorted(self._dead))
        if backwards := orders.reversed_axes:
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

    def _ask_the_motion(self, time_s: float, motion: FieldMotion) -> None:
        """A field that was worked out from a wrong position can accuse a good rod, or hide a reversed one."""
        orders = self._driver.orders
        if self._trial is None:
            # Noise alone passes that rate now and then, so it must last for a few cycles, or be well passed.
            stirred = norm(motion.rate_across_rad_s) / _STIRRED_RAD_S
            self._stirred = self._stirred + stirred if stirred > 1 else 0.0
            due = time_s > self._next_trial_s and self._stirred > _CYCLES_TO_ACT
            if due or (self._backwards | self._accused) - orders.fixed_axes:
                self._trial = Trial(self._profile, time_s, motion)
        elif (findings := self._trial.hear(time_s, motion, self._driver.history)) is not None:
            self._trial = None
            wrong_way = {axis for axis, wrong in findings.items() if wrong} - orders.fixed_axes
            cleared = {axis for axis, wrong in findings.items() if not wrong}
            convicted = wrong_way & self._accused
            self._accused = (self._accused - cleared) ^ wrong_way
            orders.reversed_axes ^= convicted
            # Each judged rod's field, as it is now to be driven, counts as the right way.
            self._misjudged ^= (self._backwards & (cleared | convicted)) ^ convicted
            self._backwards -= cleared | convicted
            if findings and not wrong_way:
                self._next_trial_s = time_s + _BETWEEN_TRIALS_S


@lru_cache(maxsize=1)
def _dipole_per_field(matrix: Mat3, field_per_Am2_T: tuple[Vec3, ...]) -> Mat3 | None:
    """None where the rods' fields are too alike to tell apart."""
    fields = np.transpose(field_per_Am2_T)
    if abs(np.linalg.det(fields)) <= 1e-3 * np.prod(np.linalg.norm(fields, axis=0)):
        return None
    return mat3(np.linalg.inv(np.dot(matrix, fields)))
