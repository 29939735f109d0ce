"""Finds each chip, and checks that what it reads is believable."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

import numpy as np

from ground.selftest.findings import Report, Status
from ground.selftest.responses import Meter
from hal import HardwareError, LightSensors
from hal.buses import Buses
from hal.drivers import Ads7828, ChipTest, Devices, HorizonPins, MagnetometerChip
from hal.drivers.drv2605 import Drv2605
from hal.drivers.gyro import GyroChip
from hal.drivers.i2c import NoAnswer
from hal.drivers.veml import Veml
from mission.board import NO_PIN
from mission.flight_profile import FlightProfile
from mission.profile import Profile
from mission.wiring import has_i2c_light, light_channels

__all__ = ["check_converter", "check_field", "check_gyro", "check_horizon", "check_magnetometer"]

_I2C_WIRES = "its supply and ground, SDA on BCM 2 and SCL on BCM 3"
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
        result = magnetometer.self_test()
        report.add("magnetometer", Status.PASS, f"found {magnetometer.name}")
        _add_chip_test(report, "chip self-test", result, "Take magnets away")
        return True
    return False


def _add_chip_test(report: Report, check: str, result: ChipTest, remedy: str) -> None:
    if result.passed is False:
        report.add(check, Status.FAIL, result.details, f"{remedy}; if it persists, replace the chip.")
    else:
        report.add(check, Status.PASS if result.passed else Status.SKIPPED, result.details)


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
    board, flight = profile.board, profile.flight
    lit = flight.sensors.light and not has_i2c_light(board, flight)
    converter = Ads7828(buses, board, light_channels(board, flight) if lit else None)
    if not (lit or converter.power):
        return
    with _failing_as(report, "adc", f"Check {_I2C_WIRES}, and that A0 and A1 match board.adc_address."):
        converter.probe()
        report.add("adc", Status.PASS, f"found ADS7828 at 0x{board.adc_address:02X}")
        if lit:
            _check_light(report, converter.light, flight)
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


def _check_light(report: Report, light: LightSensors, profile: FlightProfile) -> None:
    levels = dict(zip(profile.sensors.light_names(), light.read(), strict=True))
    detail = ", ".join(f"{face} {level:.2f}" for face, level in levels.items())
    advice = []
    if dark := [face for face, level in levels.items() if level < _DARK]:
        advice.append(f"Dark: {' '.join(dark)}; if a lamp changes nothing, check board.light_channels.")
    if saturated := [face for face, level in levels.items() if level > _SATURATED]:
        advice.append(f"Saturated: {' '.join(saturated)}; sunlight needs an attenuator.")
    report.add("light sensors", Status.NOTE if advice else Status.PASS, detail, " ".join(advice))


def check_faces(report: Report, devices: Devices, profile: Profile) -> bool:
    """The multiplexer, and on each of its channels the light sensor and the coil driver. Whether all answer."""
    board, flight, light, coils = profile.board, profile.flight, devices.light, devices.rods
    if devices.mux is None:
        return True
    failed = report.checks_that_are(Status.FAIL)
    with _failing_as(
        report, "multiplexer", f"Check {_I2C_WIRES}, board.mux_addresses and board.mux_reset_pin."
    ):
        devices.mux.probe()
        report.add("multiplexer", Status.PASS, "found TCA9548A")
        if board.face_power_lines:
            with _failing_as(report, "face power", f"Check {_I2C_WIRES}, and board.expander_address."):
                devices.mux.power.probe()
                report.add("face power", Status.PASS, "found MCP23017")
        parts: dict[int, list[tuple[str, Callable[[int], object]]]] = defaultdict(list)
        if isinstance(light, Veml):
            for name, channel in zip(
                flight.sensors.light_names(), light_channels(board, flight), strict=True
            ):
                parts[channel].append((f"face {name}", light.level))
        if isinstance(coils, Drv2605):
            for coil, channel in zip(flight.rods.coils(), board.coil_channels, strict=True):
                parts[channel].append((f"{coil.name} driver", coils.probe))
        for channel, chips in parts.items():
            _check_face(report, channel, chips)
        if isinstance(light, Veml):
            with suppress(HardwareError):  # Each face has its own row.
                _check_light(report, light, flight)
        if board.mux_reset_pin == NO_PIN:
            report.add(
                "bus recovery",
                Status.NOTE,
                "a face that jams the bus would silence every chip",
                "Wire board.mux_reset_pin.",
            )
        if board.face_power_pin == NO_PIN and isinstance(coils, Drv2605):
            report.add(
                "coil cut-off",
                Status.NOTE,
                f"a coil would stay on if {'the bus stuck' if board.face_power_lines else 'it stopped answering'}",
                "Wire board.face_power_pin.",
            )
    return report.checks_that_are(Status.FAIL) == failed


def _check_face(report: Report, channel: int, chips: list[tuple[str, Callable[[int], object]]]) -> None:
    errors: dict[str, HardwareError] = {}
    for name, probe in chips:
        try:
            probe(channel)
        except HardwareError as error:
            errors[name] = error
    face = chips[0][0]
    if not errors:
        report.add(face, Status.PASS, f"{len(chips)} of {len(chips)} chips answer on channel {channel}")
    elif len(errors) == len(chips) and all(isinstance(error, NoAnswer) for error in errors.values()):
        advice = "Check its cable and its power, and the channels in [board]."
        report.add(face, Status.FAIL, f"missing: nothing answers on channel {channel}", advice)
    else:
        name, first = next(iter(errors.items()))
        report.add(
            name, Status.FAIL, f"channel {channel}: {first}", "Look for a short or a bad joint on that face."
        )


def check_gyro(report: Report, gyro: GyroChip) -> None:
    with _failing_as(report, "gyro", f"Check {_I2C_WIRES}, board.gyro_chip and board.gyro_address."):
        gyro.probe()
        rates_deg_s = [math.degrees(rate) for rate in gyro.read()]
        detail = f"found {gyro.name}, reading {', '.join(f'{rate:z.1f}' for rate in rates_deg_s)} deg/s"
        if max(map(abs, rates_deg_s)) > _LARGEST_GYRO_OFFSET_DEG_S:
            report.add("gyro", Status.FAIL, detail, "Keep it still; if it was, replace the chip.")
        else:
            report.add("gyro", Status.PASS, detail)
        if (result := gyro.self_test()).passed is not None:
            _add_chip_test(report, "gyro self-test", result, "Keep it still")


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
