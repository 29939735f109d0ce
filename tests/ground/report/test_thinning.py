import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from ground.report.thinning import extremes, staircase

quick = settings(max_examples=60, derandomize=True, deadline=None)


@quick
@given(st.lists(st.floats(-1e6, 1e6) | st.just(np.nan), min_size=1, max_size=200), st.integers(5, 40))
def test_extremes_keep_the_ends_the_range_and_a_gap_within_the_budget(values, budget):
    values = np.array(values)
    kept = extremes(values, budget)
    assert len(kept) <= budget
    assert (kept[0], kept[-1]) == (0, len(values) - 1)
    assert (np.diff(kept) > 0).all()
    for reduce in (np.fmin.reduce, np.fmax.reduce, lambda v: np.isnan(v).any()):
        np.testing.assert_equal(reduce(values[kept]), reduce(values))


def test_every_isolated_spike_survives():
    values = np.random.default_rng(1).normal(size=145_000)
    spikes = np.arange(17, len(values), 997)
    values[spikes] = 50 * (-1.0) ** spikes
    assert np.isin(spikes, extremes(values)).all()


@quick
@given(st.lists(st.sampled_from([0.0, 0.044, -0.00022]), min_size=1, max_size=50))
def test_a_staircase_loses_nothing(values):
    values = np.array(values)
    kept = staircase(values)
    np.testing.assert_array_equal(np.repeat(values[kept], np.diff(kept, append=len(values))), values)


def test_a_thinned_staircase_does_not_hold_a_peak_across_a_quiet_spell():
    busy = np.tile([1.0, -1.0], 500)
    values = np.concatenate([busy, np.zeros(5000), busy])
    kept = staircase(values, 300)
    assert len(kept) <= 300
    assert not np.repeat(values[kept], np.diff(kept, append=len(values)))[1200:6000].any()
