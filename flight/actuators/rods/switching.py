"""The fast loop: between quiet windows, sample the field and switch the y rod."""

import math

from astro.vectors import Vec3, apply
from flight.actuators.rods.driver import RodDriver
from flight.protocol.values import Switch
from hal import Hardware, HardwareError
from mission.declare import IDENTITY_MATRIX
from mission.flight_profile import FlightProfile


class SwitchingLoop:
    """The rods' own field is taken out of each sample by a model of their current."""

    def __init__(self, driver: RodDriver, hardware: Hardware, profile: FlightProfile) -> None:
        self._driver, self._hardware, self._profile = driver, hardware, profile
        self._switch: Switch | None = None
        self._strength_T = self._next_s = self._end_s = self._y_Am2 = 0.0
        self._last_T: Vec3 | None = None

    def begin(self, switch: Switch | None, strength_T: float, now_s: float) -> None:
        """`strength_T` is the field's, from the quiet window that has just been checked."""
        self._switch = None if 1 in self._driver.overrides else switch
        self._strength_T, self._y_Am2 = strength_T, 0.0
        self._next_s, self._end_s = now_s, now_s + self._driver.on_s

    def run(self, length_s: float, now_s: float) -> None:
        """Each sample of that time at its own absolute deadline. Then commands are due to be read again."""
        switch, driver, profile = self._switch, self._driver, self._profile
        if switch is None:
            return
        period_s, rods, calibration = profile.spin.switch_period_s, profile.rods, profile.calibration
        clock, read = self._hardware.clock, self._hardware.magnetometer.read
        lag_s = rods.inductance_h[1] / rods.resistance_ohm[1]
        catch_up, full_Am2 = 1 - math.exp(-period_s / lag_s) if lag_s else 1.0, driver.full_Am2[1]
        yx, yy, yz = driver.field_per_Am2_T[1]
        ox, oy, oz = (
            offset / 1e9 + driver.dipole_Am2[0] * from_x + driver.dipole_Am2[2] * from_z
            for offset, from_x, _, from_z in zip(
                calibration.whole_offset_nT, *driver.field_per_Am2_T, strict=True
            )
        )
        matrix = None if calibration.matrix == IDENTITY_MATRIX else calibration.matrix
        allowed_T = profile.faults.field_jump_nT / 1e9 + 0.1 * self._strength_T
        # Samples that are already overdue are skipped, not made up.
        self._next_s += period_s * max(0, math.floor((clock.monotonic() - self._next_s) / period_s))
        until_s = min(now_s + length_s, self._end_s) - 1e-6
        while self._next_s < until_s:
            clock.sleep_until(self._next_s)
            self._next_s += period_s
            was = driver.duty[1]
            self._y_Am2 = y_Am2 = self._y_Am2 + catch_up * (was * full_Am2 - self._y_Am2)
            try:
                x, y, z = raw_T = read()
            except HardwareError:
                x, y, z = raw_T = (math.nan, math.nan, math.nan)
            field_T = (x - ox - y_Am2 * yx, y - oy - y_Am2 * yy, z - oz - y_Am2 * yz)
            if matrix:
                field_T = apply(matrix, field_T)
            sound = raw_T != self._last_T and abs(math.hypot(*field_T) - self._strength_T) < allowed_T
            self._last_T = raw_T
            duty = switch(field_T) if sound else 0.0
            if duty != was:
                driver.switch_y(duty)
