"""The quiet window: sample every sensor, and take out what is known to be wrong with the readings."""

import math
from itertools import chain, repeat
from typing import NamedTuple, Protocol, TypeVar

import numpy as np

from astro.rotations import Quat, from_rotation_vector, multiply
from astro.vectors import ZERO, Array, Vec3, add, scale
from flight.estimate.light import Faces
from flight.protocol.names import Fault
from flight.protocol.values import OwnField
from flight.supervise.supervisor import Symptoms
from hal import Hardware, HardwareError
from mission.declare import IDENTITY_MATRIX
from mission.flight_profile import FlightProfile

_SATURATED = 0.999
_FIELD_FLOOR_T = 30e-9  # What averaging cannot remove: rounding, and the interpolation of the model.

_Values = TypeVar("_Values", bound=tuple[float, ...], covariant=True)


class _Sensor(Protocol[_Values]):
    def read(self) -> _Values: ...


class Observation(NamedTuple):
    time_s: float  # The middle of the window.
    samples_T: Array | None  # None while the actuators' own field is not known.
    field_sigma_T: float  # Of their mean.
    own_field_T: Vec3  # What was subtracted for the actuators.
    light_suns: Faces | None
    gyro_rad_s: Vec3 | None
    bus_V: float | None
    ideal: tuple[Quat, Vec3] | None = None  # Attitude and rate, from the ideal sensor.


def observe(
    hardware: Hardware, profile: FlightProfile, start_s: float, own: OwnField | None, symptoms: Symptoms
) -> Observation:
    """The slower sensors are read at both ends of the window, so that their mean belongs to its middle."""
    cycle, calibration = profile.cycle, profile.calibration
    light_before = _reading(hardware.light, Fault.LIGHT_SILENT, symptoms)
    gyro_before = _reading(hardware.gyro, Fault.GYRO_SILENT, symptoms)
    try:
        raw_T = hardware.magnetometer.read_burst(start_s, cycle.sample_period_s, cycle.samples)
    except HardwareError as error:
        symptoms[Fault.MAGNETOMETER_SILENT], own = str(error), None
    light_after = _reading(hardware.light, Fault.LIGHT_SILENT, symptoms)
    gyro_after = _reading(hardware.gyro, Fault.GYRO_SILENT, symptoms)

    samples_T, sigma_T = None, math.inf
    if own:
        samples_T = raw_T - add(own.field_T, scale(calibration.whole_offset_nT, 1e-9))
        if calibration.matrix != IDENTITY_MATRIX:
            with np.errstate(invalid="ignore"):
                samples_T = np.where(
                    np.isinf(samples_T), samples_T, samples_T @ np.transpose(calibration.matrix)
                )
        noise_T = profile.sensors.magnetometer_noise_nT / 1e9 / math.sqrt(cycle.samples)
        sigma_T = math.hypot(
            noise_T, _FIELD_FLOOR_T, own.from_neutral_T * profile.filter.actuator_percent / 100
        )
    return Observation(
        time_s=start_s + (cycle.samples - 1) * cycle.sample_period_s / 2,
        samples_T=samples_T,
        field_sigma_T=sigma_T,
        own_field_T=own.field_T if own else ZERO,
        light_suns=_in_suns(light_before, light_after, profile) if light_before and light_after else None,
        gyro_rad_s=scale(add(gyro_before, gyro_after), 0.5) if gyro_before and gyro_after else None,
        bus_V=_bus_voltage(hardware),
        ideal=_ideal_attitude(hardware, (cycle.samples - 1) * cycle.sample_period_s / 2),
    )


def _reading(sensor: _Sensor[_Values] | None, fault: Fault, symptoms: Symptoms) -> _Values | None:
    if sensor is None:
        return None
    try:
        values = sensor.read()
    except HardwareError as error:
        symptoms[fault] = str(error)
        return None
    if not math.isfinite(sum(values)) and not (
        fault == Fault.LIGHT_SILENT and any(map(math.isfinite, values))
    ):
        symptoms[fault] = "a reading is not finite"
        return None
    return values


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
    return [
        math.inf if max(first, second) > _SATURATED else (first + second) * half_scale / gain
        for first, second, gain in zip(
            before, after, chain(profile.calibration.light_gains, repeat(1.0)), strict=False
        )
    ]
