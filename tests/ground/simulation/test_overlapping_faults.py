import numpy as np
import pytest

from ground.simulation.faults import Injection, inject


def test_overlapping_faults_each_end_when_they_should(simulation):
    flown = simulation("arc", seed=1, orbits=0.02)
    magnetometer = flown.spacecraft.magnetometer
    healthy = magnetometer.corrupt
    inject(flown, Injection("magnetometer-scale", 10, 30))
    inject(flown, Injection("magnetometer-weak", 20, 40))
    flown.run_until(50)
    assert magnetometer.corrupt(np.ones((1, 3))) == pytest.approx(np.full((1, 3), 0.1))
    flown.run_until(70)
    assert magnetometer.corrupt is healthy
