from pathlib import Path

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.spatial.transform import Rotation

from flight.estimate.attitude_filter import AttitudeFilter
from flight.estimate.filter_state import MATRIX
from flight.estimate.rigid_body import Loads, RigidBody
from flight.protocol.telemetry import AttitudeReport, EventReport
from ground.simulation.errors import knowledge
from ground.simulation.metrics import summarise
from ground.simulation.run import Scenario, Simulation
from mission.profile import load_profile
from mission.spacecraft import Spacecraft

POINTING = ("arc-point", "sim.start_aligned=true", "modes.start=point")
BODY = RigidBody(Spacecraft(inertia_products_kg_m2=(1e-4, -5e-5, 8e-5)))
LOADS = Loads((2e-5, -1e-5, 3e-5), (0.6, 0.0, 0.8), 0.0011, (2e-4, 0.0, -2e-4), (1e-10, 2e-10, 0.0))


def test_propagation_agrees_with_scipy():
    def slope(_, state):
        turn, rate = Rotation.from_quat(state[:4]), state[4:]
        zenith, inertia = turn.inv().apply(LOADS.zenith_eci), BODY.inertia
        torque = np.cross(LOADS.dipole_Am2, turn.inv().apply(LOADS.field_eci_T)) + LOADS.torque_Nm
        torque += 3 * 0.0011**2 * np.cross(zenith, inertia @ zenith) - np.cross(rate, inertia @ rate)
        spin = np.append(state[3] * rate + np.cross(state[:3], rate), -state[:3] @ rate) / 2
        return np.append(spin, np.linalg.solve(inertia, torque))

    attitude, rate = (0.5, -0.5, 0.5, 0.5), (0.004, -0.003, 0.002)
    expected = solve_ivp(slope, (0, 10), [*attitude, *rate], rtol=1e-11, atol=1e-14).y[:, -1]
    attitude, rate = BODY.advanced(attitude, rate, LOADS, 10.0)
    assert attitude == pytest.approx(expected[:4], abs=2e-6)
    assert rate == pytest.approx(expected[4:], abs=1e-7)


def test_gravity_stiffness_is_the_slope_of_the_torque():
    loads = LOADS._replace(dipole_Am2=(0, 0, 0))
    torques = [
        BODY.torque_Nm(tuple(Rotation.from_rotvec(turn).as_quat()), (0, 0, 0), loads)
        for turn in np.vstack([np.zeros(3), 1e-6 * np.eye(3)])
    ]
    slope = (np.array(torques[1:]) - torques[0]).T / 1e-6
    np.testing.assert_allclose(BODY.gravity_stiffness(loads.zenith_eci, 0.0011), slope, atol=1e-14)


def test_it_learns_the_dipole_and_knows_its_own_error(simulation):
    run = simulation(
        *POINTING, "sim.residual_dipole_Am2=1e-4", "sim.magnetometer_bias_nT=500", seed=2, orbits=3
    )
    record, world = run.run(), run.spacecraft.world
    last = record.telemetry.messages(AttitudeReport)[-1]
    cells_Am2 = world.read("face_light") @ world.read("face_dipole_Am2").reshape(6, 3)
    assert last.residual_dipole_Am2 == pytest.approx(world.read("residual_dipole_Am2") + cells_Am2, abs=1e-5)
    assert last.rate_deg_s == pytest.approx(np.degrees(world.read("rate_rad_s")), abs=0.005)
    truth = Rotation.from_quat(world.read("attitude"))
    assert np.degrees((truth.inv() * Rotation.from_quat(last.body_to_eci)).magnitude()) < 2.5
    assert summarise(record).knowledge_within_3_sigma > 0.9


def test_it_learns_a_magnetometer_offset(simulation):
    offset = "calibration.offset_nT=600,-500,400"  # Subtracting an offset that is not there makes one.
    # This world has none of the errors that would otherwise share the blame.
    no_others = [f"filter.{key}=0" for key in ("panel_field_nT", "drift_nT", "gain_percent", "mounting_deg")]
    record = simulation("arc-ideal", *POINTING[1:], "modes.plan=point", offset, *no_others, orbits=2).run()
    learnt = record.telemetry.messages(AttitudeReport)[-1].magnetometer_bias_nT
    assert learnt == pytest.approx((-600, 500, -400), abs=150)


@pytest.mark.parametrize(
    "settings",
    [
        ["sensors.light=false"],
        ["sensors.gyro=true"],
        ["sensors.light_full_scale_suns=0.9"],
    ],
)
@pytest.mark.slow
def test_it_converges_with_other_sensors(simulation, settings):
    known = knowledge(simulation(*POINTING, *settings, seed=1, orbits=3).run())
    assert np.linalg.norm(known.error_deg[-300:], axis=1).max() < 5


def test_it_notices_divergence_and_recovers(simulation):
    run = simulation(*POINTING, seed=1, orbits=2.5)
    run.run_until(6000)
    world = run.spacecraft.world
    world.set(
        "attitude", (Rotation.from_quat(world.read("attitude")) * Rotation.from_rotvec([1, 1, 0])).as_quat()
    )
    record = run.run()
    restarts = [r.t_s for r in record.telemetry.messages(EventReport) if r.event.label == "filter_restarted"]
    assert any(6000 < t_s < 6300 for t_s in restarts)
    assert np.linalg.norm(knowledge(record).error_deg[-1]) < 3


@pytest.mark.slow
def test_it_learns_a_magnetometers_gain(simulation, monkeypatch):
    states, update = [], AttitudeFilter.update
    monkeypatch.setattr(
        AttitudeFilter, "update", lambda self, *seen: states.append(self.state) or update(self, *seen)
    )

    def learnt(gains):
        run = simulation(*POINTING, orbits=2)
        run.spacecraft.world.set("sensor_matrix", np.diag(1 + gains).ravel())
        run.run()
        return states[-1][MATRIX][::4]

    # Two runs, since part of the field model's own error looks like a gain.
    gains = np.array([0.02, -0.015, 0.0])  # On target, a gain on z cannot be told from a bias.
    assert (learnt(gains) - learnt(-gains)) / 2 == pytest.approx(gains, abs=0.004)


@pytest.mark.slow
@pytest.mark.parametrize("seed", [0, 7])  # Both lost the filter for want of the cells' Jacobian.
def test_a_magnetometer_alone_finds_and_holds_the_attitude(seed):
    profile = load_profile(Path(__file__).parents[3] / "benchmarks/satellites/blind-2u.toml")
    summary = summarise(Simulation(Scenario(profile=profile, seed=seed, orbits=12)).run())  # Two searches.
    assert summary.hold_error_deg < 15
    assert summary.knowledge_error_deg < 15
