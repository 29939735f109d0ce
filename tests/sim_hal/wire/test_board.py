"""The emulated board, worked by hand: its pins, its interlock checks and its tie to the physics."""

import errno
import math
import struct

import numpy as np
import pytest

from mission.profile import load_profile
from sim_hal.spacecraft import SimulatedSpacecraft
from sim_hal.wire import EmulatedBoard

SELECT_0, SELECT_1, DIRECTION, FIRE_Y, CHARGE, CHARGED_Y, SHORT = 17, 27, 22, 24, 26, 20, 19
X_FORWARD, X_REVERSE = 17, 27


class Bench:
    def __init__(self, *settings, clock=None):
        profile = load_profile("arc", ["sim.tipoff_deg_s=0", *settings])
        self.craft = SimulatedSpacecraft(profile, 3)
        self.board = EmulatedBoard(self.craft, profile, clock)
        self.i2c, self.gpio = self.board.buses.i2c, self.board.gpio
        self.gpio.setmode(self.gpio.BCM)
        for pin in (SELECT_0, SELECT_1, DIRECTION, FIRE_Y, CHARGE, SHORT):
            self.gpio.setup(pin, self.gpio.OUT, initial=0)
        self.gpio.setup(CHARGED_Y, self.gpio.IN, pull_up_down=self.gpio.PUD_DOWN)

    def play(self, *steps):
        """Each step is a (pin, level) or a wait in seconds."""
        for step in steps:
            if isinstance(step, tuple):
                self.gpio.output(*step)
            else:
                self.craft.clock.sleep_until(self.craft.clock.monotonic() + step)

    def field_nT(self):
        self.i2c.write_byte_data(0x1E, 0x02, 0x01)
        self.play(0.01)
        return np.array(struct.unpack(">3h", bytes(self.i2c.read_i2c_block_data(0x1E, 3, 6)))) / 1300 * 1e5


CHARGE_UP = ((CHARGE, 1), 6.0, (CHARGE, 0))
PULSE = ((FIRE_Y, 1), 0.005, (FIRE_Y, 0))


@pytest.mark.parametrize("backwards", [False, True])
def test_a_proper_pulse_sets_the_selected_core_alone(backwards):
    bench = Bench()
    if backwards:
        bench.board.reverse_coil(1, 2)
    for level in (0, 1):
        before = dict(bench.craft.lpmt.polarity)
        assert not bench.gpio.input(CHARGED_Y)
        bench.play(*CHARGE_UP, (SELECT_1, 1), (DIRECTION, level), 0.001)
        assert bench.gpio.input(CHARGED_Y)
        bench.play(*PULSE)
        assert bench.craft.lpmt.polarity == before | {(1, 2): 1 if level != backwards else -1}
    assert bench.gpio.violations == []


@pytest.mark.parametrize(
    ("steps", "words"),
    [
        (PULSE, "y fired uncharged"),
        ((*CHARGE_UP, (SELECT_0, 1), 0.0005, *PULSE), "before the select lines had settled"),
        ((*CHARGE_UP, (FIRE_Y, 1), (DIRECTION, 1)), "moved during a pulse"),
        ((*CHARGE_UP, (SHORT, 1), *PULSE), "into shorted coils"),
        ((*CHARGE_UP, (FIRE_Y, 1), (SHORT, 1)), "shorted during a pulse"),
        ((*CHARGE_UP, (FIRE_Y, 1), 0.1, (FIRE_Y, 0)), "too long"),
        ((*CHARGE_UP, (FIRE_Y, 1), 0.1), "has been high since 6.000 s"),
        (PULSE * 500, "500 times in all"),
    ],
)
def test_each_misuse_of_the_lpmt_board_is_named_once(steps, words):
    bench = Bench()
    bench.play(*steps)
    [violation] = bench.gpio.violations
    assert words in violation


@pytest.mark.parametrize(
    ("gap_s", "words"), [(0.0005, "shoot-through"), (0.0015, "dead time"), (0.002, None)]
)
def test_a_bridge_needs_its_dead_time_after_the_last_pwm_pulse_ends(gap_s, words):
    bench = Bench("spacecraft.actuators=rods")
    forward, reverse = bench.gpio.PWM(X_FORWARD, 500), bench.gpio.PWM(X_REVERSE, 500)
    forward.start(50)
    assert bench.craft.rods.duty == (0.5, 0, 0)
    forward.ChangeDutyCycle(0)
    bench.play(gap_s)
    reverse.start(25)
    assert bench.craft.rods.duty == (-0.25, 0, 0)
    assert [words in violation for violation in bench.gpio.violations] == ([True] if words else [])


def test_pins_are_as_unforgiving_as_rpi_gpio():
    gpio = Bench("spacecraft.actuators=rods").gpio
    pwm = gpio.PWM(X_FORWARD, 500)
    for misuse, error in [
        (lambda: gpio.output(CHARGED_Y, 1), RuntimeError),
        (lambda: gpio.PWM(X_FORWARD, 500), RuntimeError),
        (lambda: gpio.setup(28, gpio.OUT), ValueError),
        (lambda: gpio.setup(9, gpio.IN, initial=0), ValueError),
        (lambda: pwm.start(101), ValueError),
    ]:
        with pytest.raises(error):
            misuse()
    pwm.start(10)
    pwm.ChangeDutyCycle(math.nan)
    assert "NaN" in gpio.violations[0]
    gpio.output(SHORT, 1)
    gpio.cleanup()
    assert {pin for pin, level in gpio.levels().items() if level} == {X_FORWARD, SHORT}
    with pytest.raises(RuntimeError):
        gpio.setup(SHORT, gpio.OUT)
    gpio.reboot()
    assert set(gpio.levels().values()) == {0}


def test_the_chip_sees_the_truth_models_noise_and_its_charging_current():
    bench = Bench()
    errors = [bench.field_nT() - np.multiply(bench.craft.world.sensed_field_T(), 1e9) for _ in range(300)]
    assert np.std(errors) == pytest.approx(200, rel=0.1)
    assert np.mean(errors, axis=0) == pytest.approx([0, 0, 0], abs=50)
    bench.play((CHARGE, 1))
    assert np.std([bench.field_nT() for _ in range(100)], axis=0) == pytest.approx([20_000] * 3, rel=0.25)


def test_a_continuous_sample_may_date_from_when_a_rod_was_on():
    bench = Bench("spacecraft.actuators=rods", "sim.magnetometer_noise_nT=0")
    bench.i2c.write_byte_data(0x1E, 0x00, 0x04)  # 1 Hz
    bench.i2c.write_byte_data(0x1E, 0x02, 0x00)
    bench.play((X_FORWARD, 1), 2.1, (X_FORWARD, 0), 0.8)
    [stale] = struct.unpack(">h", bytes(bench.i2c.read_i2c_block_data(0x1E, 3, 2)))
    rod_nT = -1e2 * 0.2 / 0.12**3  # Beside a dipole.
    assert stale / 1300 * 1e5 - bench.field_nT()[0] == pytest.approx(rod_nT, rel=0.1)


def test_the_chip_is_mounted_as_the_profile_says_and_can_be_swapped():
    bench = Bench("board.magnetometer_mounting=[[0,-1,0],[1,0,0],[0,0,1]]", "sim.magnetometer_noise_nT=0")
    x, y, z = np.multiply(bench.craft.world.sensed_field_T(), 1e9)
    assert bench.field_nT() == pytest.approx([y, -x, z], abs=60)
    bench.board.swap_magnetometer_axes(0, 2)
    assert bench.field_nT() == pytest.approx([y, -z, x], abs=60)


def test_transfers_fail_as_they_do_on_a_pi():
    bench = Bench()
    bench.board.fail_transfers(1, errno.ETIMEDOUT)
    with pytest.raises(TimeoutError):
        bench.field_nT()
    assert bench.craft.clock.monotonic() == 1
    bench.field_nT()
    bench.board.remove_chip("magnetometer")
    for absent in (0x1E, 0x0D, 0x68):
        with pytest.raises(OSError, match="121"):
            bench.i2c.read_i2c_block_data(absent, 0, 1)


def test_the_world_follows_another_clock():
    class WallClock:
        now_s = 5000.0

        def monotonic(self):
            return self.now_s

    clock = WallClock()
    bench = Bench(clock=clock)
    bench.gpio.output(CHARGE, 1)
    clock.now_s += 6.5
    assert bench.gpio.input(CHARGED_Y)
    assert bench.craft.world.now_s == 6.5
