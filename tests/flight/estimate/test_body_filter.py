"""The body filter by itself, on a motion that scipy integrates and readings that are made here."""

import math

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.spatial.transform import Rotation

from flight.estimate.body_filter import RATE
from flight.estimate.body_tracker import BodyTracker
from flight.protocol.values import FieldMotion, Interval, Observation
from flight.sensors.field_rate import rate_between
from mission.control import Cycle
from mission.profile import load_profile

PERIOD_S, NOISE_T = 1.5, 300e-9
PROFILE = load_profile("sun-1u", ["sensors.magnetometer_noise_nT=300"]).flight


def field_in_space_T(time_s):
    """A dipole's, along a polar orbit."""
    angle = 2 * 1.11e-3 * time_s
    return 25e-6 * np.array([1.5 * math.sin(angle), 0.3, 0.5 - 1.5 * math.cos(angle)])


def flight(seed, steps=200, gyro=None, strengths=(1, 1, 1), inertia_error=0.02):
    """Yields the true rate, the filter's view and the tracker, while the coils are driven at random."""
    random, tracker = np.random.default_rng(seed), BodyTracker(PROFILE, lambda *_: None)
    moments = np.array(PROFILE.spacecraft.inertia_kg_m2) * (1 + random.uniform(-1, 1, 3) * inertia_error)
    bias_T, gyro_bias = random.normal(0, 400e-9, 3), random.normal(0, math.radians(0.5), 3)
    state, before_T, dipole = (
        np.r_[Rotation.random(rng=random).as_quat(), random.normal(0, 0.15, 3)],
        None,
        None,
    )

    def change(time_s, state):
        rate, field_T = state[4:], Rotation.from_quat(state[:4]).apply(field_in_space_T(time_s), inverse=True)
        torque = np.cross(dipole * strengths, field_T) - np.cross(rate, moments * rate)
        return np.r_[
            (state[3] * rate + np.cross(state[:3], rate)) / 2, -state[:3] @ rate / 2, torque / moments
        ]

    for step in range(steps):
        if step % 20 == 0:
            dipole = random.choice([-0.05, 0.05], 3)
        time_s = (step + 1) * PERIOD_S
        state = solve_ivp(change, (time_s - PERIOD_S, time_s), state, rtol=1e-5, first_step=PERIOD_S).y[:, -1]
        true_T = Rotation.from_quat(state[:4]).apply(field_in_space_T(time_s), inverse=True)
        field_T = tuple((true_T + bias_T + random.normal(0, NOISE_T, 3)).tolist())
        reading = gyro and tuple(gyro(state[4:]) + gyro_bias + random.normal(0, math.radians(0.1), 3))
        if before_T:
            seen = Observation(
                time_s, Cycle(PERIOD_S, 1, 0.01), None, NOISE_T, (0, 0, 0), None, reading, None
            )
            motion = FieldMotion(field_T, rate_between(before_T, field_T, PERIOD_S), False)
            intervals = [Interval(PERIOD_S, tuple(dipole.tolist()))]
            yield state[4:], tracker.track(seen, motion, None, intervals), tracker
        before_T = field_T


@pytest.mark.parametrize(("gyro", "inertia_error"), [(np.array, 0.02), (None, 0.02), (None, 0.2)])
def test_its_error_is_within_its_own_sigma(gyro, inertia_error):
    squares = []
    for seed in range(3):
        for rate, body, tracker in flight(seed, 150, gyro, inertia_error=inertia_error):
            if body and body.trusted:
                error = body.rate_rad_s - rate
                squares.append(error @ np.linalg.solve(tracker._filter.covariance[RATE, RATE], error) / 3)
        assert body.rate_rad_s == pytest.approx(rate, abs=math.radians(0.6))
    assert len(squares) > 300
    assert 0.1 < np.median(squares) < 1.5
    assert np.mean(np.array(squares) > 5) < 0.05


def test_it_finds_a_reversed_coil_and_a_dead_one():
    *_, (_, body, _) = flight(1, 300, np.array, strengths=(-1, 0, 1))
    assert body.strengths == pytest.approx((-1, 0, 1), abs=0.25)


@pytest.mark.parametrize("gyro", [np.negative, np.zeros_like], ids=["reversed", "stuck"])
def test_a_gyro_that_lies_is_never_trusted_for_long(gyro):
    wrong = [
        bool(body and body.trusted and math.dist(body.rate_rad_s, rate) > 0.05 + 3 * body.rate_sigma_rad_s)
        for rate, body, _ in flight(2, 150, gyro)
    ]
    assert sum(wrong) < 15
