"""What the flight software believes, as handed to the control laws."""

from typing import NamedTuple

from astro.vectors import Vec3
from flight.estimation.ephemeris import OrbitFix
from flight.estimation.field_rate import FieldMotion


class Estimate(NamedTuple):
    time_s: float  # The middle of the quiet window.
    motion: FieldMotion
    gyro_rad_s: Vec3 | None
    fix: OrbitFix | None
    dipole_Am2: Vec3  # What the actuators gave until this window.
