"""Synthetic spins, made with scipy's rotations."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation

from ground.replay.recording import Recording, rising_times
from ground.replay.run import replay
from mission.flight_profile import FlightProfile

OFFSET_NT = np.array([99e3, -29e3, -28e3])
RATE_DEG_S = np.array([12.0, -40.0, 7.0])


def field_nT(time_s, rate_deg_s, inertial_nT=(25e3, 5e3, -18e3), noise_nT=200):
    turned = Rotation.from_rotvec(np.outer(time_s, rate_deg_s), degrees=True).inv().apply(inertial_nT)
    return turned + np.random.default_rng(0).normal(0, noise_nT, turned.shape)


def replayed(time_s, values_nT):
    return replay(Recording("log", time_s - time_s[0], values_nT / 1e9), FlightProfile())


@settings(max_examples=20)
@given(st.integers(0, 10**6), st.floats(2, 80), st.sampled_from([0.02, 0.1, 1.0]))
def test_any_spin_is_found_through_a_large_offset(seed, speed_deg_s, period_s):
    frame = Rotation.random(rng=seed)
    rate_deg_s = frame.apply([speed_deg_s, 0, 0])
    time_s = np.arange(0, 600 / speed_deg_s + 50 * period_s, period_s)
    result = replayed(time_s, field_nT(time_s, rate_deg_s, frame.apply([15e3, 26e3, 0])) + OFFSET_NT)
    assert result.mean_rate_deg_s == pytest.approx(rate_deg_s, abs=0.03 * speed_deg_s)


@pytest.mark.parametrize("noise_nT", [30, 200, 1000])
def test_noise_is_measured_whatever_the_spin(noise_nT):
    time_s = np.arange(600.0)
    result = replayed(time_s, field_nT(time_s, RATE_DEG_S, noise_nT=noise_nT) + OFFSET_NT)
    assert result.noise_T * 1e9 == pytest.approx(noise_nT, rel=0.15)


def test_the_offset_across_the_axis_is_found_and_declared():
    time_s = np.arange(300.0)
    result = replayed(time_s, field_nT(time_s, [0, -45, 0]) + OFFSET_NT)
    assert result.calibration.offset_nT[::2] == pytest.approx(OFFSET_NT[::2], abs=300)
    assert "was estimated" in result.notes[0]
    assert "along the spin axis" in result.notes[1]


def test_jitter_gaps_and_spikes():
    rng = np.random.default_rng(1)
    time_s = np.arange(900.0) + rng.uniform(-0.3, 0.3, 900)
    time_s = time_s[(rng.random(900) > 0.05) & (abs(time_s - 400) > 70)]
    values_nT = field_nT(time_s, RATE_DEG_S) + OFFSET_NT
    values_nT[50::150] += 2e6
    assert replayed(time_s, values_nT).mean_rate_deg_s == pytest.approx(RATE_DEG_S, abs=0.5)


def test_bursts_with_silence_between():
    time_s = (10.0 * np.arange(30)[:, None] + 0.1 * np.arange(30)).ravel()
    result = replayed(time_s, field_nT(time_s, RATE_DEG_S))
    assert result.mean_rate_deg_s == pytest.approx(RATE_DEG_S, abs=0.5)


def test_stamps_coarser_than_the_samples_are_spread():
    true_s = np.arange(3, 96) / 10
    _, time_s, notes = rising_times(np.floor(true_s))
    assert time_s == pytest.approx(true_s)
    assert "spread" in notes[0]


def test_a_stray_repeat_is_dropped_and_rows_are_sorted():
    rows, time_s, _ = rising_times(np.array([0.0, 2, 1, 3, 3, 4, 5, 6]))
    assert rows.tolist() == [0, 2, 1, 3, 5, 6, 7]
    assert time_s.tolist() == list(range(7))


def test_spin_is_carried_across_a_pass_of_the_field_through_the_axis():
    time_s = np.arange(900.0)
    cone_rad = np.clip(abs(time_s - 450) - 100, 0, None) / 400
    inertial_nT = 30e3 * np.column_stack([np.sin(cone_rad), np.cos(cone_rad), 0 * cone_rad])
    result = replayed(time_s, field_nT(time_s, [0, -45, 0], inertial_nT))
    assert result.mean_rate_deg_s == pytest.approx([0, -45, 0], abs=0.5)


def test_spin_about_the_field_is_declared_unseen():
    time_s = np.arange(300.0)
    result = replayed(time_s, field_nT(time_s, [0, 20, 0], (0, 30e3, 0)))
    assert result.mean_rate_deg_s == pytest.approx([0, 0, 0], abs=0.05)
    assert "100% of the log, spin about the field cannot be seen" in result.warnings[0]


@pytest.mark.parametrize(("speed_deg_s", "warns"), [(45, False), (130, True), (180, True), (220, True)])
def test_aliasing_is_warned_of(speed_deg_s, warns):
    time_s = np.arange(200.0)
    result = replayed(time_s, field_nT(time_s, [0, 0, speed_deg_s]))
    assert any("alias" in warning for warning in result.warnings) == warns


def test_a_noiseless_turntable_is_not_lost_as_a_stuck_axis():
    time_s = np.arange(100.0)
    result = replayed(time_s, field_nT(time_s, [0, 0, -10], noise_nT=0).round())
    assert result.mean_rate_deg_s == pytest.approx([0, 0, -10], abs=0.01)


def test_soft_iron_does_not_hide_a_narrow_cone():
    time_s = np.arange(2000.0)
    cone_rad = np.radians(90 + 80 * np.sin(time_s / 300))
    inertial_nT = 30e3 * np.column_stack([np.sin(cone_rad), np.cos(cone_rad), 0 * cone_rad])
    soft_iron = np.array([[1.1, 0.08, 0], [0.08, 1, 0], [0, 0, 0.95]])
    result = replayed(time_s, field_nT(time_s, [0, -45, 0], inertial_nT) @ soft_iron + OFFSET_NT)
    assert result.mean_rate_deg_s[1] == pytest.approx(-45, abs=1.0)
