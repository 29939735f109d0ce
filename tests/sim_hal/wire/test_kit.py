"""The parts of `kit-1u`, with our drivers on the emulated board."""

import math
import tomllib
from contextlib import nullcontext

import numpy as np
import pytest

from flight.protocol.names import Fault
from ground.selftest import Status, run_selftest
from ground.selftest.bench import emulated_bench
from ground.simulation.errors import pointing_error_deg
from ground.simulation.metrics import summarise
from hal import HardwareError
from hal.drivers import MagnetometerChip, drive_outputs_low, open_devices, stop_i2c_coils
from mission.chips import CHOICES
from mission.profile import load_profile
from userfiles import InputError

NO_PIN, NO_EXPANDER, NO_RESET = (
    "board.face_power_pin=-1",
    "board.face_power_lines=[]",
    "board.mux_reset_pin=-1",
)
SIGNS = np.array([1, -1, 1, -1, -1])


def bench(*settings, name="kit-1u"):
    profile = load_profile(name, settings)
    spacecraft, board = emulated_bench(profile, 1)
    return spacecraft, board, open_devices(board.buses, profile.board, profile.flight), profile


def volts(board):
    return [board.faces.chips[channel][0x5A].volts for channel in (0, 1, 2, 3, 5)]


@pytest.mark.parametrize("chip", CHOICES)
def test_a_magnetometer_is_known_before_anything_is_written(chip, monkeypatch):
    profile = load_profile("point-3u", [f"sim.magnetometer_chip={chip}"])
    spacecraft, board = emulated_bench(profile, 1)
    magnetometer, write, names = (
        MagnetometerChip(board.buses, profile.board),
        board.buses.i2c.write_byte_data,
        set(),
    )
    monkeypatch.setattr(
        board.buses.i2c, "write_byte_data", lambda *given: names.add(magnetometer.name) or write(*given)
    )
    mean_T = np.mean([magnetometer.read() for _ in range(50)], axis=0)
    assert names == {chip.upper()}
    assert mean_T == pytest.approx(spacecraft.world.sensed_field_T(), abs=2e-7)
    board.brown_out()
    assert magnetometer.read() == pytest.approx(mean_T, abs=1.2e-6)


@pytest.mark.parametrize(
    ("chip", "address"), [("lis2mdl", 0x1E), ("lis3mdl", 0x1C), ("rm3100", 0x21), ("lis2mdl", 0x6B)]
)
def test_a_chip_that_fails_its_self_test_is_caught(chip, address):
    _, board, devices, _ = bench(f"board.magnetometer={chip}")
    tested = devices.gyro if address == 0x6B else devices.magnetometer
    assert tested.self_test().passed
    board.buses.i2c.chips[address].healthy = False
    assert tested.self_test().passed is False


def test_every_coil_of_an_axis_is_driven_and_comes_back_after_a_brown_out():
    spacecraft, board, devices, _ = bench()
    for _ in range(2):
        devices.light.read()  # It finds the faces dark, and switches them on.
        devices.rods.drive((0.5, -1.0, 0.25))
        assert volts(board) == pytest.approx([1.65, -1.65, -3.3, 3.3, -0.825], rel=0.015)
        assert spacecraft.rods.duty == pytest.approx((0.5, -1.0, 0.25), rel=0.015)
        board.brown_out()
        assert not any(volts(board))


@pytest.mark.parametrize(
    "settings", [(), (NO_PIN,), (NO_EXPANDER,), (NO_PIN, NO_EXPANDER), (NO_PIN, NO_EXPANDER, NO_RESET)]
)
@pytest.mark.parametrize("way", ["safe", "exit", "restart", "another program"])
def test_every_way_of_stopping_stops_the_coils(settings, way):
    _, board, devices, profile = bench(*settings)
    devices.rods.drive((1.0, -1.0, 1.0))
    assert all(volts(board))
    if way == "safe":
        devices.safe()
    elif way == "exit":
        devices.__exit__()
    elif way == "restart":
        open_devices(board.buses, profile.board, profile.flight)
    else:
        stop_i2c_coils(board.buses.i2c, board.gpio, board.buses.clock, profile.board, profile.flight)
    assert not any(volts(board))
    drive_outputs_low(board.gpio, profile.board, profile.flight)
    assert not any(board.gpio.levels().values())


@pytest.mark.parametrize("times_out", [False, True])
@pytest.mark.parametrize("settings", [(), (NO_PIN,), (NO_EXPANDER,)])
def test_a_face_that_jams_the_bus_is_switched_off_and_the_rest_go_on(settings, times_out):
    spacecraft, board, devices, _ = bench(*settings)
    board.buses.i2c.stuck_times_out = times_out
    devices.rods.drive((1.0, 1.0, 1.0))
    board.faces.jamming.add(1)
    devices.rods.drive((0.0, 0.0, 0.0))
    assert not any(volts(board))
    devices.light.read()
    began_s = spacecraft.clock.monotonic()
    devices.rods.drive((1.0, 1.0, 1.0))
    assert [bool(each) for each in volts(board)] == [True, False, True, True, True]
    assert [math.isnan(level) for level in devices.light.read()] == [False, True, False, False, False, False]
    assert math.isfinite(sum(devices.magnetometer.read()))
    assert spacecraft.clock.monotonic() - began_s < 0.2
    board.faces.jamming.clear()
    spacecraft.clock.sleep_until(began_s + 61)
    assert math.isfinite(sum(devices.light.read()))


def test_without_a_switch_a_coil_that_cannot_be_stopped_is_named():
    _, board, devices, _ = bench(NO_PIN, NO_EXPANDER)
    devices.rods.drive((1.0, 1.0, 1.0))
    board.faces.jamming.add(0)
    with pytest.raises(HardwareError, match="coil on channel 0 could not be stopped"):
        devices.safe()
    assert [bool(each) for each in volts(board)] == [True, False, False, False, False]


@pytest.mark.parametrize("stop", ["zero", "safe"])
@pytest.mark.parametrize("has_pin", [True, False])
def test_a_bus_that_only_seems_to_answer_is_not_believed(stop, has_pin):
    _, board, devices, _ = bench(*[NO_PIN] * (not has_pin))
    devices.rods.drive((1.0, 1.0, 1.0))
    board.buses.i2c.held_low = True
    complaint = "jams the bus" if has_pin else "could not be stopped"
    with nullcontext() if has_pin and stop == "safe" else pytest.raises(HardwareError, match=complaint):
        devices.safe() if stop == "safe" else devices.rods.drive((0.0, 0.0, 0.0))
    assert any(volts(board)) != has_pin
    board.buses.i2c.held_low = False
    devices.safe()
    assert not any(volts(board))


def test_the_expanders_other_lines_are_left_alone():
    _, board, devices, _ = bench(NO_PIN)
    heater = 1 << 0
    board.buses.i2c.write_byte_data(0x20, 0x14, heater)
    board.buses.i2c.write_byte_data(0x20, 0x00, 0xFF & ~heater)
    devices.rods.drive((1.0, 1.0, 1.0))
    assert board.faces.expander.high == 0x3F00 | heater
    devices.__exit__()
    assert board.faces.expander.high == heater
    assert board.buses.i2c.read_i2c_block_data(0x20, 0x00, 2) == [0xFE, 0xC0]


def test_a_driver_left_asleep_at_full_level_does_not_wake_driving():
    _, board, devices, _ = bench(NO_PIN, NO_EXPANDER)
    chip, seen = board.faces.chips[0][0x5A], []
    chip.write(0x02, 127, 0.0)
    chip._output = seen.append
    devices.rods.drive((-0.25, 0.0, 0.0))
    assert seen == [pytest.approx(-0.825, rel=0.02)]


@pytest.mark.parametrize("chip", ["veml6031", "veml7700"])
def test_each_light_chip_reads_what_falls_on_its_face(chip):
    spacecraft, _, devices, _ = bench(f"board.light_chip={chip}", "sim.light_noise_suns=0")
    levels = spacecraft.hardware.light.read()
    assert max(levels) > 0.3
    assert devices.light.read() == pytest.approx(levels, abs=0.003)


def test_a_rod_on_a_bridge_is_driven_by_its_sign():
    wound = ("sim.coil_signs=[1,-1,1]", "board.coil_driver=h-bridge")
    for signs, y in (("[1,-1,1]", 0.5), ("[1,1,1]", -0.5)):
        spacecraft, _, devices, _ = bench(*wound, f"rods.coil_signs={signs}", name="sun-1u")
        for rods in (spacecraft.rods, devices.rods):
            rods.drive((0.25, 0.5, 0.0))
            assert spacecraft.rods.duty == pytest.approx((0.25, y, 0.0))
    with pytest.raises(InputError, match="share an H-bridge"):
        bench("board.coil_driver=h-bridge", NO_PIN, NO_RESET)


@pytest.mark.parametrize("seed", [0, 1, 2])
def test_with_all_signs_positive_the_selftest_names_the_coils_and_prints_what_to_put(seed):
    profile = load_profile("kit-1u", ["rods.coil_signs=[1,1,1,1,1]"])
    report = run_selftest(emulated_bench(profile, seed)[1].buses, profile)
    assert report.checks_that_are(Status.FAIL) == ["coil x2", "coil y2", "coil z1"]
    said = tomllib.loads("\n".join(each.detail for each in report.findings if each.check.endswith(" seen")))
    assert said["rods"]["coil_signs"] == SIGNS.tolist()
    assert said["rods"]["coil_Am2"] == pytest.approx(profile.flight.rods.coil_Am2, rel=0.1)


@pytest.mark.parametrize("seed", [0, 1, 2])
@pytest.mark.parametrize(
    ("miswiring", "check", "detail"),
    [
        (None, None, ""),
        ("missing-face", "face +y", "missing"),
        ("jammed-face", "face +y", "jams the bus"),
        ("reversed-coil", "coil x1", "reversed"),
        ("dead-core", "coil z1", "dead"),
        ("mirrored-magnetometer", "magnetometer axes", "mirrored: z reads -z"),
    ],
)
def test_the_selftest_names_what_is_wrong(miswiring, check, detail, seed):
    profile = load_profile("kit-1u")
    _, board = emulated_bench(profile, seed, miswiring)
    report = run_selftest(board.buses, profile)
    failed = [finding for finding in report.findings if finding.status in (Status.FAIL, Status.UNSURE)]
    assert [(finding.check, detail in finding.detail) for finding in failed] == [(check, True)] * bool(check)
    assert not any(volts(board))
    if not check:
        believed_nT = np.multiply(profile.flight.rods.fields_T_per_Am2(), 1e9)
        assert (
            np.abs(report.calibration["rod_field_nT_per_Am2"] - believed_nT).max()
            < 0.1 * np.abs(believed_nT).max()
        )


@pytest.mark.slow
def test_it_points_at_the_sun_though_a_face_jams_in_flight(simulation):
    run = simulation("kit-1u", wire=True, seed=2, orbits=1.6)
    run.at(3000, lambda: run.wired.board.faces.jamming.add(1))
    record = run.run()
    assert not record.warnings
    assert pointing_error_deg(record)[-100:].mean() < 12
    assert Fault.LIGHT_FACE_DEAD in run.program.faults.active


@pytest.mark.slow
def test_it_spins_no_faster_than_its_weak_coil_can_hold_an_unbalanced_body(simulation):
    assert summarise(simulation("kit-1u", seed=7004, orbits=5.5).run()).sun_error_deg < 12


@pytest.mark.parametrize(
    ("setting", "complaint"),
    [
        ("board.coil_channels=[0,1,2,3]", "each of the 5 coils"),
        ("board.coil_channels=[0,1,2,3,9]", "only 0 to 7"),
        ("rods.coil_signs=[1,-1]", "each of the 5 coils"),
        ("rods.coil_signs=[1,0,1,1,1]", "coil_signs"),
        ("sim.coil_signs=[1]", "one entry for each"),
        ("rods.coil_ohm=[13]", "one entry for each"),
        ("rods.dipole_Am2=[1,1,1]", r"make it \[0.06, 0.06, 0.0087\]"),
        ("sensors.light_normals=[[0,0,1]]", "each of the 1 light"),
        ("calibration.light_gains=[1,2]", "each of the 6 light"),
        ("board.face_power_pin=5", "high at boot"),
    ],
)
def test_a_profile_that_does_not_add_up_is_refused(setting, complaint):
    with pytest.raises(InputError, match=complaint):
        load_profile("kit-1u", [setting])
