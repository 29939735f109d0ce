import sys
from unittest.mock import Mock

import pytest

from hal import HardwareError
from hal.pi import open_buses
from mission.board import Board


@pytest.fixture
def pi(tmp_path, monkeypatch):
    (tmp_path / "model").write_text("Raspberry Pi 5 Model B Rev 1.0\0")
    monkeypatch.setattr("hal.pi.devices._MODEL_FILE", tmp_path / "model")
    libraries = Mock()
    monkeypatch.setitem(sys.modules, "RPi.GPIO", libraries.gpio)
    monkeypatch.setitem(sys.modules, "smbus2", libraries.smbus2)
    return libraries


def test_the_profiles_bus_is_opened_and_no_pin_is_changed(pi):
    assert open_buses(Board(i2c_bus=3)).gpio is pi.gpio
    pi.smbus2.SMBus.assert_called_once_with(3)
    pi.gpio.setup.assert_not_called()


@pytest.mark.parametrize(
    ("gpio_error", "i2c_error", "mends"),
    [
        (
            "Cannot determine SOC peripheral base address",
            FileNotFoundError,
            ["install rpi-lgpio", "do_i2c 0"],
        ),
        ("No access to /dev/mem.  Try running as root!", PermissionError, ["-aG gpio", "-aG i2c"]),
    ],
)
def test_every_obstacle_is_listed_with_its_mend(pi, gpio_error, i2c_error, mends):
    pi.gpio.gpio_function.side_effect = RuntimeError(gpio_error)
    pi.smbus2.SMBus.side_effect = i2c_error
    with pytest.raises(HardwareError, match="(?s)" + ".*".join(mends)) as raised:
        open_buses(Board())
    assert "not a Raspberry Pi" not in str(raised.value)


def test_the_bus_is_closed_again_if_the_pins_fail(pi):
    pi.gpio.setmode.side_effect = Exception("can not open gpiochip")
    with pytest.raises(HardwareError, match="gpiochip"):
        open_buses(Board())
    pi.smbus2.SMBus.return_value.close.assert_called_once()
