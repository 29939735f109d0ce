from types import SimpleNamespace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.integrate import solve_ivp
from scipy.spatial.transform import Rotation

from astro.vectors import ZERO
from flight.control.published.ton import NadirLaw, PassivityFilter
from flight.protocol.estimate import Attitude, Estimate
from flight.protocol.telemetry import AttitudeReport
from flight.protocol.values import FieldMotion
from ground.simulation.errors import pointing_error_deg
from ground.simulation.metrics import summarise
from mission.profile import load_profile
from tests.flight.control.setting import setting_of
from userfiles import InputError

ORBIT_RATE = 0.00108
FIELD_T = np.array([2e-5, -1e-5, 3e-5])
G = FIELD_T @ FIELD_T * np.eye(3) - np.outer(FIELD_T, FIELD_T)
ORBIT_TO_ECI = Rotation.from_rotvec([0.3, -1.1, 0.7])
# Columns: ram, against the normal and nadir, in the frame of zenith, ram and normal.
TON_TO_ORBIT = Rotation.from_matrix([[0, 0, -1], [1, 0, 0], [0, -1, 0]])


def law_of(*settings):
    profile = load_profile("nadir-1u-ideal", settings).flight
    return NadirLaw(setting_of(profile, 0.045))


def torque_while_on(law, error, rate, time_s=0.0, sign=1, **known):
    body_to_eci = tuple(sign * (ORBIT_TO_ECI * TON_TO_ORBIT * error).as_quat())
    attitude = Attitude(body_to_eci, tuple(rate), ZERO, ZERO, 0, ZERO, ZERO, ZERO, ZERO, True)
    fix = SimpleNamespace(
        orbit_to_eci=tuple(ORBIT_TO_ECI.as_quat()), orbit_rate_rad_s=ORBIT_RATE, sun_eci=(1, 0, 0), sunlit=1
    )
    motion = FieldMotion(*[ZERO] * len(FieldMotion._fields))._replace(field_body_T=tuple(FIELD_T))
    demand = law.demand(
        Estimate(time_s, motion, ZERO, None, fix, attitude._replace(**known), cycle=law.profile.cycle)
    )
    return np.cross(demand.dipole_Am2, FIELD_T) / 0.9


def assert_near(torque, expected):
    """The law also looks ahead by the half degree or so that the field turns in half a cycle."""
    assert_allclose(torque, expected, atol=0.02 * np.linalg.norm(expected))


@pytest.mark.parametrize("seed", range(6))
def test_the_full_state_torque_is_equation_5_1(seed):
    random = np.random.default_rng(seed)
    error, rate = Rotation.random(random_state=seed), random.normal(0, 5e-4, 3)
    relative = rate + ORBIT_RATE * error.inv().apply([0, 1, 0])
    expected = -G @ (2.5 * error.as_quat(canonical=True)[:3] + 5000 * relative)
    assert_near(torque_while_on(law_of(), error, rate, sign=(-1) ** seed), expected)


@pytest.mark.parametrize("start_rad", [0.8, np.pi - 0.003])
def test_the_passivity_torque_needs_no_rate_and_survives_a_change_of_sign(start_rad):
    law, rate = law_of("nadir.law=passivity"), np.array([6e-4, -4e-4, 3e-4])
    first = Rotation.from_rotvec([start_rad, 0, 0])
    second = first * Rotation.from_rotvec(10 * rate)
    torque_while_on(law, first, [np.nan] * 3)
    expected = -G @ (2.5 * second.as_quat(canonical=True)[:3] + 5000 * rate / 2)
    assert_near(torque_while_on(law, second, [np.nan] * 3, time_s=10, sign=-1), expected)


def test_the_filter_agrees_with_integrating_equation_5_7():
    def q(time_s):
        return (Rotation.from_rotvec([1, 0, 0.5]) * Rotation.from_rotvec([0, 0.01 * time_s, 0])).as_quat()

    sampled = PassivityFilter(0.0, tuple(q(0)))
    sampled.half_rate(0.5, tuple(q(0.5)), 1.0)
    y = q(1) - solve_ivp(lambda t, alpha: q(t) - alpha, (0, 1), q(0), rtol=1e-10, atol=1e-12).y[:, -1]
    expected = q(1)[3] * y[:3] - y[3] * q(1)[:3] - np.cross(q(1)[:3], y[:3])
    assert_allclose(sampled.half_rate(1.0, tuple(q(1)), 1.0), expected, atol=1e-6)


def test_known_disturbances_are_opposed():
    drag, residual = np.array([1e-10, -2e-10, 3e-10]), (1e-5, 2e-5, 0.0)
    known = {"torque_Nm": tuple(drag), "residual_dipole_Am2": residual}
    torque = torque_while_on(
        law_of("nadir.cancel=[1,1,2]"), Rotation.identity(), [0, -ORBIT_RATE, 0], **known
    )
    assert_near(torque, -G @ (drag * [1, 1, 2]) / (FIELD_T @ FIELD_T) - np.cross(residual, FIELD_T) / 0.9)


def test_from_his_start_z_comes_to_nadir(simulation):
    record = simulation("nadir-1u-ideal", "sim.field=dipole", "position.field=dipole", orbits=6).run()
    truth = record.truth
    assert_allclose(truth.rate_rad_s[0], 0.1, atol=0.0011)
    nadir = -truth.position_m[-1] / np.linalg.norm(truth.position_m[-1])
    assert Rotation.from_quat(truth.attitude[-1]).apply([0, 0, 1]) @ nadir > np.cos(np.radians(5))
    assert pointing_error_deg(record)[-50:].max() < 5
    assert record.telemetry.fields(AttitudeReport)["pointing_error_deg"][-1] < 5


def test_on_real_sensors_it_detumbles_and_hands_over(simulation):
    summary = summarise(simulation("nadir-1u", seed=2, orbits=1.5).run())
    assert set(summary.mode_seconds) == {"detumble", "nadir"}
    assert summary.final_mode == "nadir"
    assert summary.final_rate_deg_s < 0.5


def test_it_needs_rods():
    with pytest.raises(InputError, match="needs rods"):
        load_profile("arc", ["modes.plan=nadir"])
