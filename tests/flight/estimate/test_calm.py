"""While all is calm the filter steps seldom, and that must cost neither knowledge nor vigilance."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from flight.protocol.names import Fault
from flight.protocol.telemetry import AttitudeReport, InnovationReport
from ground.simulation.faults import Injection

CALM_S = 3000.0


@pytest.fixture
def pointing(simulation):
    def start(*settings, **options):
        run = simulation(
            "point-3u", "sim.start_aligned=true", "modes.start=point", *settings, seed=1, **options
        )
        run.run_until(CALM_S)
        return run

    return start


def steps_s(run):
    times_s = run.telemetry.fields(InnovationReport)["t_s"]
    return times_s[times_s > CALM_S]


def test_the_carried_attitude_is_as_true_as_one_filtered_in_every_cycle(pointing):
    steps, errors_deg = [], []
    for run in (pointing(), pointing("filter.calm_step_s=0")):
        run.run_until(CALM_S + 2400)
        truth, told = run.spacecraft.world.log(), run.telemetry.fields(AttitudeReport)
        times_s = told["t_s"] - told["age_s"]
        rows = np.flatnonzero(times_s > CALM_S)
        before = (times_s[rows] // 10).astype(int)
        since = Rotation.from_rotvec(truth.rate_rad_s[before] * (times_s[rows] % 10)[:, None])
        true = Rotation.from_quat(truth.attitude[before]) * since
        errors_deg.append(
            np.degrees((true.inv() * Rotation.from_quat(told["body_to_eci"][rows])).magnitude())
        )
        steps.append(len(steps_s(run)))
    assert steps[0] < steps[1] / 5
    assert errors_deg[0].mean() < errors_deg[1].mean() + 0.3
    assert np.abs(np.diff(errors_deg[0])).max() < 1


def just_after_a_step(run):
    count = len(steps_s(run))
    while len(steps_s(run)) == count:
        run.program.run_cycle()
    run.program.run_cycle()
    assert run.program.estimator.tracker.carried
    return run.spacecraft.clock.monotonic()


def test_a_knock_calls_the_filter_at_once(pointing):
    run = pointing()
    knocked_s = just_after_a_step(run)
    across = np.cross(run.spacecraft.world.field_body_T(), (1, 0, 0))
    run.spacecraft.world.add("rate_rad_s", tuple(np.radians(0.3) * across / np.linalg.norm(across)))
    run.run_until(knocked_s + 17)
    assert steps_s(run)[-1] > knocked_s


@pytest.mark.parametrize(
    ("name", "fault"), [("magnetometer-stuck", Fault.MAGNETOMETER_STUCK), ("offset-step", Fault.OFFSET_STEP)]
)
def test_a_fault_is_found_as_soon(pointing, name, fault):
    found_s = []
    for settings in ((), ("filter.calm_step_s=0",)):
        run = pointing(*settings, faults=(Injection(name, CALM_S + 50),))
        while fault not in run.program.faults.active and run.spacecraft.clock.monotonic() < CALM_S + 200:
            run.run_until(run.program.scheduler.next_start_s + 1)
        found_s.append(run.spacecraft.clock.monotonic())
    assert found_s[0] == found_s[1] < CALM_S + 100


def test_on_the_large_cores_the_filter_steps_in_every_cycle(simulation):
    """Carried between pulses, it let some seeds stray three times as far."""
    run = simulation(
        "arc", "sim.start_aligned=true", "modes.start=point", "sim.residual_dipole_Am2=1e-3", seed=1
    )
    run.run_until(CALM_S)
    for _ in range(100):
        run.program.run_cycle()
        assert run.program.modes.law.coarse
        assert not run.program.estimator.tracker.carried
