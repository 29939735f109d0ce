"""The real drivers on the emulated board, against the truth behind it."""

import errno
import math
import pkgutil
from importlib import import_module

import numpy as np
import pytest

from hal import HardwareError, drivers
from hal.drivers import open_devices
from hal.drivers.field_sensor import FieldSensor
from mission.chips import MAGNETOMETERS, chip_class
from mission.profile import load_profile
from sim_hal.spacecraft import SimulatedSpacecraft
from sim_hal.wire import EmulatedBoard

TURNED = "[[0,0,1],[-1,0,0],[0,-1,0]]"  # Not its own transpose, so a mounting applied backwards shows.
QUIET = ("sim.magnetometer_noise_nT=0", "sim.tipoff_deg_s=0")
each_chip = pytest.mark.parametrize("chip", MAGNETOMETERS)


def wired(*settings):
    profile = load_profile("arc", settings)
    craft = SimulatedSpacecraft(profile, 5)
    board = EmulatedBoard(craft, profile)
    return craft, board, open_devices(board.buses, profile.board, profile.flight)


def wait(craft, duration_s):
    craft.clock.sleep_until(craft.clock.monotonic() + duration_s)


def reads_true(craft, devices, within_nT=60):
    return devices.magnetometer.read() == pytest.approx(craft.world.sensed_field_T(), abs=within_nT / 1e9)


def test_every_driver_is_registered():
    modules = [import_module(f"hal.drivers.{found.name}") for found in pkgutil.iter_modules(drivers.__path__)]
    classes = {value for module in modules for value in vars(module).values() if isinstance(value, type)}
    written = {kind for kind in classes if FieldSensor in kind.__mro__ and hasattr(kind, "name")}
    assert written == {chip_class("hal.drivers", name) for name in MAGNETOMETERS}


@each_chip
def test_a_profile_can_insist_on_each_chip_and_no_other_passes_for_it(chip):
    for fitted in MAGNETOMETERS:
        _, _, devices = wired(f"sim.magnetometer_chip={fitted}", f"board.magnetometer={chip}")
        assert devices.magnetometer.name == (chip.upper() if fitted == chip else "magnetometer")


@each_chip
def test_each_chip_is_told_apart_and_read_in_body_axes(chip):
    craft, _, devices = wired(
        f"sim.magnetometer_chip={chip}", f"board.magnetometer_mounting={TURNED}", *QUIET
    )
    assert devices.magnetometer.name == chip.upper()
    assert reads_true(craft, devices)
    assert devices.magnetometer.self_test().passed is (None if chip == "qmc5883l" else True)
    assert reads_true(craft, devices)


@pytest.mark.parametrize(
    ("chip", "field_T"),
    [("hmc5843", 300e-6), ("hmc5883l", 300e-6), ("qmc5883l", 300e-6), ("lis3mdl", 600e-6)],
)
def test_a_field_too_strong_overflows_until_the_range_is_widened(chip, field_T):
    craft, _, devices = wired(f"sim.magnetometer_chip={chip}", *QUIET)
    craft.world.add("sensor_offset_T", np.subtract((0, -field_T, 0), craft.world.sensed_field_T()))
    samples = devices.magnetometer.read_burst(1.0, 0.1, 10)
    assert np.isinf(samples[0]).all()
    assert samples[-1] == pytest.approx(craft.world.sensed_field_T(), abs=200e-9)


@each_chip
def test_no_reading_is_wrong_after_a_brown_out(chip):
    craft, board, devices = wired(f"sim.magnetometer_chip={chip}", *QUIET)
    for pause_s in (0.0, 0.03, 1.0):
        board.brown_out()
        wait(craft, pause_s)
        craft.world.add("sensor_offset_T", (2e-6, -3e-6, 4e-6))
        assert reads_true(craft, devices, 76 if chip == "lis2mdl" else 60)  # Half of its count is 75 nT.


@pytest.mark.parametrize("number", [121, errno.EIO, errno.ETIMEDOUT])
def test_bus_errors_become_hardware_errors_and_pass(number):
    craft, board, devices = wired("sensors.gyro=true", *QUIET)
    for read in (devices.magnetometer.read, devices.light.read, devices.gyro.read, devices.power.bus_voltage):
        board.fail_transfers(100, number)
        with pytest.raises(HardwareError):
            read()
        board.fail_transfers(0, number)
        assert np.isfinite(read()).all()
    assert reads_true(craft, devices)


def test_light_and_bus_voltage_arrive_on_the_profiles_channels():
    settings = ("board.light_channels=[7,2,5,0,3,6]", "board.bus_channel=1", "board.adc_address=75")
    craft, _, devices = wired(*settings, "sim.light_noise_suns=0")
    brightest = 0.0
    for _ in range(6):
        wait(craft, 900)
        assert devices.light.read() == craft.light.read()
        brightest = max(brightest, *craft.light.read())
    assert brightest > 0.4
    assert devices.power.bus_voltage() == pytest.approx(7.5, abs=0.004)


def test_the_gyro_reads_body_rates_even_after_a_brown_out():
    perfect = ("sim.gyro_noise_deg_s=0", "sim.gyro_bias_deg_s=0")
    craft, board, devices = wired("sensors.gyro=true", f"board.gyro_mounting={TURNED}", *perfect)
    craft.world.set("rate_rad_s", (0.05, -0.1, 0.2))
    for _ in range(2):
        assert devices.gyro.read() == pytest.approx(craft.world.rate_rad_s(), abs=math.radians(0.04))
        board.brown_out()


def test_every_core_flips_both_ways_within_the_interlocks():
    craft, board, devices = wired()
    with devices:
        devices.lpmt.set_charging(True)
        for core in list(craft.lpmt.polarity):
            for polarity in (1, -1):
                wait(craft, 6.1)
                expected = craft.lpmt.polarity | {core: polarity}
                devices.lpmt.fire(*core, polarity)
                assert craft.lpmt.polarity == expected
        with pytest.raises(HardwareError):
            devices.lpmt.fire(2, 0, 1)
    assert set(board.gpio.levels().values()) == {0}
    assert board.gpio.violations == []


def test_rods_reverse_at_once_within_the_interlocks():
    craft, board, devices = wired("spacecraft.actuators=rods")
    with devices:
        for duty in [(1, -1, 0.25), (-1, 0.5, -0.75), (0, 0, 0), (0.5, -0.5, 1)]:
            devices.rods.drive(duty)
            assert craft.rods.duty == pytest.approx(duty)
    assert craft.rods.duty == (0, 0, 0)
    assert board.gpio.violations == []
