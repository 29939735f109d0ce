"""Our emulators and drivers share authors. Other people's drivers, unmodified, must see what ours see."""

import math
import time

import adafruit_drv2605
import adafruit_lis2mdl
import adafruit_lis3mdl
import adafruit_tca9548a
import adafruit_veml7700
import numpy as np
import pytest
import qmc5883l
import rm3100
from adafruit_lsm6ds.lsm6dsox import LSM6DSOX
from adafruit_mcp230xx.mcp23017 import MCP23017

from hal.buses import Buses
from hal.drivers import MagnetometerChip
from hal.drivers.drv2605 import Drv2605
from hal.drivers.face_power import FacePower
from hal.drivers.lsm6dso import Lsm6dso
from hal.drivers.tca9548a import Tca9548a
from hal.drivers.veml import Veml7700
from mission.board import Board
from mission.chips import chip_class
from mission.rods import Rods
from sim_hal.wire import drv2605, lsm6dso, veml
from sim_hal.wire.i2c import EmulatedI2c
from sim_hal.wire.tca9548a import Faces

FIELD_GAUSS, RATE_DEG_S = (0.21, -0.33, 0.12), (12.5, -40.0, 3.0)


class Clock:
    monotonic = staticmethod(time.monotonic)

    def sleep_until(self, deadline_s):
        time.sleep(max(0.0, deadline_s - time.monotonic()))


class BusioI2c:
    """CircuitPython's bus, over ours."""

    def __init__(self, bus):
        self._bus, self._register = bus, 0

    def try_lock(self):
        return True

    def unlock(self):
        pass

    def writeto(self, address, buffer, *, start=0, end=None):
        self._register, *values = buffer[start:end] or [0]
        if not values:
            self._bus.write_byte(address, self._register)
        elif len(values) == 2:
            self._bus.write_word_data(address, self._register, int.from_bytes(bytes(values), "little"))
        else:
            for offset, value in enumerate(values):
                self._bus.write_byte_data(address, self._register + offset, value)

    def readfrom_into(self, address, buffer, *, start=0, end=None):
        buffer[start:end] = bytes(
            self._bus.read_i2c_block_data(address, self._register, len(buffer[start:end]))
        )

    def writeto_then_readfrom(
        self, address, out, into, *, out_start=0, out_end=None, in_start=0, in_end=None
    ):
        (self._register,) = out[out_start:out_end]
        self.readfrom_into(address, into, start=in_start, end=in_end)


def buses_with(*chips):
    return Buses(EmulatedI2c({chip.ADDRESS: chip for chip in chips}, Clock(), time.monotonic), None, Clock())


@pytest.mark.parametrize(
    ("name", "driver", "to_gauss", "step_gauss"),
    [
        ("lis2mdl", adafruit_lis2mdl.LIS2MDL, (0.01, 0.01, -0.01), 1.5e-3),  # It leaves the axes left-handed.
        ("lis3mdl", adafruit_lis3mdl.LIS3MDL, 0.01, 1.5e-4),
        ("rm3100", rm3100.RM3100_I2C, 0.01 * 80 / 75, 1.4e-4),  # It takes 80 counts for a microtesla, not 75.
        ("qmc5883l", qmc5883l.QMC5883L, 1.0, 1e-4),
    ],
)
def test_the_same_field(name, driver, to_gauss, step_gauss):
    buses = buses_with(chip_class("sim_hal.wire", name)(lambda _: FIELD_GAUSS))
    theirs = driver(BusioI2c(buses.i2c))
    time.sleep(0.12)
    their_gauss = np.multiply(theirs.magnetic, to_gauss)
    ours = MagnetometerChip(buses, Board())  # It takes the chip as their driver left it.
    assert np.multiply(ours.read(), 1e4) == pytest.approx(their_gauss, abs=1e-9)
    assert their_gauss == pytest.approx(FIELD_GAUSS, abs=step_gauss)
    assert ours.name.lower() == name


def test_the_same_rate():
    buses = buses_with(lsm6dso.Lsm6dso(lambda: RATE_DEG_S))
    theirs = LSM6DSOX(BusioI2c(buses.i2c), 0x6B).gyro
    assert Lsm6dso(buses, Board()).read() == pytest.approx(theirs, abs=1e-9)
    assert theirs == pytest.approx([math.radians(rate) for rate in RATE_DEG_S], abs=2e-4)


@pytest.mark.parametrize("level", [127, 40, -64, -127])
def test_the_same_drive_on_the_same_channel(level):
    buses, board, volts = buses_with(), Board(), {2: [], 5: []}
    buses.i2c.faces = Faces(board)
    for channel, log in volts.items():
        buses.i2c.faces.chips[channel][0x5A] = drv2605.Drv2605(log.append)
    theirs = adafruit_drv2605.DRV2605(adafruit_tca9548a.TCA9548A(BusioI2c(buses.i2c), 0x77)[5])
    theirs.mode = adafruit_drv2605.MODE_REALTIME
    theirs.realtime_value = level
    rods = Rods(dipole_Am2=(0.1, 0.1, 0), supply_V=3.07)  # The chip's own limit, which their driver leaves.
    Drv2605(buses, Tca9548a(buses, board), [5, 2], rods).drive((0.0, level / 127, 0.0))
    assert volts[2] == volts[5] == [pytest.approx(3.07 * level / 127, rel=0.01)]


def test_the_same_light_from_a_veml7700():
    buses, board = buses_with(), Board()
    buses.i2c.faces = Faces(board)
    buses.i2c.faces.chips[3][0x10] = veml.Veml7700(
        lambda: 200.0
    )  # Dim, since their driver does not correct it.
    theirs = adafruit_veml7700.VEML7700(adafruit_tca9548a.TCA9548A(BusioI2c(buses.i2c), 0x77)[3])
    time.sleep(0.12)
    assert theirs.lux == pytest.approx(200, rel=0.025)
    (ours,) = Veml7700(buses, Tca9548a(buses, board), [3], 1.0).read()
    assert ours * 133e3 == pytest.approx(200, rel=0.01)
    assert (theirs.light_gain, theirs.light_integration_time) == (theirs.ALS_GAIN_1_8, theirs.ALS_25MS)


def test_the_same_lines_of_an_mcp23017(monkeypatch):
    buses, board = buses_with(), Board(face_power_lines=(8, 13))
    monkeypatch.setattr(buses.clock, "sleep_until", lambda _: None)
    buses.i2c.faces = Faces(board)
    theirs = MCP23017(BusioI2c(buses.i2c))
    theirs.get_pin(2).switch_to_output(True)
    FacePower(buses, board).switch_on()
    assert [line for line in range(16) if theirs.get_pin(line).value] == [2, 8, 13]
