import numpy as np
import pytest

from ground.report.scales import SignedLog, log_axis


def test_signed_log_ticks_stand_where_their_values_are_drawn():
    scale = SignedLog.fitting(np.array([0.044, -0.00022, 0.00022, 0]))
    axis = scale.axis()
    values = np.array([float(text.replace("\N{MINUS SIGN}", "-")) for text in axis["ticktext"]])
    assert list(values) == [-0.1, -0.01, -0.001, -0.0001, 0, 0.0001, 0.001, 0.01, 0.1]
    np.testing.assert_allclose(axis["tickvals"], scale.position(values))
    assert (np.diff(axis["tickvals"]) > 0.8).all()


@pytest.mark.parametrize("vernier_rows", [1, 1000])
def test_both_core_sizes_stand_clear_of_zero_and_each_other(vernier_rows):
    scale = SignedLog.fitting(np.array([0.044] * 100 + [0.00022] * vernier_rows))
    small, large = scale.position(np.array([0.00022, 0.044])) / scale.axis()["range"][1]
    assert 0.2 < small < 0.5 < large < 1


def test_rounding_noise_does_not_stretch_a_scale():
    values = np.array([1e-17] * 50 + [2.0])
    assert len(SignedLog.fitting(values).axis()["tickvals"]) <= 11
    assert log_axis(values, include=5)["range"][0] > -3


def test_a_log_axis_spans_the_data_and_the_limit():
    low, high = 10 ** np.array(log_axis(np.array([0, np.nan, 40, 180]), include=5)["range"])
    assert 2 < low < 5
    assert 180 < high < 400
