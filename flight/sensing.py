"""The quiet window: sample every sensor, and take out what is known to be wrong with the readings."""

import math
from typing import NamedTuple

import numpy as np

from astro.vectors import ZERO, Array, Vec3, add, scale
from flight.actuation.demand import OwnField
from flight.estimation.light import Faces
from hal import Hardware
from mission.declare import IDENTITY_MATRIX
from mission.flight_profile import FlightProfile

_SATURATED = 0.999
_FIELD_FLOOR_T = 30e-9  # What averaging cannot remove: rounding, and the interpolation of the model.


class Observation(NamedTuple):
    time_s: float  # The middle of the window.
    samples_T: Array | None  # None while the actuators' own field is not known.
    field_sigma_T: float  # Of their mean.
    own_field_T: Vec3  # What was subtracted for the actuators.
    light_suns: Faces | None
    gyro_rad_s: Vec3 | None


def observe(hardware: Hardware, profile: FlightProfile, start_s: float, own: OwnField | None) -> Observation:
    """The slower sensors are read at both ends of the window, so that their mean belongs to its middle."""
    cycle, calibration, light, gyro = profile.cycle, profile.calibration, hardware.light, hardware.gyro
    light_before, gyro_before = light.read() if light else (), gyro.read() if gyro else ZERO
    raw_T = hardware.magnetometer.read_burst(start_s, cycle.sample_period_s, cycle.samples)
    light_suns = _in_suns(light_before, light.read(), profile) if light else None
    gyro_rad_s = scale(add(gyro_before, gyro.read()), 0.5) if gyro else None

    samples_T, sigma_T = None, math.inf
    if own:
        samples_T = raw_T - add(own.field_T, scale(calibration.offset_nT, 1e-9))
        if calibration.matrix != IDENTITY_MATRIX:
            samples_T = samples_T @ np.transpose(calibration.matrix)
        noise_T = profile.sensors.magnetometer_noise_nT / 1e9 / math.sqrt(cycle.samples)
        sigma_T = math.hypot(
            noise_T, _FIELD_FLOOR_T, own.from_neutral_T * profile.filter.actuator_percent / 100
        )
    middle_s = start_s + (cycle.samples - 1) * cycle.sample_period_s / 2
    return Observation(middle_s, samples_T, sigma_T, own.field_T if own else ZERO, light_suns, gyro_rad_s)


def _in_suns(before: Faces, after: Faces, profile: FlightProfile) -> Faces:
    half_scale = profile.sensors.light_full_scale_suns / 2
    return [
        math.inf if max(first, second) > _SATURATED else (first + second) * half_scale / gain
        for first, second, gain in zip(before, after, profile.calibration.light_gains, strict=True)
    ]
