import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation

from flight.protocol.names import Fault
from flight.sensors.screening import screened


def window(rate_rad_s, seed=0):
    turns = Rotation.from_rotvec(np.outer(0.1 * np.arange(30), rate_rad_s))
    return turns.apply([2e-5, -3e-5, 1e-5]) + np.random.default_rng(seed).normal(0, 2e-7, (30, 3))


@given(st.tuples(*[st.floats(-1, 1)] * 3), st.integers(0, 1000))
def test_clean_windows_pass_untouched_at_any_rate(rate, seed):
    samples, symptoms = window(rate, seed), {}
    assert screened(samples, 2e-7, symptoms) is samples
    assert symptoms == {}


@pytest.mark.parametrize("spikes", [[0], [29], [7, 8], [3, 11, 20]])
def test_spikes_and_only_spikes_are_dropped(spikes):
    samples, symptoms = window([0.05, 0.1, 0]), {}
    samples[spikes, 1] += 2e-5
    assert np.flatnonzero(np.isnan(screened(samples, 2e-7, symptoms)[:, 0])).tolist() == spikes
    assert list(symptoms) == [Fault.MAGNETOMETER_SPIKING]


def test_a_step_within_the_window_spoils_it():
    samples = window([0, 0, 0])
    samples[15:] += 1e-5
    assert screened(samples, 2e-7, {}) is None


def test_one_stuck_axis_is_named():
    samples, symptoms = window([0.05, 0.1, 0]), {}
    samples[:, 2] = 1e-5
    assert screened(samples, 2e-7, symptoms) is None
    assert symptoms == {Fault.MAGNETOMETER_STUCK: "axis z"}


def test_a_few_missed_samples_are_no_fault():
    samples, symptoms = window([0.3, 0.2, 0]), {}
    samples[10:18] = np.nan
    assert np.isfinite(screened(samples, 2e-7, symptoms)).all(axis=1).sum() == 22
    assert symptoms == {}
