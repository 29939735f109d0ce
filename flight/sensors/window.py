"""The quiet window: sample every sensor, and take out what is known to be wrong with the readings."""

import math
from collections.abc import Callable
from itertools import chain, repeat
from typing import Any

import numpy as np

from astro.rotations import Quat, from_rotation_vector, multiply
from astro.vectors import ZERO, Array, Vec3, add, add_scaled, scale
from flight.protocol.names import Fault
from flight.protocol.values import Faces, Observation, OwnField, Symptoms
from hal import Gyro, Hardware, HardwareError, LightSensors, Magnetometer
from mission.control import Cycle
from mission.declare import IDENTITY_MATRIX
from mission.flight_profile import FlightProfile

_SATURATED = 0.999  # Of full scale.
_PIECE_S = 0.35  # Less answers a host sooner, and gives it more chances to make a sample late.
_FIELD_FLOOR_T = 30e-9  # What averaging cannot remove: rounding, and the interpolation of the model.


def observe(
    hardware: Hardware,
    profile: FlightProfile,
    cycle: Cycle,
    start_s: float,
    noise_T: float,
    own: OwnField | None,
    symptoms: Symptoms,
    listen_until: Callable[[float], None] | None = None,
) -> Observation:
    """The slower sensors are read at both ends of the window, so that their mean belongs to its middle.

    With `listen_until`, the samples are taken a few at a time, and it is given the time between.
    """
    calibration, middle_s = profile.calibration, (cycle.samples - 1) * cycle.sample_period_s / 2
    if single := cycle.samples == 1:
        start_s = hardware.clock.monotonic()  # It is taken however late, and so is dated by the clock.
    else:
        light_before = _reading(hardware.light, Fault.LIGHT_SILENT, symptoms)
        gyro_before = _reading(hardware.gyro, Fault.GYRO_SILENT, symptoms)
    try:
        if single:
            raw_T = np.array([hardware.magnetometer.read()])
        elif listen_until:
            raw_T = _in_pieces(hardware.magnetometer, cycle, start_s, listen_until)
        else:
            raw_T = hardware.magnetometer.read_burst(start_s, cycle.sample_period_s, cycle.samples)
    except HardwareError as error:
        symptoms[Fault.MAGNETOMETER_SILENT], own = str(error), None
    light_after = _reading(hardware.light, Fault.LIGHT_SILENT, symptoms)
    gyro_after = _reading(hardware.gyro, Fault.GYRO_SILENT, symptoms)
    if single:
        light_before, gyro_before = light_after, gyro_after

    samples_T, sigma_T = None, math.inf
    if own:
        samples_T = raw_T - np.array(add_scaled(own.field_T, calibration.whole_offset_nT, 1e-9))
        if calibration.matrix != IDENTITY_MATRIX:
            with np.errstate(invalid="ignore"):
                corrected_T = samples_T @ np.transpose(calibration.matrix)
            samples_T = np.where(np.isinf(samples_T), samples_T, corrected_T)
        own_sigma_T = own.from_neutral_T * profile.filter.actuator_percent / 100
        sigma_T = math.hypot(noise_T / math.sqrt(cycle.samples), _FIELD_FLOOR_T, own_sigma_T)
    return Observation(
        time_s=start_s + middle_s,
        cycle=cycle,
        samples_T=samples_T,
        field_sigma_T=sigma_T,
        own_field_T=own.field_T if own else ZERO,
        light_suns=_in_suns(light_before, light_after, profile) if light_before and light_after else None,
        gyro_rad_s=scale(add(gyro_before, gyro_after), 0.5) if gyro_before and gyro_after else None,
        bus_V=_bus_voltage(hardware),
        ideal=_ideal_attitude(hardware, middle_s),
    )


def _in_pieces(
    magnetometer: Magnetometer, cycle: Cycle, start_s: float, listen_until: Callable[[float], None]
) -> Array:
    """As with one burst, it raises only if no sample came."""
    period_s, rows_T, failure = cycle.sample_period_s, np.full((cycle.samples, 3), np.nan), None
    count = max(1, int(_PIECE_S / period_s))
    for first in range(0, cycle.samples, count):
        piece_T = rows_T[first : first + count]
        try:
            piece_T[:] = magnetometer.read_burst(start_s + first * period_s, period_s, len(piece_T))
        except HardwareError as error:
            failure = error
        if first + count < cycle.samples:
            listen_until(start_s + (first + count) * period_s)
    if failure and np.isnan(rows_T).all():
        raise failure
    return rows_T


def _reading(sensor: LightSensors | Gyro | None, fault: Fault, symptoms: Symptoms) -> Any:
    if sensor is None:
        return None
    try:
        values = sensor.read()
    except HardwareError as error:
        symptoms[fault] = str(error)
        return None
    if math.isfinite(sum(values)) or (fault == Fault.LIGHT_SILENT and any(map(math.isfinite, values))):
        return values
    symptoms[fault] = "a reading is not finite"
    return None


def _ideal_attitude(hardware: Hardware, ago_s: float) -> tuple[Quat, Vec3] | None:
    if hardware.attitude is None:
        return None
    body_to_eci, rate_rad_s = hardware.attitude.read()
    return multiply(body_to_eci, from_rotation_vector(scale(rate_rad_s, -ago_s))), rate_rad_s


def _bus_voltage(hardware: Hardware) -> float | None:
    try:
        return hardware.power.bus_voltage() if hardware.power else None
    except HardwareError:
        return None  # A monitor that has failed is no reason to stop control.


def _in_suns(before: Faces, after: Faces, profile: FlightProfile) -> Faces:
    half_scale = profile.sensors.light_full_scale_suns / 2
    readings = zip(before, after, chain(profile.calibration.light_gains, repeat(1.0)), strict=False)
    return [
        math.inf if a > _SATURATED or b > _SATURATED else (a + b) * half_scale / gain
        for a, b, gain in readings
    ]
