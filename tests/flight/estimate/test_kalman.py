import numpy as np
import pytest
from numpy.testing import assert_allclose

from flight.estimate.kalman import Measurement, update
from flight.protocol.telemetry import InnovationReport


@pytest.mark.parametrize("seed", range(5))
def test_the_update_is_the_textbooks_and_the_test_ratios_add_up_to_its_nis(seed):
    random = np.random.default_rng(seed)
    root, before = random.normal(size=(7, 7)), random.normal(size=7)
    prior, jacobian, innovation = root @ root.T, random.normal(size=(5, 7)), random.normal(size=5)
    expected = jacobian @ prior @ jacobian.T + np.diag([0.25] * 3 + [4.0] * 2)
    gain = prior @ jacobian.T @ np.linalg.inv(expected)

    state, covariance = before.copy(), prior.copy()
    first, second = (
        Measurement("a", jacobian[:3], innovation[:3], 0.5),
        Measurement("b", jacobian[3:], innovation[3:], 2.0),
    )
    found = update(
        state, covariance, [first, Measurement("unused", jacobian[:0], innovation[:0], 1.0), second]
    )
    assert_allclose(state, before + gain @ innovation)
    assert_allclose(covariance, prior - gain @ jacobian @ prior, atol=1e-12)
    assert 3 * found["a"].test_ratio == pytest.approx(
        innovation[:3] @ np.linalg.solve(expected[:3, :3], innovation[:3])
    )
    assert 3 * found["a"].test_ratio + 2 * found["b"].test_ratio == pytest.approx(
        innovation @ np.linalg.solve(expected, innovation)
    )
    assert "unused" not in found


@pytest.mark.parametrize(("profile", "mode"), [("point-3u", "point"), ("sun-1u", "sun")])
def test_a_sensors_error_shows_in_its_own_innovation_with_its_sign(simulation, profile, mode):
    run = simulation(profile, "sim.start_aligned=true", f"modes.start={mode}", "sensors.gyro=true", seed=4)
    run.run_until(800)
    healthy = run.telemetry.fields(InnovationReport)
    for sensor in ("field", "gyro", "light"):
        assert 0.02 < np.nanmean(healthy[f"{sensor}_test_ratio"][20:]) < 2

    run.spacecraft.world.add("sensor_bias_T", (0.0, -3e-6, 0.0))
    run.run_until(801)
    report = run.telemetry.messages(InnovationReport)[-1]
    assert report.field_innovation_nT == pytest.approx((0, -3000, 0), abs=800)
    assert report.field_test_ratio > 10
