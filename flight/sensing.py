"""The quiet window: sample every sensor, and take out what is known to be wrong with the readings."""

from typing import NamedTuple

import numpy as np

from astro.vectors import Array, Vec3, add
from hal import Hardware
from mission.declare import IDENTITY_MATRIX
from mission.flight_profile import FlightProfile


class Observation(NamedTuple):
    time_s: float  # The middle of the window.
    samples_T: Array | None  # None while the actuators' own field is not known.
    gyro_rad_s: Vec3 | None


def observe(
    hardware: Hardware, profile: FlightProfile, start_s: float, own_field_T: Vec3 | None
) -> Observation:
    cycle, calibration = profile.cycle, profile.calibration
    raw_T = hardware.magnetometer.read_burst(start_s, cycle.sample_period_s, cycle.samples)
    samples_T = None
    if own_field_T is not None:
        x, y, z = calibration.offset_nT
        samples_T = raw_T - add(own_field_T, (x / 1e9, y / 1e9, z / 1e9))
        if calibration.matrix != IDENTITY_MATRIX:
            samples_T = samples_T @ np.transpose(calibration.matrix)
    middle_s = start_s + (cycle.samples - 1) * cycle.sample_period_s / 2
    return Observation(middle_s, samples_T, hardware.gyro.read() if hardware.gyro else None)
