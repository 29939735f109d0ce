import math
import struct

import numpy as np
import pytest

from hal import HardwareError
from hal.drivers import MagnetometerChip, open_magnetometer
from mission.board import Board

HMC, QMC = 0x1E, 0x0D
QUARTER_TURN = ((0.0, -1.0, 0.0), (1.0, 0.0, 0.0), (0.0, 0.0, 1.0))


def fit_hmc(i2c, words=(109, -218, 327), kept_bits=0xFF):
    i2c.replies |= {
        (HMC, 0x0A): b"H43",
        (HMC, 0x09): b"\x01H43" if kept_bits == 0xFF else b"\x05\x00\x6d\xff",
        (HMC, 0x0F): b"\0",
        (HMC, 0x4F): b"\0",
        (HMC, 0x00): lambda: [i2c.written.get(0, 0x10) & kept_bits, i2c.written.get(1, 0x20)],
        (HMC, 0x02): b"\x03",
        (HMC, 0x03): lambda: struct.pack(">3h", *(words() if callable(words) else words)),
    }


def fit_qmc(i2c, words=(1200, -4096, 3600), status=0x01):
    i2c.replies |= {
        (QMC, 0x0D): b"\xff",
        (QMC, 0x09): lambda: [i2c.written.get(0x09, 0)],
        (QMC, 0x06): [status],
        (QMC, 0x00): struct.pack("<3h", *words),
    }


@pytest.mark.parametrize(
    ("fit", "name", "field_uT"),
    [
        (fit_hmc, "HMC5883L", (10, 30, -20)),
        (lambda i2c: fit_hmc(i2c, (130, -260, 390), kept_bits=0x1F), "HMC5843", (10, -20, 30)),
        (fit_qmc, "QMC5883L", (10, -4096 / 120, 30)),
    ],
)
def test_each_chip_is_found_and_read_in_body_axes(buses, fit, name, field_uT):
    fit(buses.i2c)
    chip = open_magnetometer(buses, Board(magnetometer_mounting=QUARTER_TURN))
    x, y, z = field_uT
    assert chip.name == name
    assert np.array(chip.read()) * 1e6 == pytest.approx((-y, x, z))


def test_hmc_traffic_discards_one_sample_and_triggers_each(buses):
    fit_hmc(buses.i2c)
    open_magnetometer(buses, Board()).read()
    identify = [("read", 0x0A, 3), ("read", 0x09, 4)]
    settings = [("write", 0, 0x78), ("read", 0, 1), ("write", 0, 0x78), ("write", 1, 0x20)]
    convert = [("write", 2, 1), ("read", 2, 1), ("read", 3, 6)]
    ours = buses.i2c.log[buses.i2c.log.index(identify[0]) :]  # The newer chips are looked for first.
    assert ours == [*identify, *settings, *convert, *convert, ("read", 0, 2)]


def test_qmc_start_up(buses):
    fit_qmc(buses.i2c)
    assert open_magnetometer(buses, Board()).self_test().passed is None
    assert list(buses.i2c.written.items()) == [(0x0A, 0x80), (0x0B, 0x01), (0x09, 0x0D)]


def test_absent_or_other_chip_is_named(buses):
    with pytest.raises(HardwareError, match="does not answer at 0x0D, 0x1C, 0x1E, 0x20"):
        open_magnetometer(buses, Board())
    fit_qmc(buses.i2c)
    with pytest.raises(HardwareError, match=r"found QMC5883L, but board\.magnetometer is hmc5883l"):
        open_magnetometer(buses, Board(magnetometer="hmc5883l"))


@pytest.mark.parametrize("fit", [fit_hmc, fit_qmc])
def test_a_late_chip_is_found_and_a_brown_out_is_mended(buses, fit):
    chip = MagnetometerChip(buses, Board())
    with pytest.raises(HardwareError, match="no magnetometer"):
        chip.read_burst(0.0, 0.1, 3)
    fit(buses.i2c)
    field_T, settings = chip.read(), dict(buses.i2c.written)
    buses.i2c.written.clear()
    assert chip.read() == field_T
    assert buses.i2c.written == settings


def test_range_widens_after_three_overflows_and_narrows_later(buses):
    words = [0, -4096, 0]
    fit_hmc(buses.i2c, words)
    chip = open_magnetometer(buses, Board())
    assert [chip.read() for _ in range(3)] == [(math.inf,) * 3] * 3
    words[:] = 880, 0, 0
    assert [chip.read()[0] for _ in range(150)] == pytest.approx([200e-6] * 150)
    assert buses.i2c.written[1] == 0x80
    words[:] = 218, 0, 0
    assert [chip.read()[0] for _ in range(101)][-2:] == pytest.approx([218e-4 / 440, 20e-6])
    assert buses.i2c.written[1] == 0x20


def test_qmc_overflow_and_staleness(buses):
    fit_qmc(buses.i2c, status=0x03)
    chip = open_magnetometer(buses, Board())
    assert math.isinf(chip.read()[0])
    fit_qmc(buses.i2c, words=(0, -32768, 0))
    assert math.isinf(chip.read()[0])
    fit_qmc(buses.i2c, status=0x00)
    with pytest.raises(HardwareError, match="no new sample"):
        chip.read()


def test_an_unfinished_or_corrupt_measurement_is_never_used(buses):
    fit_hmc(buses.i2c)
    chip = open_magnetometer(buses, Board())
    modes, words = iter([[1], [3]]), iter([(1, 1, 1), (109, 0, 0), (5000, 0, 0)])
    fit_hmc(buses.i2c, lambda: next(words))
    buses.i2c.replies[HMC, 0x02] = lambda: next(modes, [3])
    assert chip.read() == pytest.approx((10e-6, 0, 0))
    with pytest.raises(HardwareError, match="impossible"):
        chip.read()
    fit_hmc(buses.i2c)
    buses.i2c.replies[HMC, 0x02] = b"\x01"
    with pytest.raises(HardwareError, match="does not finish"):
        chip.read()


def test_burst_rows_keep_their_times_through_errors(buses):
    fit_hmc(buses.i2c, lambda: (round(buses.clock.now_s * 100), 0, 0))
    chip = open_magnetometer(buses, Board())
    buses.i2c.errnos = [121, 121, 0, 0, 0, 0, 121, 121, 121, 110]
    times_s = chip.read_burst(1.0, 0.1, 15)[:, 0] * 1090e4 / 100
    assert np.flatnonzero(np.isnan(times_s)).tolist() == list(range(1, 12))
    assert times_s[[0, 12, 13, 14]] == pytest.approx([1.01, 2.21, 2.31, 2.41])


@pytest.mark.parametrize("found", [True, False])
def test_a_stuck_bus_overruns_by_one_timeout_at_most(buses, found):
    fit_hmc(buses.i2c)
    chip = (open_magnetometer if found else MagnetometerChip)(buses, Board())
    buses.i2c.errnos = [110] * 1000
    with pytest.raises(HardwareError, match="timed out"):
        chip.read_burst(1.0, 0.1, 30)
    assert buses.clock.now_s <= 1.0 + 3.0 + 1.0


@pytest.mark.parametrize(
    ("positive", "negative", "passed"),
    [(452, -452, True), (200, -452, False), (452, 452, False), (-4096, -452, False)],
)
def test_hmc_self_test_checks_both_signs_and_restores_the_settings(buses, positive, negative, passed):
    written = buses.i2c.written
    by_setting = {(0x79, 0xA0): (452, 421, positive), (0x7A, 0xA0): (-452, -421, negative)}
    fit_hmc(buses.i2c, lambda: by_setting.get((written[0], written[1]), (0, 0, 0)))
    assert open_magnetometer(buses, Board()).self_test().passed is passed
    assert (written[0], written[1]) == (0x78, 0x20)
