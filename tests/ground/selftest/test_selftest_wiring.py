"""The real drivers on the emulated board, wired rightly and wrongly."""

import json
import re

import numpy as np
import pytest

from ground.selftest import Status, run_selftest
from ground.selftest.bench import emulated_bench
from mission.profile import load_profile

RODS = "spacecraft.actuators=rods"
LARGE_CORES = [f"lpmt.{axis}_Am2=[0.022,0.022]" for axis in "xyz"]


def check(*believed, built=None, seed=0, miswiring=None, damage=lambda spacecraft, board: None):
    """The profile says `believed`, and the board is as `built`. Whatever happens, it must end safe."""
    actual = load_profile("arc", believed if built is None else built)
    spacecraft, board = emulated_bench(actual, seed, miswiring)
    damage(spacecraft, board)
    report = run_selftest(board.buses, load_profile("arc", believed))
    assert set(board.gpio.levels().values()) == {0}
    assert not board.gpio.violations
    assert bool(report.calibration) == report.passed
    return report, spacecraft


def as_sensed(spacecraft, fields):
    """Through the magnetometer's own gain and mounting, as flight will meet them."""
    return fields @ spacecraft.world.read("sensor_matrix").reshape(3, 3).T


def only_fault(report):
    assert not report.checks_that_are(Status.UNSURE)
    [fault] = [finding for finding in report.findings if finding.status is Status.FAIL]
    return f"{fault.check}: {fault.detail}. {fault.advice}"


def hold(pin, level):
    def damage(_, board):
        output = board.gpio.output
        board.gpio.output = lambda channel, value: output(channel, level if channel == pin else value)

    return damage


@pytest.mark.parametrize(("seed", "chip"), list(enumerate(["hmc5843", "hmc5883l", "qmc5883l"] * 2)))
def test_healthy_cores_pass_and_their_true_fields_are_measured(seed, chip):
    report, spacecraft = check(f"sim.magnetometer_chip={chip}", "sensors.gyro=true", seed=seed)
    assert report.passed
    assert f"found {chip.upper()}" in report.table()
    assert list(spacecraft.lpmt.polarity.values()) == [1, -1] * 6
    true_nT = [
        as_sensed(spacecraft, field_T) * 1e9 for _, field_T in spacecraft.lpmt._moment_and_field.values()
    ]
    errors_nT = np.abs(np.subtract(report.calibration["core_field_nT"], true_nT)).reshape(3, 4, 3)
    assert errors_nT[:, :2].max() < 120
    assert errors_nT[:, 2:].max() < 35


@pytest.mark.parametrize(("seed", "chip"), list(enumerate(["hmc5843", "hmc5883l", "qmc5883l"] * 2)))
def test_healthy_rods_pass_and_their_true_fields_are_measured(seed, chip):
    report, spacecraft = check(RODS, f"sim.magnetometer_chip={chip}", seed=seed)
    world = spacecraft.world
    strengths = world.read("rod_dipole_Am2") / 0.2
    true = (
        as_sensed(spacecraft, [world.read(f"rod_field_{axis}") for axis in "xyz"]) * strengths[:, None] * 1e9
    )
    assert np.array(report.calibration["rod_field_nT_per_Am2"]) == pytest.approx(true, abs=1200)


@pytest.mark.parametrize(
    ("settings", "miswiring", "expected"),
    [
        ([], "missing-magnetometer", "magnetometer: .*0x1E.*BCM 2"),
        ([], "missing-adc", "adc: .*0x48.*board.adc_address"),
        ([], "swapped-axes", "magnetometer axes: swapped: y reads z, z reads y"),
        ([], "reversed-coil", "core x1: reversed.*BCM 23.*17 low.*27 low"),
        ([], "dead-core", "core z4: dead.*BCM 25.*17 high.*27 high"),
        ([RODS], "missing-magnetometer", "magnetometer: "),
        ([RODS], "swapped-axes", "magnetometer axes: swapped: y reads z, z reads y"),
        ([RODS], "reversed-coil", "rod x: reversed.*BCM 17.*BCM 27"),
        ([RODS], "dead-core", "rod z: dead.*BCM 24.*BCM 25"),
    ],
)
def test_each_miswiring_is_named_and_nothing_else(settings, miswiring, expected):
    assert re.match(expected, only_fault(check(*settings, miswiring=miswiring, seed=7)[0]))


@pytest.mark.parametrize(
    ("built", "expected"),
    [
        ("board.fire_pins=[24,23,25]", "fire pins: x drives y, y drives x.*BCM 23 and 24"),
        ("board.fire_pins=[24,25,23]", "fire pins: x drives z"),
        ("board.charged_pins=[16,21,20]", "sense lines: .*BCM 20 and 21"),
        ("lpmt.x_Am2=[0.022,0.008]", r"core x2: 0\.3\d times.*lpmt.x_Am2"),
        ("sim.bus_V=3", "bus voltage: 3.00 V.*board.bus_divider"),
        ("sim.bus_V=20", "bus voltage: off the scale"),
    ],
)
def test_a_board_unlike_its_profile(built, expected):
    assert re.match(expected, only_fault(check(*LARGE_CORES, built=[*LARGE_CORES, built])[0]))


@pytest.mark.parametrize(
    ("settings", "damage", "expected"),
    [
        (LARGE_CORES, lambda _, board: board.reverse_coil(1), "axis y: reversed.*BCM 24"),
        (LARGE_CORES, lambda _, board: board.kill_core(2), "axis z: no step.*BCM 25"),
        (LARGE_CORES, lambda _, board: [*map(board.reverse_coil, range(3))], "direction pin: .*BCM 22"),
        (LARGE_CORES, hold(22, 0), "actuators: no step.*BCM 22"),
        (LARGE_CORES, hold(17, 0), "select lines: bit 0 is stuck low.*BCM 17"),
        (LARGE_CORES, lambda craft, _: craft.lpmt.leaking_axes.add(1), "capacitor y: not charged.*BCM 20"),
        ([], hold(27, 0), "select lines: bit 1 is stuck low.*BCM 27"),
    ],
)
def test_a_shared_fault_is_one_finding(settings, damage, expected):
    assert re.match(expected, only_fault(check(*settings, damage=damage)[0]))


def test_a_rod_with_one_input_off():
    report, _ = check(RODS, built=[RODS, "board.rod_reverse_pins=[27,12,25]"])
    assert re.match("rod y: works forwards only.*BCM 23", only_fault(report))


def test_slow_capacitors():
    report, _ = check(*LARGE_CORES, built=[*LARGE_CORES, "lpmt.charge_s=7"])
    assert report.checks_that_are(Status.FAIL) == ["capacitor x", "capacitor y", "capacitor z"]


def test_the_suggested_mounting_is_the_true_one():
    true = [[0, -1, 0], [0, 0, 1], [-1, 0, 0]]
    believed = "board.magnetometer_mounting=[[0,1,0],[-1,0,0],[0,0,1]]"
    report, _ = check(*LARGE_CORES, believed, built=[*LARGE_CORES, f"board.magnetometer_mounting={true}"])
    assert json.loads(re.search(r"mounting = (\S+)", only_fault(report))[1]) == true


def test_a_rod_that_looks_like_a_mirrored_axis_says_so():
    [note] = [f for f in check(RODS, miswiring="reversed-coil")[0].findings if f.check == "other reading"]
    assert "x reads -x" in note.detail


def test_a_field_lost_in_the_noise_is_not_guessed_at():
    report, _ = check(RODS, "rods.dipole_Am2=[0.2,0.2,0.0002]")
    assert (report.checks_that_are(Status.UNSURE), report.checks_that_are(Status.FAIL)) == (["rod z"], [])
    assert report.table().endswith("INCONCLUSIVE: rod z.")


def test_a_magnetometer_lost_part_way_leaves_the_cores_neutral():
    profile = load_profile("arc", LARGE_CORES)
    spacecraft, board = emulated_bench(profile, 0)
    report = run_selftest(
        board.buses, profile, lambda at: "round 2" in at and board.remove_chip("magnetometer")
    )
    assert only_fault(report).startswith("test cut short")
    assert list(spacecraft.lpmt.polarity.values()) == [1, -1] * 3
