"""The planner and its model, against motion that scipy integrates in inertial axes."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.integrate import solve_ivp
from scipy.spatial.transform import Rotation

from astro.orbit import KeplerOrbit, orbit_axes
from astro.vectors import ZERO
from flight.control.planner import Planner, Request
from flight.control.target import misses_rad
from flight.control.trajectory import STEP_S, MotionAhead, Trajectory
from flight.estimate.ephemeris import DatedPath
from flight.protocol.estimate import Attitude
from mission.profile import load_profile

PATH = DatedPath(KeplerOrbit(1.6e9, 6.95e6, 0.0, 1.7, 0.3, 0.0, 0.0, j2=False), 1.6e9)
ORBIT_RATE = np.array([0, 0, 2 * np.pi / PATH.orbit.period_s])
LEVEL = (0.0, 0.0, 0.0, 1.0)
CALM = Attitude(LEVEL, ZERO, ZERO, ZERO, 0.0, ZERO, ZERO, ZERO, ZERO, settled=True)
PUSHED = CALM._replace(steady_torque_Nm=(1e-9, -4e-9, 3e-9))
PROFILE = load_profile("point-3u", ["modes.target_deg=0,0,0"]).flight


def flown(start_s, attitude, rate, dipole_Am2):
    """One step under PUSHED. The arguments and the result are relative to the orbit frame."""
    inertia = np.array(PROFILE.spacecraft.inertia_tensor())
    track = PATH.track(start_s + STEP_S * np.array([0, 0.5, 1]))
    frames = Rotation.from_matrix(orbit_axes(track.position_m, track.velocity_m_s)).inv()
    field_T = np.polynomial.polynomial.polyfit([0, STEP_S / 2, STEP_S], frames.inv().apply(track.field_T), 2)

    def slope(time_s, state):
        turn, spin = Rotation.from_quat(state[:4]), state[4:]
        to_body = turn.inv() * frames[0] * Rotation.from_rotvec(ORBIT_RATE * time_s)
        zenith, magnetic = to_body.apply([(1, 0, 0), np.cross(dipole_Am2, time_s ** np.arange(3) @ field_T)])
        torque = magnetic + PUSHED.steady_torque_Nm - np.cross(spin, inertia @ spin)
        torque += 3 * ORBIT_RATE[2] ** 2 * np.cross(zenith, inertia @ zenith)
        turning = np.append(state[3] * spin + np.cross(state[:3], spin), -state[:3] @ spin) / 2
        return np.append(turning, np.linalg.solve(inertia, torque))

    start = [*(frames[0] * attitude).as_quat(), *attitude.inv().apply(rate + ORBIT_RATE)]
    end = solve_ivp(slope, (0, STEP_S), start, rtol=1e-8, atol=1e-11).y[:, -1]
    attitude = frames[2].inv() * Rotation.from_quat(end[:4])
    return attitude, attitude.apply(end[4:]) - ORBIT_RATE


def test_the_linear_model_has_the_jacobian_and_the_gap_of_the_real_motion():
    attitudes = Rotation.from_rotvec([[0, 0, 0], [0.016, -0.012, 0.004]]) * Rotation.from_rotvec(
        [0.3, -0.2, 0.4]
    )
    rates, dipole = np.array([[3e-4, -2e-4, 1e-4], [1e-4, 0, 2e-4]]), np.array([4e-4, -6e-4, 2e-4])
    trajectory = Trajectory(attitudes.as_matrix(), rates, np.array([dipole, dipole]))
    (transition,), (by_dipole,), (gap,) = MotionAhead(PROFILE, PATH, PUSHED, 0.0).linearised(
        trajectory, 700.0
    )
    units = np.repeat(
        [1, 1 / STEP_S, 1e-2], 3
    )  # Of turn, rate and dipole, so that the Jacobian's terms are near 1.

    def departure(change):
        turn, rate, further = np.split(change * units, 3)
        attitude, rate = flown(
            700.0, Rotation.from_rotvec(turn) * attitudes[0], rates[0] + rate, dipole + further
        )
        return np.r_[(attitude * attitudes[1].inv()).as_rotvec(), rate - rates[1]] / units[:6]

    nominal = departure(np.zeros(9))
    jacobian = np.transpose([departure(change) - nominal for change in 1e-3 * np.eye(9)]) / 1e-3
    assert_allclose(gap / units[:6], nominal, atol=3e-4)
    assert_allclose(transition * units[:6] / units[:6, None], jacobian[:, :6], atol=0.005)
    assert_allclose(
        by_dipole * 1e-2 / units[:6, None], jacobian[:, 6:], atol=0.05 * np.abs(jacobian[:, 6:]).max()
    )


def planned(known, attitude=LEVEL, profile=PROFILE, rounds=1):
    """The waypoint at any time, after that many rounds at the start."""
    unit_Am2 = (0.1 * profile.point.effort,) * 3
    planner, request = Planner(profile), Request(PATH, known, attitude, ZERO, (0.1, 0.1, 0.1), unit_Am2)
    for _ in range(5 * rounds):
        planner.waypoint(0.0, request)
        planner.work(0.0)
    return lambda time_s, q=LEVEL, rate=ZERO: planner.waypoint(
        time_s, request._replace(body_to_target=q, rate_rad_s=rate)
    )


def test_on_target_and_undisturbed_the_course_stays_there():
    trajectory = planned(CALM)
    for time_s in (0.0, 1025.0, 2900.0):
        assert_allclose(trajectory(time_s).turn_rad, ZERO, atol=1e-9)
        assert_allclose(trajectory(time_s).dipole_Am2, ZERO, atol=1e-9)


def test_a_disturbed_body_can_fly_the_course():
    trajectory = planned(PUSHED)
    attitude, rate, worst_rad, widest_rad = Rotation.identity(), np.zeros(3), 0.0, 0.0
    for time_s in np.arange(0, 1500, STEP_S):
        waypoint = trajectory(time_s, tuple(attitude.as_quat()), tuple(rate))
        astray = np.r_[waypoint.turn_rad, waypoint.rate_rad_s]
        attitude, rate = flown(time_s, attitude, rate, waypoint.dipole_Am2 - waypoint.feedback @ astray)
        worst_rad, widest_rad = (
            max(worst_rad, np.linalg.norm(astray[:3])),
            max(widest_rad, attitude.magnitude()),
        )
    assert 0.005 < widest_rad < 0.1
    assert worst_rad < widest_rad / 10


@pytest.mark.parametrize(("free_axis", "stays"), [("x", True), ("none", False)])
def test_a_turn_about_a_free_axis_is_left_alone(free_axis, stays):
    profile = load_profile("point-3u", ["modes.target_deg=0,0,0", f"modes.free_axis={free_axis}"]).flight
    trajectory = planned(CALM, tuple(Rotation.from_rotvec([0.5, 0, 0]).as_quat()), profile, rounds=3)
    turn = -np.array(trajectory(2900.0).turn_rad)  # That of a level body from the plan, reversed.
    assert (turn[0] > 0.2) == stays
    assert np.abs(turn[1:]).max() < 0.1


def test_the_miss_is_the_turn_from_the_nearest_attitude_on_target():
    tilt = np.array([[0.3, 0.0, -0.2], [-2.0, 0.0, 1.5], [0.0, 0.0, 0.0]])
    attitudes = Rotation.from_rotvec(tilt) * Rotation.from_rotvec([0, 1.1, 0])
    assert_allclose(misses_rad(attitudes.as_matrix(), (0.0, 1.0, 0.0)), tilt, atol=1e-12)
    assert_allclose(misses_rad(attitudes.as_matrix(), None), attitudes.as_rotvec(), atol=1e-12)
