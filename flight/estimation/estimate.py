"""What the flight software believes, as handed to the control laws."""

from typing import NamedTuple

from astro.rotations import Quat
from astro.vectors import Vec3
from flight.estimation.ephemeris import OrbitFix
from flight.estimation.field_rate import FieldMotion


class Attitude(NamedTuple):
    body_to_eci: Quat
    rate_rad_s: Vec3
    sigma_rad: Vec3  # About each body axis.
    residual_dipole_Am2: Vec3
    dipole_sigma_Am2: float
    torque_Nm: Vec3  # The steady part, which is mostly drag.
    sun_lever_Nm: Vec3  # See `sun_push`.
    magnetometer_bias_T: Vec3
    settled: bool  # Good enough to steer by.


class Estimate(NamedTuple):
    time_s: float  # The middle of the quiet window.
    motion: FieldMotion
    slow_rate_rad_s: Vec3  # Across the field, from one window to the next where that is the more precise.
    gyro_rad_s: Vec3 | None
    fix: OrbitFix | None
    attitude: Attitude | None
