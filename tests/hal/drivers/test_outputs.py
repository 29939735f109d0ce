import math

import pytest

from hal import HardwareError
from hal.drivers import LpmtBoard, RodBridges, drive_outputs_low, open_devices
from mission.board import Board
from mission.profile import load_profile
from mission.rods import Rods


@pytest.fixture
def lpmt(buses):
    board = LpmtBoard(buses, Board(), (4, 4, 4))
    buses.gpio.levels[20] = 1  # Only y is charged.
    return board


@pytest.fixture
def rods(buses):
    return RodBridges(buses, Board(), Rods())


def test_a_pulse_comes_after_selection_and_with_the_charger_off(buses, lpmt):
    lpmt.set_charging(True)
    lpmt.fire(1, 2, 1)
    lpmt.fire(1, 1, -1)
    assert buses.gpio.log == [
        *[(0, 26, 1), (0, 27, 1), (0, 22, 1), (1, 26, 0), (1, 24, 1), (6, 24, 0), (7, 26, 1)],
        *[(7, 17, 1), (7, 27, 0), (7, 22, 0), (8, 26, 0), (8, 24, 1), (13, 24, 0), (14, 26, 1)],
    ]


@pytest.mark.parametrize(
    ("order", "shorted"),
    [((0, 0, 1), False), ((1, 0, 1), True), ((1, 4, 1), False), ((-2, 0, 1), False), ((1, 0, 0), False)],
)
def test_it_never_fires_uncharged_shorted_or_at_no_core(buses, lpmt, order, shorted):
    lpmt.short_coils(shorted)
    with pytest.raises(HardwareError, match="cannot fire"):
        lpmt.fire(*order)
    assert not {23, 24, 25} & {pin for _, pin, _ in buses.gpio.log}


def test_an_interrupt_ends_the_pulse(buses, lpmt):
    def interrupt_the_pulse(deadline_s):
        if buses.gpio.levels[24]:
            raise KeyboardInterrupt

    buses.clock.sleep_until = interrupt_the_pulse
    with pytest.raises(KeyboardInterrupt):
        lpmt.fire(1, 0, -1)
    assert buses.gpio.log == [(0, 24, 1), (0, 24, 0)]


def test_nothing_moves_while_a_fire_pin_cannot_be_lowered(buses, lpmt):
    buses.gpio.broken = {23}
    with pytest.raises(HardwareError, match="BCM 23"):
        lpmt.fire(1, 3, 1)
    assert not buses.gpio.log


def test_rod_signs_and_clipping(buses, rods):
    rods.drive((0.25, -0.5, 7.0))
    assert buses.gpio.duties == {17: 25, 27: 0, 22: 0, 23: 50, 24: 100, 25: 0}


@pytest.mark.parametrize("through_zero", [False, True])
def test_a_reversal_waits_out_the_cycle_and_the_dead_time(buses, rods, through_zero):
    rods.drive((1.0, 0.0, 0.0))
    if through_zero:
        buses.gpio.levels[17] = 1  # As the PWM thread leaves it in mid-cycle.
        rods.drive((0.0, 0.0, 0.0))
        assert not buses.gpio.high()
    rods.drive((-0.5, 0.0, 0.0))
    assert buses.gpio.log[:2] == [(0, 17, 100), (0, 17, 0)]
    assert buses.gpio.log[-1] == (4, 27, 50)


@pytest.mark.parametrize("bad", [math.nan, math.inf])
def test_a_duty_that_is_not_finite_switches_the_rods_off(buses, rods, bad):
    rods.drive((1.0, -1.0, 0.5))
    with pytest.raises(HardwareError, match="not finite"):
        rods.drive((1.0, bad, 0.5))
    assert not buses.gpio.high()


def test_an_input_that_will_not_go_off_keeps_its_partner_low(buses, rods):
    rods.drive((1.0, 1.0, 1.0))
    buses.gpio.broken = {17}
    with pytest.raises(HardwareError, match="BCM 17"):
        rods.drive((-1.0, 1.0, 1.0))
    assert buses.gpio.high() == {17}


@pytest.mark.parametrize("kind", ["lpmt", "rods"])
def test_devices_open_without_chips_and_end_low(buses, kind):
    profile = load_profile("arc", [f"spacecraft.actuators={kind}", "sensors.gyro=true"])
    devices = open_devices(buses, profile.board, profile.flight)
    assert not buses.gpio.high()
    for use in (devices.magnetometer.read, devices.light.read, devices.gyro.read, devices.power.bus_voltage):
        with pytest.raises(HardwareError, match="does not answer"):
            use()
    devices.rods.drive((1.0, -1.0, 0.5)) if devices.rods else devices.lpmt.set_charging(True)
    assert buses.gpio.high()
    with pytest.raises(ZeroDivisionError), devices:
        raise ZeroDivisionError
    assert not buses.gpio.high()
    assert not buses.gpio.duties


def test_driving_low_carries_on_past_a_bad_pin(buses):
    profile, gpio = load_profile("arc"), buses.gpio
    pins = drive_outputs_low(gpio, profile.board, profile.flight)
    assert pins == [23, 24, 25, 26, 19, 22, 17, 27, 18]
    gpio.levels, gpio.broken = dict.fromkeys(pins, 1), {24}
    with pytest.raises(HardwareError, match="BCM 24: GPIO busy"):
        drive_outputs_low(gpio, profile.board, profile.flight)
    assert gpio.high() == {24}
