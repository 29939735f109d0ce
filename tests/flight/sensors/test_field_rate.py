import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation

from flight.sensors.field_rate import fit_field_motion, fit_line

FIELD_T = np.array([18e-6, -25e-6, 11e-6])


def samples(rate, period_s=0.1, count=30):
    t_s = (np.arange(count) - (count - 1) / 2) * period_s
    return Rotation.from_rotvec(np.outer(t_s, rate)).inv().apply(FIELD_T)


@given(st.tuples(*[st.floats(-1.5, 1.5)] * 3))
def test_exact_up_to_150_degrees_a_sample(rate):
    assume(np.linalg.norm(np.cross(rate, FIELD_T)) > 2e-6)
    motion = fit_field_motion(samples(rate, period_s=1.0), 1.0, 1e-12)
    np.testing.assert_allclose(motion.rate_rad_s, rate, atol=1e-6)
    np.testing.assert_allclose(motion.field_body_T, FIELD_T, atol=1e-10)


def test_a_slow_noisy_turn_gives_the_rate_across_the_field_and_no_more():
    rate, random = np.array([0.004, 0.006, -0.003]), np.random.default_rng(0)
    fits = [fit_field_motion(samples(rate) + random.normal(0, 2e-7, (30, 3)), 0.1, 2e-7) for _ in range(300)]
    rates = np.array([fit.rate_rad_s for fit in fits])
    np.testing.assert_allclose(
        rates.mean(axis=0), rate - FIELD_T * (rate @ FIELD_T) / (FIELD_T @ FIELD_T), atol=3e-4
    )
    assert rates.std(axis=0).max() < 0.0016
    assert not any(fit.sees_spin_about_field for fit in fits)


def test_gaps_are_skipped():
    gappy = samples([0.3, -0.2, 0.1])
    gappy[[0, 1, 2, 7, 20]] = np.nan
    motion = fit_field_motion(gappy, 0.1, 1e-12)
    assert motion.rate_rad_s == pytest.approx([0.3, -0.2, 0.1])
    np.testing.assert_allclose(motion.field_body_T, FIELD_T, atol=1e-12)


@pytest.mark.parametrize("value", [np.nan, 0.0])
def test_nothing_to_fit(value):
    assert fit_field_motion(np.full((30, 3), value), 0.1, 2e-7) is None


def test_noise_in_a_short_window_is_not_taken_for_spin_about_the_field():
    random, angles = np.random.default_rng(1), np.radians(24) * 0.1 * np.arange(5)
    field_T = 30e-6 * np.column_stack([np.cos(angles), np.sin(angles), 0 * angles])
    fits = [fit_field_motion(field_T + random.normal(0, 2e-7, (5, 3)), 0.1, 2e-7) for _ in range(200)]
    assert np.degrees(np.percentile([np.linalg.norm(fit.rate_rad_s) for fit in fits], 90)) > 50
    assert np.degrees(np.percentile([fit.least_rate_rad_s for fit in fits], 90)) == pytest.approx(24, abs=3)


def test_the_line_is_numpys_and_gives_the_signed_rate_across_the_field():
    rate, noise = np.array([0.01, -0.02, 0.005]), np.random.default_rng(1).normal(0, 2e-9, (30, 3))
    line = fit_line(window := samples(rate) + noise, 0.1)
    (slope, mean), squares, *_ = np.polyfit(0.1 * (np.arange(30) - 14.5), window, 1, full=True)
    assert np.r_[line.mean_T, line.slope_T_s] == pytest.approx(np.r_[mean, slope], rel=1e-9, abs=0)
    assert line.scatter_T2 == pytest.approx(squares / 28, rel=1e-4, abs=0)
    assert line.motion().rate_rad_s == pytest.approx(rate - mean * (rate @ mean) / (mean @ mean), abs=1e-4)


@pytest.mark.parametrize("count", [5, 20, 30])
def test_a_line_explains_a_slow_window_but_never_one_with_a_fault(count):
    random, explained = np.random.default_rng(count), 0
    for _ in range(200):
        window = samples(random.normal(0, 0.002, 3))[:count] + random.normal(0, 2e-7, (count, 3))
        explained += fit_line(window, 0.1).explains(count, 0.1, 2e-7)
        stuck, spiked, gappy, row = window.copy(), window.copy(), window.copy(), random.integers(count)
        stuck[:, row % 3], gappy[row] = window[0, row % 3], np.nan
        spiked[row, row % 3] += 20 * 2e-7  # About the least that screening drops.
        assert not fit_line(stuck, 0.1).explains(count, 0.1, 2e-7)
        assert not fit_line(spiked, 0.1).explains(count, 0.1, 2e-7)
        assert fit_line(gappy, 0.1) is None
    assert explained > 180
