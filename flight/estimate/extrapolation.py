"""While all is calm, the attitude filter steps only now and then, and its answer is carried over the cycles between."""

import math
from collections.abc import Sequence

from astro.rotations import unrotate
from astro.vectors import ZERO, Vec3, add, add_scaled, norm, sub, times, unit
from flight.estimate.filter_motion import MotionModel
from flight.estimate.rigid_body import Loads
from flight.protocol.estimate import Attitude, OrbitFix
from flight.protocol.values import Interval, Observation

_LARGEST_TURN_RAD = 0.15  # The torques and the light are held as they were, which a larger turn would spoil.
# A reading that strays this far from the prediction calls the filter at once. Less would call it for noise.
_STRAY_T, _STRAY_SIGMAS = 300e-9, 4.0


class Extrapolation:
    def __init__(
        self, model: MotionModel, known: Attitude, time_s: float, fix: OrbitFix, field_T: Vec3, most_s: float
    ) -> None:
        self._model, self._known, self._time_s, self._fix = model, known, time_s, fix
        self._until_s = time_s + min(most_s, _LARGEST_TURN_RAD / (norm(known.rate_rad_s) + 1e-12)) - 1e-3
        self._torque_Nm = add(known.torque_Nm, known.sunlight_Nm)
        self._sensor_error_T = sub(field_T, unrotate(known.body_to_eci, fix.field_eci_T))
        self.intervals: list[Interval] = []  # What the filter has yet to be told of the actuators.

    def advanced(
        self, seen: Observation, field_T: Vec3, fix: OrbitFix, intervals: Sequence[Interval]
    ) -> Attitude | None:
        """None when it is the filter's turn: its time has come, or something has changed."""
        known, elapsed_s, then = self._known, seen.time_s - self._time_s, self._fix
        same_light = fix.in_full_sun if then.in_full_sun else fix.sunlit == then.sunlit == 0
        if not (elapsed_s > 0 and seen.time_s < self._until_s and fix.path is then.path and same_light):
            return None
        command_Am2 = ZERO
        for duration_s, dipole_Am2 in intervals:
            if any(self._model.pulse_Am2(dipole_Am2)):
                return None
            command_Am2 = add_scaled(command_Am2, dipole_Am2, duration_s / elapsed_s)
        net_Am2 = add(add(command_Am2, times(command_Am2, known.strength_error)), known.residual_dipole_Am2)
        loads = Loads(
            fix.field_eci_T, unit(fix.position_eci_m), fix.orbit_rate_rad_s, net_Am2, self._torque_Nm
        )
        attitude, rate_rad_s = self._model.body.advanced(
            known.body_to_eci, known.rate_rad_s, loads, elapsed_s
        )
        expected_T = add(unrotate(attitude, fix.field_eci_T), self._sensor_error_T)
        if not math.dist(field_T, expected_T) < _STRAY_T + _STRAY_SIGMAS * seen.field_sigma_T:
            return None
        self.intervals.append(Interval(elapsed_s, command_Am2))
        self._known, self._time_s = Attitude(attitude, rate_rad_s, *known[2:]), seen.time_s
        return self._known
