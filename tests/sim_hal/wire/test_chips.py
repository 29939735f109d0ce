"""Each chip against the numbers in its documentation, with no driver and no physics."""

import struct

import pytest

from sim_hal.wire.ads7828 import Ads7828
from sim_hal.wire.hmc58x3 import HMC5843, HMC5883L, Hmc
from sim_hal.wire.itg3200 import Itg3200
from sim_hal.wire.qmc5883l import Qmc5883l

FIELD_GAUSS = (0.1, -0.2, 0.3)
both_hmcs = pytest.mark.parametrize("model", [HMC5843, HMC5883L], ids=["hmc5843", "hmc5883l"])


def steady(_):
    return FIELD_GAUSS


def ramp(time_s):
    return (max(time_s, 0.0) / 10, 0.0, 0.0)


def words(chip, register, time_s, layout=">3h"):
    return struct.unpack(layout, bytes(chip.read(register, 6, time_s)))


def single(chip, time_s):
    chip.write(0x02, 0x01, time_s)
    return words(chip, 0x03, time_s + 0.05)


@pytest.mark.parametrize(
    ("model", "probe", "counts"), [(HMC5843, 0x18, (130, -260, 390)), (HMC5883L, 0x78, (109, 327, -218))]
)
def test_the_hmcs_share_an_id_but_not_their_order_gain_or_averaging_bits(model, probe, counts):
    chip = Hmc(model, steady)
    assert chip.read(0x0A, 3, 0) == [0x48, 0x34, 0x33]
    assert chip.read(0x00, 2, 0) == [0x10, 0x20]
    chip.write(0x00, 0x78, 0)
    assert chip.read(0x00, 1, 0) == [probe]
    assert single(chip, 1) == counts


@pytest.mark.parametrize(
    ("model", "gains"),
    [
        (HMC5843, [1620, 1300, 970, 780, 530, 460, 390, 280]),
        (HMC5883L, [1370, 1090, 820, 660, 440, 390, 330, 230]),
    ],
)
def test_a_new_gain_applies_from_the_second_measurement(model, gains):
    chip, before = Hmc(model, lambda _: (1.0, 0.0, 0.0)), gains[1]
    for code, gain in enumerate(gains):
        chip.write(0x01, code * 0x20, code)
        assert [single(chip, code + 0.1)[0], single(chip, code + 0.2)[0]] == [before, gain]
        before = gain


def test_hmc_overflow_is_per_axis_in_either_direction_and_passes():
    chip = Hmc(HMC5843, lambda time_s: (1.6, -1.6, 1.5) if time_s < 1 else FIELD_GAUSS)
    assert single(chip, 0) == (-4096, -4096, 1950)
    assert single(chip, 1) == (130, -260, 390)


@pytest.mark.parametrize(("model", "conversion_s"), [(HMC5843, 0.010), (HMC5883L, 0.006)])
def test_rdy_does_not_prove_that_a_sample_is_new(model, conversion_s):
    chip = Hmc(model, ramp)
    old = single(chip, 1)
    chip.write(0x02, 0x01, 2)
    assert chip.read(0x09, 1, 2.001)[0] & 1
    assert words(chip, 0x03, 2 + conversion_s - 0.001) == old
    assert not chip.read(0x09, 1, 2 + conversion_s - 0.0001)[0] & 1
    assert words(chip, 0x03, 2 + conversion_s)[0] > old[0]
    assert chip.read(0x02, 1, 3) != [0x01]


def test_continuous_samples_start_after_two_periods_and_may_be_a_period_old():
    chip = Hmc(HMC5843, ramp)
    chip.write(0x00, 0x04, 0)  # 1 Hz
    chip.write(0x02, 0x00, 0)
    assert [words(chip, 0x03, time_s)[0] for time_s in (1.9, 2.0, 2.9, 5.9)] == [0, 260, 260, 650]


@pytest.mark.parametrize(
    ("model", "register", "locks"),
    [(HMC5843, 0x03, True), (HMC5883L, 0x03, True), (HMC5883L, 0x02, True), (HMC5843, 0x02, False)],
)
def test_a_partial_read_or_a_look_at_the_mode_freezes_the_data(model, register, locks):
    chip = Hmc(model, ramp)
    chip.write(0x02, 0x00, 0)
    old = words(chip, 0x03, 1)
    chip.read(register, 1, 1)
    assert bool(chip.read(0x09, 1, 2)[0] & 2) == locks
    assert (words(chip, 0x03, 2) == old) == locks
    assert words(chip, 0x03, 3)[0] > 2 * old[0]


@pytest.mark.parametrize(("model", "stride"), [(HMC5843, 7), (HMC5883L, 6)])
def test_the_hmcs_pointers_wrap_at_different_registers(model, stride):
    values = Hmc(model, steady).read(0x03, 14, 0)
    assert values[stride : stride + 6] == values[:6] != [0] * 6


@pytest.mark.parametrize(
    ("model", "config_b", "counts"), [(HMC5843, 0x20, (715, 715, 715)), (HMC5883L, 0xA0, (452, 421, 452))]
)
@pytest.mark.parametrize(("config_a", "sign"), [(0x11, 1), (0x12, -1)])
def test_the_self_test_cancels_the_ambient_field(model, config_b, counts, config_a, sign):
    chip = Hmc(model, steady)
    chip.write(0x00, config_a, 0)
    chip.write(0x01, config_b, 0)
    single(chip, 0)
    assert single(chip, 1) == pytest.approx([sign * count for count in counts], abs=1)


def test_ambient_plus_bias_can_overflow():
    chip = Hmc(HMC5883L, lambda _: (0.9, 0.0, 0.0))
    chip.write(0x00, 0x11, 0)
    assert single(chip, 0) == (-4096, 1177, 1264)


@both_hmcs
def test_a_brown_out_restores_the_defaults_and_leaves_one_constant_sample(model):
    chip = Hmc(model, ramp)
    chip.write(0x01, 0xA0, 0)
    chip.write(0x02, 0x00, 0)
    chip.power_on(1)
    assert words(chip, 0x03, 1.05) == (0, 0, 0)
    assert chip.read(0x01, 1, 2) == [0x20]
    assert words(chip, 0x03, 2) == words(chip, 0x03, 9) != (0, 0, 0)


@pytest.mark.parametrize(("control", "counts"), [(0x0D, (1200, -2400, 3600)), (0x1D, (300, -600, 900))])
def test_the_qmc_waits_in_standby_and_is_little_endian(control, counts):
    chip = Qmc5883l(steady)
    assert chip.read(0x0C, 2, 0) == [0x01, 0xFF]
    assert words(chip, 0x00, 1, "<3h") == (0, 0, 0)
    chip.write(0x09, control, 1)
    assert words(chip, 0x00, 1.005, "<3h") == counts
    chip.write(0x0A, 0x80, 2)
    assert chip.read(0x00, 10, 3) == [0] * 10


def test_the_qmc_clips_and_reading_data_clears_ready_and_skipped():
    chip = Qmc5883l(lambda _: (3.0, -3.0, -4096 / 12000))
    chip.write(0x09, 0x0D, 0)
    assert [chip.read(0x06, 1, time_s)[0] for time_s in (0.004, 0.005, 0.010)] == [0b000, 0b011, 0b111]
    assert struct.unpack("<3hB", bytes(chip.read(0x00, 7, 0.010))) == (32767, -32768, -4096, 0b010)


def convert(adc, command, time_s):
    return int.from_bytes(bytes(adc.read(command, 2, time_s)), "big")


def test_the_adcs_select_field_is_not_the_channel_number():
    adc = Ads7828(lambda channel: 0.3125 * channel)
    convert(adc, 0x8C, 0)
    commands = [0x8C, 0xCC, 0x9C, 0xDC, 0xAC, 0xEC, 0xBC, 0xFC]
    assert [convert(adc, command, 1) for command in commands] == [512 * channel for channel in range(8)]
    assert [convert(adc, differential, 1) for differential in (0x1C, 0x5C)] == [0, 512]


def test_the_adcs_reference_starts_off_settles_and_is_lost_with_bit_3():
    adc = Ads7828(lambda _: 1.25)
    steps = [(0x8C, 0), (0x8C, 0.01), (0x84, 1), (0x8C, 2), (0x8C, 2.01)]
    assert [convert(adc, *step) for step in steps] == [4095, 2048, 4095, 4095, 2048]


def test_the_gyro_needs_its_range_set_and_time_to_start():
    gyro = Itg3200(0x69, lambda: (8.0, -16.0, 3000.0))
    assert gyro.read(0x00, 1, 0)[0] & 0x7E == 0x68
    assert words(gyro, 0x1D, 0) == (0, 0, 0)
    gyro.write(0x3E, 0x80, 1)
    gyro.write(0x16, 0x1E, 1)
    assert words(gyro, 0x1D, 1.06) == (0, 0, 0)
    assert words(gyro, 0x1D, 1.07) == (115, -230, 32767)
    gyro.power_on(2)
    assert gyro.read(0x16, 1, 3) == [0]
