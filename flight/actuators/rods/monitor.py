"""Tells from the magnetometer whether each rod does what it is told."""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from astro.rotations import turned
from astro.vectors import Mat3, Vec3, apply, mat3, norm, scale, sub
from flight.actuators.backend import axis_names
from flight.actuators.rods.driver import RodDriver
from flight.actuators.rods.trial import Trial
from flight.persistence import Persistence
from flight.protocol.names import Fault
from flight.protocol.values import FieldMotion, Observation, Symptoms
from hal import Hardware, HardwareError
from mission.flight_profile import FlightProfile
from mission.spacecraft import AXES

_CLEAR_SIGMAS = 6.0  # A rod's field must stand this far above the noise to be judged.
_CYCLES_TO_ACT = 3  # Fewer would blame a rod for one spike.
_CROSS_TALK = 0.1  # How much of one rod's field may be taken for another's.
_TUMBLING_RAD_S = math.radians(0.5)  # A reversed rod soon makes at least this much.
_BETWEEN_TRIALS_S = 600.0  # Sooner would find a rod that reverses in flight sooner, for more work.


class _Sample(NamedTuple):
    time_s: float
    raw_T: Vec3
    dipole_Am2: Vec3


class RodMonitor:
    """One sample with the rods still on, against the quiet window that follows, shows each rod's own field."""

    def __init__(
        self, driver: RodDriver, hardware: Hardware, profile: FlightProfile, found: set[int]
    ) -> None:
        self._driver, self._hardware, self._profile, self._found_reversed = driver, hardware, profile, found
        self._sample: _Sample | None = None
        self._wrong = [Persistence() for _ in AXES]
        self._dead: set[int] = set()
        self._backwards: set[int] = set()  # By their fields.
        self._misjudged: set[int] = set()  # The motion says that their expected fields are what is backwards.
        self._trial: Trial | None = None
        self._suspected: set[int] = set()  # By one trial. It takes a second to reverse one.
        self._next_trial_s, self._tumbling = -math.inf, Persistence()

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

    def check(self, seen: Observation, motion: FieldMotion | None, doubted: bool, symptoms: Symptoms) -> None:
        sample, self._sample = self._sample, None
        if sample and motion and math.isfinite(sum(sample.raw_T)):
            self._judge(seen.time_s - sample.time_s, sample.raw_T, sample.dipole_Am2, motion)
        if self._profile.calibration.rod_field_nT_per_Am2 and not doubted:
            self._found_reversed |= self._backwards
            self._backwards.clear()
        elif motion and (self._profile.faults.watch_cores or doubted):
            self._run_trial(seen, motion)
        if self._backwards:
            symptoms[Fault.AXIS_IN_DOUBT] = axis_names(self._backwards)
        if self._dead:
            symptoms[Fault.CORE_STUCK] = f"rod {axis_names(self._dead)}"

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
            least_Am2 = _CLEAR_SIGMAS * sigma_T * norm(inverse[axis]) + _CROSS_TALK * norm(dipole_Am2)
            if abs(dipole_Am2[axis]) < least_Am2:
                continue
            share = seen_Am2 / dipole_Am2[axis] * (-1 if axis in self._misjudged else 1)
            sure = self._wrong[axis].update(share < 0.4) >= _CYCLES_TO_ACT
            if share >= 0.4:
                self._dead.discard(axis)
                self._backwards.discard(axis)
            elif sure and share < -0.4:
                self._dead.discard(axis)
                self._backwards.add(axis)
                self._wrong[axis].count = 0
            elif sure:
                self._dead.add(axis)

    def _run_trial(self, seen: Observation, motion: FieldMotion) -> None:
        """A field that was worked out from a wrong position can blame a good rod, or hide a reversed one."""
        orders, time_s = self._driver.orders, seen.time_s
        if self._trial is None:
            # Noise alone passes that rate now and then, so it must last for a few cycles, or be well passed.
            excess = norm(motion.rate_across_rad_s) / _TUMBLING_RAD_S
            due = self._tumbling.update(excess > 1, excess) > _CYCLES_TO_ACT and time_s > self._next_trial_s
            if due or (self._backwards | self._suspected) - orders.fixed_axes:
                self._trial = Trial(self._profile, seen, motion)
        elif (findings := self._trial.follow(seen, motion, self._driver.history)) is not None:
            self._trial = None
            wrong_way = {axis for axis, wrong in findings.items() if wrong} - self._found_reversed
            cleared = {axis for axis, wrong in findings.items() if not wrong}
            confirmed = wrong_way & self._suspected
            self._suspected = (self._suspected - cleared) ^ wrong_way
            self._found_reversed |= confirmed
            self._found_reversed -= cleared
            # Each judged rod's field, as it is now to be driven, counts as the right way.
            self._misjudged ^= (self._backwards & (cleared | confirmed)) ^ confirmed
            self._backwards -= cleared | confirmed
            if findings and not wrong_way:
                self._next_trial_s = time_s + _BETWEEN_TRIALS_S


@lru_cache(maxsize=1)
def _dipole_per_field(matrix: Mat3, field_per_Am2_T: tuple[Vec3, ...]) -> Mat3 | None:
    """None where the rods' fields are too alike to tell apart."""
    fields = np.transpose(field_per_Am2_T)
    if abs(np.linalg.det(fields)) <= 1e-3 * np.prod(np.linalg.norm(fields, axis=0)):
        return None
    return mat3(np.linalg.inv(np.dot(matrix, fields)))
