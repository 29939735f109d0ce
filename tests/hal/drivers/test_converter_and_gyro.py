import struct

import numpy as np
import pytest

from hal import HardwareError
from hal.drivers import Ads7828, Itg3200
from mission.board import Board

COMMANDS = (0x8C, 0xCC, 0x9C, 0xDC, 0xAC, 0xEC, 0xBC, 0xFC)


@pytest.fixture
def converter(buses):
    for channel, command in enumerate(COMMANDS):
        buses.i2c.replies[0x49, command] = struct.pack(">H", 585 * channel)
    return Ads7828(buses, Board(adc_address=0x49, light_channels=(7, 0, 1, 2, 3, 5), bus_channel=4))


def test_channels_and_scales(buses, converter):
    assert converter.light.read() == pytest.approx(np.array([7, 0, 1, 2, 3, 5]) / 7)
    assert converter.power.bus_voltage() == pytest.approx(8.569, abs=1e-3)
    assert Ads7828(buses, Board(bus_channel=-1)).power is None


def test_the_reference_is_started_again_after_a_failure(buses, converter):
    converter.probe()
    buses.i2c.errnos = [121] * 3
    with pytest.raises(HardwareError, match="ADS7828 at 0x49 does not answer"):
        converter.light.read()
    buses.i2c.log.clear()
    converter.power.bus_voltage()
    converter.power.bus_voltage()
    assert [command for _, command, _ in buses.i2c.log] == [0x8C, 0xAC, 0xAC]


@pytest.mark.parametrize(("reply", "problem"), [(b"\xff\xff", "12 bits"), (b"\x01", "1 of 2 bytes")])
def test_impossible_replies_are_errors(buses, converter, reply, problem):
    buses.i2c.replies[0x49, 0xAC] = reply
    with pytest.raises(HardwareError, match=problem):
        converter.power.bus_voltage()


def test_gyro_scale_mounting_and_recovery(buses):
    i2c = buses.i2c
    i2c.replies = {
        (0x68, 0x00): b"\x69",
        (0x68, 0x16): lambda: [i2c.written.get(0x16, 0)],
        (0x68, 0x1D): struct.pack(">3h", 115, -230, 1150),
    }
    gyro = Itg3200(buses, Board(gyro_mounting=((0, 1, 0), (0, 0, 1), (1, 0, 0))))
    for _ in range(2):
        i2c.written.clear()
        assert np.degrees(gyro.read()) == pytest.approx((-16, 80, 8))
        assert i2c.written == {0x3E: 0x01, 0x16: 0x1E, 0x15: 9}


def test_another_chip_at_the_gyros_address_is_not_written_to(buses):
    buses.i2c.replies[0x68, 0x00] = b"\x25"
    with pytest.raises(HardwareError, match="wrong ID"):
        Itg3200(buses, Board()).probe()
    assert not buses.i2c.written
