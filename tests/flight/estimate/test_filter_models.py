"""The filter's Jacobians against finite differences, and its torques against the truth model's."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.spatial.transform import Rotation

from astro.atmosphere import drag_pressure_Pa
from astro.constants import SOLAR_PRESSURE_PA
from astro.orbit import KeplerOrbit
from flight.estimate import filter_state as at
from flight.estimate.ephemeris import DatedPath, Ephemeris
from flight.estimate.filter_motion import MotionModel
from flight.estimate.filter_sensors import FieldModel, light_measurement
from flight.estimate.kalman import biased_vector
from flight.estimate.rigid_body import Loads, RigidBody, inertia_jacobian
from flight.estimate.surfaces import Surfaces
from flight.protocol.values import Interval
from mission.profile import load_profile
from mission.spacecraft import FACE_NORMALS
from sim_hal.spacecraft import draw_truth
from sim_hal.survey import Survey

OWN = at.light_states(6)

PANELS = (
    "spacecraft.panel_areas_m2=[0.03, 0.02]",
    "spacecraft.panel_normals=[[0, 0, 1], [0.3, 0.6, 0]]",
    "spacecraft.panel_centres_mm=[[100, 150, 0], [-120, 30, 80]]",
)
ATTITUDE = Rotation.from_rotvec([0.5, -0.9, 0.7])
LIGHT = (0.7, 0.1, 0.0, 0.5, 0.4, 0.2)
STEP_S = 2.0


def jacobian_of(function, block, nudge):
    """By central differences, of a function of a change to the state."""
    changes = nudge * np.eye(OWN.size)[block]
    return np.transpose([function(change) - function(-change) for change in changes]) / (2 * nudge)


def assert_close(found, expected, share):
    assert np.abs(expected).max() > 0
    assert_allclose(found, expected, rtol=0, atol=share * np.abs(expected).max())


def in_sigmas(measurement):
    return measurement.jacobian / measurement.sigma, measurement.innovation / measurement.sigma


def turned(change):
    return ATTITUDE * Rotation.from_rotvec(change[at.ATTITUDE])


def stepper(panels, name="point-3u", dipole_Am2=(0.02, -0.03, 0.01)):
    """Takes one step from a changed state, in sunlight."""
    profile = load_profile(name, panels).flight
    ephemeris = Ephemeris(DatedPath(KeplerOrbit(1.6e9, 6.9e6, 0.0, 1.7, 0.3, 0.0, 0.0), 1.6e9))
    fixes = [ephemeris.at(time_s)._replace(sunlit=1.0) for time_s in (0.0, STEP_S)]
    state = np.zeros(OWN.size)
    state[at.RATE], state[at.DIPOLE] = (0.003, -0.002, 0.004), (0.002, 0.001, -0.003)
    state[at.DRAG_LEVER], state[at.SUN_LEVER] = (2e-9, -1e-9, 3e-9), (-1e-10, 2e-10, 1e-10)

    def step(change):
        intervals, attitude = [Interval(STEP_S, dipole_Am2)], tuple(turned(change).as_quat())
        return MotionModel(profile).step(state + change, attitude, *fixes, LIGHT, intervals, STEP_S)

    return step


@pytest.mark.parametrize(
    ("block", "nudge"),
    {
        "ATTITUDE": 1e-4,
        "RATE": 1e-6,
        "DIPOLE": 1e-4,
        "FACE_DIPOLE": 1e-4,
        "TORQUE": 1e-9,
        "SUN_LEVER": 1e-9,
        "DRAG_LEVER": 1e-9,
        "DENSITY_ERROR": 0.01,
        "PANEL_DRAG": 0.01,
        "STRENGTH": 0.01,
        "LARGE_STRENGTH": 0.01,
        "INERTIA": 1e-6,
    }.items(),
)
def test_the_transition_is_the_jacobian_of_the_step(block, nudge):
    step = stepper(() if block == "ATTITUDE" else PANELS)  # The jacobian by attitude leaves the panels out.
    if block == "LARGE_STRENGTH":
        step = stepper((), "arc", (0.044, 0.00022, -0.044))
    block, nominal = getattr(at, block), step(np.zeros(OWN.size))

    def outcome(change):
        moved = step(change)
        turn = Rotation.from_quat(nominal.attitude).inv() * Rotation.from_quat(moved.attitude)
        return np.r_[turn.as_rotvec(), moved.rate_rad_s]

    unchanged = np.eye(6, OWN.size)[:, block]
    found, expected = nominal.transition[:, block] - unchanged, jacobian_of(outcome, block, nudge) - unchanged
    assert_close(found[:3], expected[:3], 0.02)
    assert_close(found[3:], expected[3:], 0.02)


def test_the_inertia_jacobian_move_the_believed_body_as_one_with_that_inertia():
    craft, rate = load_profile("point-3u").flight.spacecraft, (0.003, -0.002, 0.004)
    loads = Loads((2e-5, -1e-5, 3e-5), (0.48, -0.6, 0.64), 0.0011, (0.01, 0.0, -0.02), (0.0, 0.0, 0.0))

    def acceleration(change):
        body = RigidBody(craft, tuple(change[at.INERTIA]))
        return body.inverse @ body.torque_Nm((0.0, 0.0, 0.0, 1.0), rate, loads)

    found = inertia_jacobian(loads.zenith_eci, rate, 0.0011, acceleration(np.zeros(OWN.size)))
    assert_close(RigidBody(craft).inverse @ found, jacobian_of(acceleration, at.INERTIA, 1e-7), 1e-6)


@pytest.mark.parametrize(
    "block", ["ATTITUDE", "BIAS", "MATRIX", "DRIFT", "FACE_FIELD", "FIELD_ERROR", "AHEAD", "AHEAD_PERIODIC"]
)
def test_the_magnetometers_rows_are_the_jacobian_of_its_reading(block):
    model_T, change_T_s, block = np.array([2e-5, -1e-5, 3e-5]), (3e-8, 5e-8, -2e-8), getattr(at, block)

    def reading_T(state):
        field_T = model_T + state[at.FIELD_ERROR] + state[at.TIMING].sum() * np.array(change_T_s)
        field_T = turned(state).inv().apply(field_T)
        own_T = state[at.BIAS] + 0.3 * state[at.DRIFT] + LIGHT @ state[at.FACE_FIELD].reshape(6, 3)
        return field_T + field_T @ state[at.MATRIX].reshape(3, 3) + own_T

    def rows(state, read_T):
        attitude = tuple(ATTITUDE.as_quat())
        model = (attitude, model_T, change_T_s, LIGHT, 0.3)
        return in_sigmas(FieldModel(OWN.size).measurement(state, *model, read_T, 2e-7, 0.0))

    assert_close(
        rows(np.zeros(OWN.size), model_T)[0][:, block] * 2e-7, jacobian_of(reading_T, block, 1e-4), 1e-5
    )
    if block not in (
        at.ATTITUDE,
        at.AHEAD,
        at.AHEAD_PERIODIC,
    ):  # Those are folded into the attitude and the model.
        state = np.zeros(OWN.size)
        state[block] = np.linspace(-1, 2, block.stop - block.start) * (0.01 if block == at.MATRIX else 1e-6)
        assert_allclose(rows(state, np.add(reading_T(state), (2e-7, -4e-7, 0)))[1], (1, -2, 0), atol=1e-9)


@pytest.mark.parametrize("block", [at.ATTITUDE, at.FALLOFF, at.ALBEDO, *OWN])
def test_the_light_sensors_rows_are_the_jacobian_of_their_residuals(block):
    sun_eci, shine = ATTITUDE.apply([0.36, -0.48, 0.8]), (0.0, 0.3, 0.2, 0.1, 0.0, 0.5)

    def rows(state):
        sun = tuple(turned(state).inv().apply(sun_eci))
        faces = (0.35, 0.09, 0.06, 0.5, 0.8, 0.15)
        return in_sigmas(light_measurement(state, sun, FACE_NORMALS, shine, faces, 0.01, 0.0))

    found = rows(np.zeros(OWN.size))[0]
    assert len(found) == 6
    assert_close(found[:, block], -jacobian_of(lambda state: rows(state)[1], block, 1e-5), 1e-5)


def test_the_gyro_reads_the_rate_plus_its_bias():
    state = np.zeros(OWN.size)
    state[at.RATE], state[at.GYRO_BIAS] = (0.01, -0.02, 0.03), (0.001, 0.002, -0.003)
    rows, residuals = in_sigmas(
        biased_vector("gyro", state, at.RATE, at.GYRO_BIAS, (0.012, -0.020, 0.027), 0.001)
    )
    assert_allclose(residuals, (1, -2, 0), atol=1e-9)
    assert_allclose(rows @ state, (11, -18, 27))


@pytest.mark.parametrize("panels", [(), PANELS])
@pytest.mark.parametrize("stream", ["air", "light"])
def test_surfaces_give_the_truth_models_torque(stream, panels):
    settings = [*panels, "sim.mass_offset_body_mm=[8, -5, 3]", "sim.residual_dipole_Am2=0"]
    settings += ["sim.gravity_gradient=false", "sim.solar_pressure=" + str(stream == "light").lower()]
    profile = load_profile("point-3u", settings + ["sim.density_kg_m3=0"] * (stream == "light"))
    body, environment = draw_truth(profile, 0)
    survey = Survey(environment, np.arange(0.0, 6000, 200))
    attitudes = Rotation.random(len(survey.t_s), random_state=0)
    expected_Nm = survey.torques_Nm(body, attitudes.as_quat())

    track = DatedPath(environment.orbit, environment.start_utc_s).track(survey.t_s)
    air, light = (
        attitudes.inv().apply(rows) for rows in (track.air(), track.sun * np.sqrt(track.sunlit)[:, None])
    )
    surfaces, which = Surfaces(profile.flight.spacecraft), ("air", "light").index(stream)
    pressure_Pa = (drag_pressure_Pa(600), SOLAR_PRESSURE_PA)[which]
    lever_Nm = np.multiply(body.pressure_centre_m, max(body.face_area_m2) * pressure_Pa)
    found_Nm = (
        np.cross(lever_Nm, surfaces.push((air, light)[which])) + surfaces.panel_torque_Nm(air, light)[which]
    )
    if stream == "air":  # The real density wanders from the model's, which scales each row as a whole.
        density = np.linalg.norm(expected_Nm, axis=1) / np.linalg.norm(found_Nm, axis=1)
        assert 0.5 < np.median(density) < 2
        found_Nm *= density[:, None]
    assert_close(found_Nm, expected_Nm, 0.01)


def test_the_flight_model_keeps_the_energy_of_a_free_tumble():
    body, rate, attitude = (
        RigidBody(load_profile("point-3u").flight.spacecraft),
        (0.2, 0.1, -0.1),
        (0, 0, 0, 1),
    )
    before_j, free = rate @ body.inertia @ rate, Loads((0, 0, 0), (0, 0, 0), 0.0, (0, 0, 0), (0, 0, 0))
    for _ in range(50):
        attitude, rate = body.advanced(attitude, rate, free, 4.0)
    assert rate @ body.inertia @ rate == pytest.approx(before_j, rel=1e-3)
