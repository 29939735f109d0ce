"""Finds each chip, and checks that what it reads is believable."""

import math
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from ground.selftest.findings import Report, Status
from ground.selftest.responses import Meter
from hal import HardwareError, LightSensors
from hal.buses import Buses
from hal.drivers import Ads7828, HorizonPins, Itg3200, MagnetometerChip
from mission.flight_profile import FlightProfile
from mission.profile import Profile

__all__ = ["check_converter", "check_field", "check_gyro", "check_horizon", "check_magnetometer"]

_I2C_WIRES = "its supply and ground, SDA on BCM 2 and SCL on BCM 3"
_FACES = ("+x", "-x", "+y", "-y", "+z", "-z")
_DARK, _SATURATED = 0.01, 0.995
_QUIET_SAMPLES = 100
_NOISY, _TOO_NOISY = 1.5, 10.0  # Times the profile's figure.
_LARGEST_GYRO_OFFSET_DEG_S = 80.0  # Unconfirmed: 40 as made, and 40 more with temperature.


@contextmanager
def _failing_as(report: Report, check: str, advice: str) -> Iterator[None]:
    try:
        yield
    except HardwareError as error:
        report.add(check, Status.FAIL, str(error), advice)


def check_magnetometer(report: Report, magnetometer: MagnetometerChip) -> bool:
    """Whether there is one to measure with."""
    with _failing_as(report, "magnetometer", f"Check {_I2C_WIRES}, and board.magnetometer."):
        magnetometer.probe()
        passed, details = magnetometer.self_test()
        report.add("magnetometer", Status.PASS, f"found {magnetometer.name}")
        if passed is False:
            report.add(
                "chip self-test", Status.FAIL, details, "Take magnets away; if it persists, replace the chip."
            )
        else:
            report.add("chip self-test", Status.PASS if passed else Status.SKIPPED, details)
        return True
    return False


def check_field(report: Report, meter: Meter, profile: FlightProfile) -> float | None:
    """The noise of one sample in nT, or None if nothing can be measured."""
    samples = meter.samples_nT(_QUIET_SAMPLES)
    if not len(samples):
        report.add("field strength", Status.FAIL, "overflow", "Take magnets and steel away.")
        return None
    calibration, faults = profile.calibration, profile.faults
    strength_nT = np.linalg.norm(calibration.matrix @ (samples.mean(axis=0) - calibration.offset_nT))
    detail = f"{strength_nT / 1e3:.1f} uT"
    if faults.weakest_field_nT <= strength_nT <= faults.strongest_field_nT:
        report.add("field strength", Status.PASS, detail)
    else:  # Only a note: a fault in a core, which has its own row, can cause it.
        detail += f"; flight accepts {faults.weakest_field_nT / 1e3:g} to {faults.strongest_field_nT / 1e3:g}"
        advice = "Look for steel or a magnet nearby, a faulty core, or a wrong calibration.offset_nT."
        report.add("field strength", Status.NOTE, detail, advice)

    noise_nT = float(np.sqrt(samples.var(axis=0, ddof=1).mean()))
    assumed_nT = profile.sensors.magnetometer_noise_nT
    if noise_nT <= _NOISY * assumed_nT:
        report.add("field noise", Status.PASS, f"{noise_nT:.0f} nT")
    else:
        report.add(
            "field noise",
            Status.FAIL if noise_nT > _TOO_NOISY * assumed_nT else Status.NOTE,
            f"{noise_nT:.0f} nT, but sensors.magnetometer_noise_nT is {assumed_nT:g}",
            "Keep the bench still and away from mains wiring, or raise that key.",
        )
    return noise_nT


def check_converter(report: Report, buses: Buses, profile: Profile) -> None:
    converter, board, flight = Ads7828(buses, profile.board), profile.board, profile.flight
    if not (flight.sensors.light or converter.power):
        return
    with _failing_as(report, "adc", f"Check {_I2C_WIRES}, and that A0 and A1 match board.adc_address."):
        converter.probe()
        report.add("adc", Status.PASS, f"found ADS7828 at 0x{board.adc_address:02X}")
        if flight.sensors.light:
            _check_light(report, converter.light)
        if converter.power:
            volts, least = converter.power.bus_voltage(), flight.faults.low_bus_V
            advice = (
                f"Check the supply, the wire to channel {board.bus_channel} (board.bus_channel) "
                "and board.bus_divider."
            )
            if volts < least:
                report.add(
                    "bus voltage", Status.FAIL, f"{volts:.2f} V; faults.low_bus_V is {least:g}", advice
                )
            elif converter.codes([board.bus_channel]) == [4095]:
                report.add("bus voltage", Status.FAIL, f"off the scale, at {volts:.2f} V or more", advice)
            else:
                report.add("bus voltage", Status.PASS, f"{volts:.2f} V")


def _check_light(report: Report, light: LightSensors) -> None:
    levels = dict(zip(_FACES, light.read(), strict=True))
    detail = ", ".join(f"{face} {level:.2f}" for face, level in levels.items())
    advice = []
    if dark := [face for face, level in levels.items() if level < _DARK]:
        advice.append(f"Dark: {' '.join(dark)}; if a lamp changes nothing, check board.light_channels.")
    if saturated := [face for face, level in levels.items() if level > _SATURATED]:
        advice.append(f"Saturated: {' '.join(saturated)}; sunlight needs an attenuator.")
    report.add("light sensors", Status.NOTE if advice else Status.PASS, detail, " ".join(advice))


def check_gyro(report: Report, gyro: Itg3200) -> None:
    with _failing_as(report, "gyro", f"Check {_I2C_WIRES}, and that AD0 matches board.gyro_address."):
        gyro.probe()
        rates_deg_s = [math.degrees(rate) for rate in gyro.read()]
        detail = f"found ITG-3200, reading {', '.join(f'{rate:z.1f}' for rate in rates_deg_s)} deg/s"
        if max(map(abs, rates_deg_s)) > _LARGEST_GYRO_OFFSET_DEG_S:
            report.add("gyro", Status.FAIL, detail, "Keep it still; if it was, replace the chip.")
        else:
            report.add("gyro", Status.PASS, detail)


def check_horizon(report: Report, horizon: HorizonPins) -> None:
    with _failing_as(
        report, "horizon sensors", "Check board.horizon_pins, and which GPIO library is installed."
    ):
        horizon.probe()
        report.add(
            "horizon sensors",
            Status.NOTE,
            "their pins can be watched, but the sensors were not tested",
            "With `acds fly` running, pass something warm before each, and look in `acds watch --log`.",
        )
