"""Tells from the magnetometer whether each rod does what it is told."""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from astro.rotations import turned
from astro.vectors import Mat3, Vec3, apply, mat3, norm, scale, sub, times
from flight.actuators.backend import axis_names
from flight.actuators.rods.driver import RodDriver
from flight.persistence import Persistence
from flight.protocol.estimate import BodyMotion
from flight.protocol.names import Fault
from flight.protocol.values import FieldMotion, Observation, Symptoms
from hal import Hardware, HardwareError
from mission.flight_profile import FlightProfile
from mission.spacecraft import AXES

_CLEAR_SIGMAS = 6.0  # A rod's field must stand this far above the noise to be judged.
_CYCLES_TO_ACT = 3  # Fewer would blame a rod for one spike.
_CROSS_TALK = 0.1  # How much of one rod's field may be taken for another's.
_TUMBLING_RAD_S = math.radians(0.5)  # A reversed rod soon makes at least this much.
_BETWEEN_LOOKS_S = 600.0  # Sooner would find a rod that reverses in flight sooner, for more work.
# The body filter's strength for a rod counts once it is this clear of zero, within these bounds, for this long.
_SURE_SIGMAS, _WEAKEST, _STRONGEST, _SURE_S = 3.5, 0.5, 2.5, 120.0
# In a fast tumble the filter's own errors can pass for a bad rod. So its verdict waits until full drive could have
# removed the first share of the momentum, and is dropped if the second has gone. Nearer shares would blame good rods.
_COULD_SHED, _HAS_SHED = 0.3, 0.05
_RETRY_S = 3 * 3600.0  # A rod that is not driven cannot show that it has recovered.


class _Sample(NamedTuple):
    time_s: float
    raw_T: Vec3
    dipole_Am2: Vec3


class RodMonitor:
    """One sample with the rods still on, against the quiet window that follows, shows each rod's own field.

    A field that was worked out from a wrong position can blame a good rod or hide a bad one, so the motion decides.
    """

    def __init__(
        self, driver: RodDriver, hardware: Hardware, profile: FlightProfile, found: set[int]
    ) -> None:
        self._driver, self._hardware, self._profile, self._found_reversed = driver, hardware, profile, found
        self._sample: _Sample | None = None
        self._wrong = [Persistence() for _ in AXES]
        self._silent: set[int] = set()  # Their fields are missing.
        self._backwards: set[int] = set()  # Their fields are the wrong way.
        self._misjudged: set[int] = set()  # The motion says that their expected fields are what is backwards.
        self._working: set[int] = set()  # The motion has shown these to push.
        self.dead: set[int] = set()  # By a field that was measured on the bench, or by the motion.
        self._right_s, self._wrong_s, self._idle_s = ([Persistence() for _ in AXES] for _ in range(3))
        self._next_look_s, self._retry_s, self._tumbling = -math.inf, math.inf, Persistence()
        self.wants_motion = self._by_motion = False
        self._unsuspected_Nms = 0.0  # The momentum when no rod was last suspect.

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
            self._judge_field(seen, sample, motion)
        if measured := bool(self._profile.calibration.rod_field_nT_per_Am2) and not doubted:
            self._found_reversed |= self._backwards
            self._backwards.clear()
            self.dead = set(self._silent)
        self._retry_s = min(self._retry_s, seen.time_s + _RETRY_S) if self.dead else math.inf
        if seen.time_s > self._retry_s:
            self.dead, self._silent = set(), set()
        self._by_motion = doubted or (self._profile.faults.watch_cores and not measured)
        if motion:
            # Noise alone passes that rate now and then, so it must last for a few cycles, or be well passed.
            excess = norm(motion.rate_across_rad_s) / _TUMBLING_RAD_S
            tumbling = self._tumbling.update(excess > 1, excess) > _CYCLES_TO_ACT
            suspects = (self._backwards - self._found_reversed) | (self._silent - self._working - self.dead)
            due = tumbling and seen.time_s > self._next_look_s
            self.wants_motion = self._by_motion and (due or bool(suspects))
        if self._backwards:
            symptoms[Fault.AXIS_IN_DOUBT] = axis_names(self._backwards)
        if idle := self.dead | (self._silent - self._working):
            symptoms[Fault.CORE_STUCK] = f"rod {axis_names(idle)}"

    def _judge_field(self, seen: Observation, sample: _Sample, motion: FieldMotion) -> None:
        sampled_s, raw_T, dipole_Am2 = sample
        calibration, ago_s = self._profile.calibration, seen.time_s - sampled_s
        inverse = _dipole_per_field(calibration.matrix, tuple(self._driver.field_per_Am2_T))
        if inverse is None:
            return
        earth_T = turned(motion.field_body_T, scale(motion.rate_rad_s, ago_s))
        own_T = sub(apply(calibration.matrix, sub(raw_T, scale(calibration.whole_offset_nT, 1e-9))), earth_T)
        turn_rad = norm(motion.rate_rad_s) * ago_s
        sigma_T = 2 * seen.field_sigma_T * math.sqrt(seen.cycle.samples)
        sigma_T += (0.02 if seen.cycle.samples > 1 else 0.2) * turn_rad * norm(earth_T)
        for axis, seen_Am2 in enumerate(apply(inverse, own_T)):
            least_Am2 = _CLEAR_SIGMAS * sigma_T * norm(inverse[axis]) + _CROSS_TALK * norm(dipole_Am2)
            if abs(dipole_Am2[axis]) < least_Am2:
                continue
            share = seen_Am2 / dipole_Am2[axis] * (-1 if axis in self._misjudged else 1)
            sure = self._wrong[axis].update(share < 0.4) >= _CYCLES_TO_ACT
            if share >= 0.4:
                self._silent.discard(axis)
                self._backwards.discard(axis)
            elif sure and share < -0.4:
                self._silent.discard(axis)
                self._backwards.add(axis)
                self._wrong[axis].count = 0
            elif sure and axis not in self._silent:
                self._silent.add(axis)
                self._working.discard(axis)
                self._driver.history.revisions += 1  # The filter is too sure of the strength that it had.

    def judge_motion(self, body: BodyMotion | None, time_s: float, period_s: float) -> None:
        if not self._by_motion:
            return
        judged, alone_s = 0, self._time_to_convict_s(body) if body else _SURE_S
        for axis, driven in enumerate(self._driver.authority_Am2):
            strength, variance = (body.strengths[axis], body.strength_variances[axis]) if body else (0.0, 1.0)
            unsure = _SURE_SIGMAS * math.sqrt(variance)
            sure_s = _SURE_S if axis in self._backwards else alone_s
            clear = max(_WEAKEST, unsure) < abs(strength) < _STRONGEST
            if self._wrong_s[axis].update(clear and strength < 0, period_s) >= sure_s:
                if axis not in self._found_reversed | self._backwards:
                    # Its field, as it is now to be driven, counts as the right way.
                    self._misjudged ^= {axis}
                self._found_reversed.add(axis)
                self._backwards.discard(axis)
                self._wrong_s[axis].count = 0.0
            elif self._right_s[axis].update(clear and strength > 0, period_s) >= _SURE_S or not driven:
                self._misjudged ^= self._backwards & {axis}
                self._found_reversed.discard(axis)
                self._backwards.discard(axis)
                self._working.add(axis)
                judged += 1
            if self._idle_s[axis].update(driven and abs(strength) + unsure < _WEAKEST, period_s) >= sure_s:
                self.dead.add(axis)
        if judged == len(AXES):
            self._next_look_s = time_s + _BETWEEN_LOOKS_S

    def _time_to_convict_s(self, body: BodyMotion) -> float:
        """For a rod whose field does not agree. Restarts the filter if it blames one while braking works."""
        momentum_Nms = norm(times(self._profile.spacecraft.inertia_kg_m2, body.rate_rad_s))
        needed_s = _COULD_SHED * momentum_Nms / (norm(self._driver.full_Am2) * norm(body.field_T))
        at_most = np.add(body.strengths, _SURE_SIGMAS * np.sqrt(body.strength_variances))
        if needed_s < _SURE_S or self._backwards.issuperset(np.flatnonzero(at_most < _WEAKEST)):
            self._unsuspected_Nms = momentum_Nms
        elif momentum_Nms < (1 - _HAS_SHED) * self._unsuspected_Nms:
            self._driver.history.revisions += 1
        return max(_SURE_S, needed_s)


@lru_cache(maxsize=1)
def _dipole_per_field(matrix: Mat3, field_per_Am2_T: tuple[Vec3, ...]) -> Mat3 | None:
    """None where the rods' fields are too alike to tell apart."""
    fields = np.transpose(field_per_Am2_T)
    if abs(np.linalg.det(fields)) <= 1e-3 * np.prod(np.linalg.norm(fields, axis=0)):
        return None
    return mat3(np.linalg.inv(np.dot(matrix, fields)))
