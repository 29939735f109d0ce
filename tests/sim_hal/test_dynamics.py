import math
from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from astro.orbit import KeplerOrbit
from mission.profile import load_profile
from mission.truth import Truth
from sim_hal.dispersions import Body
from sim_hal.environment import Environment
from sim_hal.world import World

INERTIA = np.array([[2.2e-3, 1e-4, -5e-5], [1e-4, 2.5e-3, 8e-5], [-5e-5, 8e-5, 2.8e-3]])
START_UTC_S = 1.8e9
ORBIT = KeplerOrbit(START_UTC_S, 6978137.0, 0.0, math.radians(97.8), 0.0, 0.0, 0.0, j2=False)
AT_REST = Body(INERTIA, (0.0, 0.0, 0.0, 1.0), (0.0, 0.0, 0.0))


def centred_dipole(position, _):
    moment = np.array([-2318.0, 5817.0, -30926.0]) * 1e-9
    radius = np.linalg.norm(position, axis=1, keepdims=True)
    up = position / radius
    return (6371.2e3 / radius) ** 3 * (3 * (up @ moment)[:, None] * up - moment)


def world_of(body, **truth):
    quiet = Truth(**{"field_error_nT": 0, "density_kg_m3": 0} | truth)
    return World(body, Environment(ORBIT, START_UTC_S, quiet, np.random.default_rng(0), centred_dipole))


def flown(body, seconds, **truth):
    world = world_of(body, **truth)
    world.now_s = seconds
    return world.log()


@pytest.mark.parametrize(
    ("name", "torques"),
    [
        ("free", {}),
        ("gravity_gradient", {"gravity_gradient": True}),
        ("fixed_dipole", {"gravity_gradient": True, "residual_dipole_Am2": (0.004, -0.002, 0.003)}),
    ],
)
def test_agrees_with_basilisk(shared, name, torques):
    oracle = np.loadtxt(shared / "oracles" / f"{name}.csv", delimiter=",", skiprows=1)
    log = flown(Body(INERTIA, tuple(oracle[0, 1:5]), tuple(oracle[0, 5:8]), **torques), oracle[-1, 0])
    rows = (oracle[:, 0] / 10).astype(int)
    apart = Rotation.from_quat(log.attitude[rows]).inv() * Rotation.from_quat(oracle[:, 1:5])
    assert np.degrees(apart.magnitude()).max() < 0.05
    np.testing.assert_allclose(log.rate_rad_s[rows], oracle[:, 5:8], atol=2e-5)
    np.testing.assert_allclose(log.position_m[rows], oracle[:, 8:11], atol=1.0)


@pytest.mark.parametrize("rate", [(0.09, -0.05, 0.07), (0.3, 0.9, -0.4)])
def test_momentum_and_energy_are_conserved_without_torque(rate):
    log = flown(replace(AT_REST, rate_rad_s=rate), 13000)
    momentum = Rotation.from_quat(log.attitude).apply(log.rate_rad_s @ INERTIA)
    energy = np.einsum("ni,ij,nj->n", log.rate_rad_s, INERTIA, log.rate_rad_s)
    assert np.abs(momentum - momentum[0]).max() < 1e-5 * np.linalg.norm(momentum[0])
    np.testing.assert_allclose(energy, energy[0], rtol=1e-6)


DANDE = Body(np.diag([1.14, 0.99, 0.99]), (0.0, 0.0, 0.0, 1.0), (math.tau / 6, 0.02, 0.0))


def test_the_damper_conserves_momentum_and_has_youngs_time_constant():
    truth = load_profile("dande").sim
    ring, friction = truth.damper_inertia_kg_m2, truth.damper_friction_Nm_s
    world = world_of(replace(DANDE, damper_inertia_kg_m2=ring, damper_friction_Nm_s=friction))

    def momentum_and_nutation(time_s):
        world.now_s = time_s
        rate = world.read("rate_rad_s")
        body = DANDE.inertia_kg_m2 @ rate + [0, ring * world.read("damper_slip_rad_s")[0], 0]
        return Rotation.from_quat(world.read("attitude")).apply(body), np.hypot(*rate[1:])

    (before, wide), (after, narrow) = momentum_and_nutation(2000), momentum_and_nutation(2000 + 6 * 3600)
    np.testing.assert_allclose(after, before, atol=2e-5)
    assert 6 / math.log(wide / narrow) == pytest.approx(8.6, rel=0.03)


def first_torque(body, **truth):
    world = world_of(body, **truth)
    world.now_s = 0.01
    return INERTIA @ world.read("rate_rad_s") / 0.01


def test_a_dipole_turns_towards_the_field():
    field = centred_dipole(np.array([[6978137.0, 0, 0]]), None)[0]
    torque = first_torque(replace(AT_REST, residual_dipole_Am2=(0.01, -0.02, 0.005)))
    np.testing.assert_allclose(torque, np.cross([0.01, -0.02, 0.005], field), rtol=1e-3)


def test_drag_pushes_backwards_at_the_centre_of_pressure():
    body = replace(AT_REST, face_area_m2=(0.01, 0.02, 0.03), pressure_centre_m=(0.002, 0.0, 0.0))
    wind = ORBIT.states(np.array([START_UTC_S]))[1][0] - [0, 7.292115e-5 * 6978137, 0]
    force = -0.5 * 2.2 * 1.5e-13 * (np.abs(wind) @ body.face_area_m2) * wind
    torque = first_torque(body, density_kg_m3=1.5e-13, density_day_over_night=1, density_wander_percent=0)
    np.testing.assert_allclose(torque, np.cross([0.002, 0, 0], force), rtol=1e-3, atol=1e-14)


def test_sunlight_pushes_away_from_the_sun_and_not_in_eclipse():
    world = world_of(
        replace(
            AT_REST,
            inertia_kg_m2=np.eye(3),
            face_area_m2=(0.01,) * 3,
            pressure_centre_m=(0.0, 0.0, 0.002),
            solar_pressure_Pa=5e-6,
        )
    )
    seen = set()
    for time_s in range(0, 5800, 400):
        world.now_s = time_s
        _, sun, sunlit, _ = world.sky()
        before = world.read("rate_rad_s")
        world.now_s += 0.1
        force = -sunlit * 5e-6 * 0.01 * np.abs(sun).sum() * np.array(sun)
        torque = (world.read("rate_rad_s") - before) / 0.1
        np.testing.assert_allclose(torque, np.cross([0, 0, 0.002], force), rtol=0.02, atol=1e-15)
        seen.add(sunlit)
    assert {0.0, 1.0} <= seen


def test_the_field_error_has_its_size_and_memory_across_blocks():
    error = (flown(AT_REST, 4e5, field_error_nT=100).field_T - flown(AT_REST, 4e5).field_T) * 1e9
    np.testing.assert_allclose(error.std(axis=0), 100, rtol=0.1)
    assert np.mean(error[30:] * error[:-30]) / error.var() == pytest.approx(1 / math.e, abs=0.06)
    assert np.abs(np.diff(error, axis=0)).max() < 150
