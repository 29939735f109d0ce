"""A diagnosis can be wrong, and must then do no lasting harm."""

import numpy as np
import pytest

from flight.protocol.names import Fault
from flight.protocol.telemetry import Acknowledgement, EventReport
from ground.simulation.faults import parse_fault
from ground.simulation.script import read_script

MISPLACED_RODS = {"rods.positions_mm": ((120, 0, 0), (0, 130, 0), (0, 0, 150))}
MEASURED_RODS = "calibration.rod_field_nT_per_Am2=[[-57870,0,0],[0,-45517,0],[0,0,59259]]"
UNWATCHED = ("faults.watch_cores=false", "sim.tipoff_deg_s=1")


def texts(run, event="fault"):
    return [report.text for report in run.telemetry.messages(EventReport) if report.event.label == event]


def rate_deg_s(run):
    return np.degrees(np.linalg.norm(run.record().truth.rate_rad_s, axis=1))


def orders(run):
    return run.program.actuators.orders


def flown(run, until_s):
    run.run_until(until_s)
    return run


@pytest.fixture
def script(tmp_path):
    def read(text):
        (tmp_path / "script").write_text(text)
        return read_script(tmp_path / "script")

    return read


@pytest.mark.parametrize("seed", [3, 12, 15])
@pytest.mark.slow
def test_misplaced_rods_still_detumble(simulation, seed):
    run = simulation("point-3u", seed=seed)
    run.program.tuner.change(MISPLACED_RODS)
    run.run_until(5000)
    assert "axis_in_doubt" in texts(run)[0]
    assert not orders(run).reversed_axes
    assert rate_deg_s(run)[-1] < 3


def test_a_measured_rod_is_reversed_at_once(simulation):
    run = flown(simulation("point-3u", MEASURED_RODS, faults=(parse_fault("axis-reversed@0"),)), 200)
    assert texts(run) == ["axis_reversed: compensate: y"]


def test_an_unmeasured_rod_is_convicted_by_the_motion(simulation):
    run = flown(simulation("point-3u", seed=5, faults=(parse_fault("axis-reversed@0"),)), 3000)
    assert orders(run).reversed_axes == {1}
    assert rate_deg_s(run)[-1] < 3


@pytest.mark.parametrize(
    ("profile", "seed", "wiring"),
    [("point-3u", 5148, [1, -1, 1]), ("point-3u", 5162, [1, -1, 1]), ("nadir-1u", 41, [-1, -1, 1])],
)
@pytest.mark.slow
def test_a_reversed_rod_is_found_though_its_position_is_wrong_too(simulation, profile, seed, wiring):
    run = simulation(profile, seed=seed)
    run.program.tuner.change({"rods.positions_mm": ((0, 0, 120), (0, 130, 0), (150, 0, 0))})
    run.spacecraft.actuators.wiring = wiring
    run.run_until(4500)
    assert orders(run).reversed_axes == {axis for axis in range(3) if wiring[axis] < 0}
    assert rate_deg_s(run)[-1] < 0.5 * rate_deg_s(run)[0]


def test_a_reversal_that_spins_it_up_is_undone_for_good(simulation):
    run = simulation("point-3u", *UNWATCHED, seed=1)
    orders(run).reversed_axes = {0, 1, 2}
    run.run_until(7000)
    assert texts(run, "reversal_undone") == ["x, y, z: the rate grew"]
    assert (orders(run).reversed_axes, orders(run).fixed_axes) == (set(), {0, 1, 2})
    assert rate_deg_s(run)[-1] < 2


def test_the_baseline_outlasts_resets_and_the_time(simulation, script):
    resets = tuple(parse_fault(f"reset@{time_s}") for time_s in (4000, 5000, 6000))
    run = simulation("point-3u", *UNWATCHED, seed=1, faults=resets, commands=script("3900 time now\n"))
    run.spacecraft.actuators.wiring = [-1, -1, -1]
    run.run_until(3980)
    assert run.telemetry.messages(Acknowledgement)[-1].text.startswith("it is")
    assert Fault.RATE_GROWING in run.program.faults.active
    assert not [text for text in texts(run, "fault_cleared") if text == "rate_growing"]
    stopped_deg_s = rate_deg_s(run).max()
    assert rate_deg_s(flown(run, 7000)).max() < 1.2 * stopped_deg_s


@pytest.mark.parametrize("profile", ["arc", "point-3u"])
def test_the_ground_sets_a_polarity_that_no_monitor_changes(simulation, script, profile):
    axis = "z" if profile == "arc" else "y"
    lines = f"0 polarity {axis} normal\n20 polarity x reversed\n40 polarity x auto\n400 polarity\n"
    faults = (parse_fault("axis-reversed@0"), parse_fault("reset@200"))
    measured = [MEASURED_RODS] * (profile != "arc")
    run = flown(simulation(profile, *measured, faults=faults, commands=script(lines)), 450)
    answers = [answer.text for answer in run.telemetry.messages(Acknowledgement)]
    assert any("x reversed (fixed)" in answer for answer in answers)
    assert "x normal (auto)" in answers[-1]
    assert f"{axis} normal (fixed)" in answers[-1]


@pytest.mark.parametrize("seed", [9, 12])
def test_hidden_spin_is_not_taken_for_growth(simulation, seed):
    run = flown(simulation("arc", "sim.tipoff=up-to", "sim.tipoff_deg_s=30", seed=seed), 3500)
    assert not [text for text in texts(run) if "rate_growing" in text]
    assert rate_deg_s(run)[-1] < 0.6 * rate_deg_s(run)[0]


@pytest.mark.parametrize(("start_s", "seed"), [(100, 11), (100, 14), (0, 1), (0, 5), (0, 18), (0, 19)])
def test_a_stuck_core_is_not_taken_for_the_magnetometer_or_its_offset(simulation, start_s, seed):
    run = flown(simulation("arc", seed=seed, faults=(parse_fault(f"core-stuck@{start_s}"),)), 1500)
    assert orders(run).locked == {"x2": run.spacecraft.lpmt.polarity[0, 1]}
    assert set(run.program.faults.active) == {Fault.CORE_STUCK}
    assert not texts(run, "offset_learnt")


@pytest.mark.parametrize("seed", [9, 20])  # Each was once convicted, when hidden spin came into view.
@pytest.mark.slow
def test_a_fast_tumble_with_misplaced_rods_convicts_none(simulation, seed):
    profile = "point-3u" if seed % 2 else "nadir-1u"
    run = simulation(profile, "sim.tipoff=up-to", "sim.tipoff_deg_s=25", seed=seed, orbits=1.2)
    satellite, random = run.program, np.random.default_rng(seed)
    misplaced = [random.permutation(position).tolist() for position in satellite.profile.rods.positions_mm]
    satellite.tuner.change({"rods.positions_mm": misplaced})
    run.run()
    assert not satellite.keeper.state.core_orders.reversed_axes


@pytest.mark.parametrize("seed", [9000, 9003])
@pytest.mark.slow
def test_a_fast_tumble_blames_no_good_rod(simulation, seed):
    run = flown(simulation("point-3u", "sim.tipoff_deg_s=115.47", seed=seed), 7000)
    assert not [text for text in texts(run) if text.startswith(("axis_", "core_stuck"))]
    assert rate_deg_s(run)[-1] < 115


@pytest.mark.slow
def test_a_reversed_rod_is_found_in_a_fast_tumble(simulation):
    run = simulation("point-3u", "sim.tipoff_deg_s=17.32", seed=1)
    run.spacecraft.actuators.wiring = [1, 1, -1]
    run.run_until(4500)
    assert orders(run).reversed_axes == {2}
    assert rate_deg_s(run)[-1] < 1
