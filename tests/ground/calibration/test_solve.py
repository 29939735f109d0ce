import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ground.calibration.actuators import Actuators
from ground.calibration.reference import Reference, steady
from ground.calibration.solve import solve
from userfiles import InputError

OFFSET = np.array([310.0, -820.0, 145.0])
MATRIX = np.array([[1.15, 0.06, -0.04], [0.06, 0.88, 0.09], [-0.04, 0.09, 1.02]])
MATRIX /= np.cbrt(np.linalg.det(MATRIX))


def turned(rows=600, low=-1.0, high=1.0, noise=2.0, strength=500.0, seed=0):
    """Readings of a field whose direction's z lies between `low` and `high`."""
    random = np.random.default_rng(seed)
    z, around = random.uniform(low, high, rows), random.uniform(0, 2 * np.pi, rows)
    across = np.sqrt(1 - z * z)
    field = (strength * np.array([across * np.cos(around), across * np.sin(around), z])).T
    return field @ np.linalg.inv(MATRIX) + OFFSET + random.normal(0, noise, (rows, 3))


@settings(max_examples=15)
@given(st.integers(0, 10**6), st.floats(-8, 4), st.tuples(*[st.floats(-1e4, 1e4)] * 3))
@pytest.mark.slow
def test_any_offset_is_found_in_any_unit(seed, exponent, shift):
    solution = solve((turned(seed=seed) + shift) * 10**exponent)
    assert solution.offset / 10**exponent == pytest.approx(OFFSET + shift, abs=1)
    assert solution.matrix == pytest.approx(MATRIX, abs=0.005)
    assert solution.warnings == ()


@pytest.mark.parametrize("size", [300, 1e7])
def test_a_fifth_of_the_rows_may_be_wild(size):
    readings = turned()
    readings[::5] += np.random.default_rng(1).normal(size, size, (120, 3))
    solution = solve(readings)
    assert solution.offset == pytest.approx(OFFSET, abs=1)
    assert "outliers" in solution.warnings[0]


def test_overflow_codes_zeros_and_clipping_are_not_readings():
    readings = turned(2000).round()
    readings[:, 2] = np.minimum(readings[:, 2], 550)
    readings[::3, 0], readings[1::50] = -4096, 0
    solution = solve(readings)
    bad = (readings[:, 0] == -4096) | (readings[:, 2] == 550) | ~readings.any(axis=1)
    assert (solution.usable == ~bad).all()
    assert solution.offset == pytest.approx(OFFSET, abs=1)


@pytest.mark.slow
def test_a_long_rest_does_not_hide_the_turns():
    rest = turned(1, noise=0) + np.random.default_rng(2).normal(0, 2, (30_000, 3))
    assert solve(np.vstack([rest, turned()]).round()).offset == pytest.approx(OFFSET, abs=1)


@pytest.mark.parametrize(("low", "high"), [(0, 0), (0.8, 0.8), (0.9, 1)])
@pytest.mark.parametrize("wild", [0, 4])
@pytest.mark.slow
def test_a_plane_or_a_cap_is_refused_with_the_axes_to_turn_about(low, high, wild):
    readings = turned(300, low, high)
    readings[:wild] += np.random.default_rng(3).normal(0, 400, (wild, 3))
    with pytest.raises(InputError, match="about x and then y"):
        solve(readings)


@pytest.mark.parametrize("noise", [0, 0.4, 20])
def test_a_sensor_at_rest_is_refused(noise):
    with pytest.raises(InputError, match="coverage is too poor"):
        solve(turned(300, 1, 1, noise).round())


def test_partial_coverage_warns_and_its_uncertainty_covers_the_error():
    solution = solve(turned(low=0.5))
    assert "coverage is poor" in solution.warnings[0]
    assert np.linalg.norm(solution.offset - OFFSET) < 3 * solution.offset_sigma


@pytest.mark.parametrize(("low", "high", "seed"), [(-0.03, 0.03, 1), (-0.03, 0.03, 2)])
def test_a_gain_that_the_motion_does_not_show_is_held_and_named(low, high, seed):
    solution = solve(turned(300, low, high, seed=seed))
    assert solution.held == ("z gain",)
    assert "held near ideal: z gain" in solution.warnings[0]
    assert np.linalg.norm(solution.offset - OFFSET) < 3 * solution.offset_sigma
    assert solution.matrix[0, 1] == pytest.approx(MATRIX[0, 1], abs=0.01)


def test_too_few_rows():
    with pytest.raises(InputError, match="needs 15"):
        solve(turned(10))


def test_a_reference_sets_the_gain_and_its_rms_counts_outliers():
    strength = np.linspace(250, 550, 600)
    readings = turned(strength=1.1 * strength)
    readings[7] += 3000
    solution = solve(readings, 100.0, Reference("a ramp", 100 * strength))
    assert solution.matrix == pytest.approx(MATRIX / 1.1, abs=0.005)
    errors = np.linalg.norm((readings - solution.offset) @ solution.matrix.T, axis=1) - strength
    assert solution.rms_nT(solution.corrected) == pytest.approx(100 * np.sqrt(np.mean(errors**2)))
    assert solution.scatter_percent < 1


def test_what_the_states_cannot_separate_is_said_and_left_as_believed():
    flips = np.random.default_rng(4).choice([-1.0, 1.0], (600, 2))
    states = np.column_stack([flips[:, 0], flips[:, 1], -flips[:, 1], np.ones(600)])
    fields = np.array([[200.0, -90, 40], [-30, 150, 60], [20, 110, -70], [15, -25, 35]])
    believed = np.array([np.zeros(3), fields[1] + 9, fields[2] - 9, fields[3]])
    cores = Actuators("core_field_nT", ("x1", "y1", "y2", "z1"), states, 100 * believed)
    solution = solve(turned() + states @ fields, 100.0, steady(50_000, 600), cores)
    assert solution.fields == pytest.approx(fields, abs=1)
    assert solution.offset == pytest.approx(OFFSET, abs=1)
    assert [w.partition(": not separable")[0] for w in solution.warnings] == ["z1", "y1, y2"]
