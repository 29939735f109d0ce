import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from flight.control.cross_product import damping_dipole, mean_field_ahead
from flight.protocol.values import FieldMotion
from ground.simulation.metrics import summarise
from mission.control import Cycle

FIELD_T = (18e-6, -25e-6, 11e-6)


def test_the_torque_opposes_the_rate_across_the_field():
    rate = np.cross(FIELD_T, [1e3, 2e3, -1e3])
    dipole = damping_dipole(tuple(rate), FIELD_T, (0.1,) * 3, (0.002,) * 3)
    np.testing.assert_allclose(np.cross(dipole, FIELD_T), -2e-4 * rate)


def test_prediction_is_the_mean_over_the_coming_hold():
    rate = (0.15, -0.1, 0.2)
    since_middle_s = 1.55 + np.linspace(0.005, 9.995, 1000)
    mean = Rotation.from_rotvec(np.outer(since_middle_s, rate)).inv().apply(FIELD_T).mean(axis=0)
    np.testing.assert_allclose(
        mean_field_ahead(FieldMotion(FIELD_T, rate, True), Cycle(), 10.0), mean, atol=1e-10
    )


@pytest.mark.parametrize(
    ("setting", "within_orbits"),
    [
        ("orbit.inclination_deg=90", 1.5),
        ("orbit.inclination_deg=45", 1.5),
        ("sim.tipoff_deg_s=10", 2),
    ],
)
@pytest.mark.slow
def test_mode_1_ends_only_when_truly_detumbled(simulation, setting, within_orbits):
    for seed in range(3):
        summary = summarise(simulation("arc", setting, seed=seed, orbits=2).run())
        assert summary.detumble_orbits < within_orbits
        assert summary.detumble_exit_deg_s < 0.5


def test_four_equal_cores_an_axis_are_a_profile_change(simulation):
    cores = [f"lpmt.{axis}_Am2=[0.011, 0.011, 0.011, 0.011]" for axis in "xyz"]
    record = simulation("arc", *cores, "modes.hold=true", orbits=2).run()
    assert summarise(record).detumble_orbits < 1.5
    assert set(np.rint(record.truth.dipole_Am2[:, 0] / 0.022)) == {-2, -1, 0, 1, 2}


@pytest.mark.slow
def test_the_published_law_is_fooled_by_spin_about_the_field(simulation):
    runs = [simulation("arc", "detumble.law=published", seed=seed, orbits=1).run() for seed in range(4)]
    assert max(summarise(run).detumble_exit_deg_s or 0 for run in runs) > 1


def test_spin_that_a_quiet_coast_hides_does_not_end_the_mode(simulation):
    summary = summarise(simulation("arc", "orbit.inclination_deg=45", seed=5017, orbits=2).run())
    assert summary.detumble_exit_deg_s < 0.45
