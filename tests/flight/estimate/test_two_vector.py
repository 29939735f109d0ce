import itertools
import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation

from astro.vectors import unit, vec3
from flight.estimate.two_vector import Sighting, two_vector_attitude
from tests.flight.estimate import brewer

X, Y, Z = (1.0, 0.0, 0.0), (0.0, 1.0, 0.0), (0.0, 0.0, 1.0)
SHORT_OF_HALF_TURN_RAD = (0.0, 1e-12, -1e-9, 1e-8, 1e-6, -1e-4, 1e-2)

every_method = pytest.mark.parametrize("method", ["triad", "q_method", "quest", "fast_optimal"])


def solved(method, first, second):
    if method == "fast_optimal":
        return two_vector_attitude(first, second)
    x, y, z, w = getattr(brewer, method)(
        *(Sighting(unit(b), unit(r), weight) for b, r, weight in (first, second))
    )
    return (x, y, z, w) if w >= 0 else (-x, -y, -z, -w)


def from_x(angle_deg):
    return (math.cos(math.radians(angle_deg)), math.sin(math.radians(angle_deg)), 0.0)


def sightings(body, eci, weights=(1.0, 0.3)):
    return [Sighting(vec3(b), vec3(r), weight) for b, r, weight in zip(body, eci, weights, strict=True)]


def error_rad(attitude, expected):
    assert math.hypot(*attitude) == pytest.approx(1.0, abs=1e-12)
    assert attitude[3] >= 0.0
    return (Rotation.from_quat(attitude) * expected.inv()).magnitude()


def noisy_error_rad(method, rng, truth, separation_deg, weights):
    """Against scipy, with the first direction in tesla."""
    body = Rotation.from_quat(rng.normal(size=4)).apply([X, from_x(separation_deg)])
    eci = truth.apply(body)
    body += rng.uniform(-0.02, 0.02, (2, 3))
    body /= np.linalg.norm(body, axis=1, keepdims=True)
    expected, _ = Rotation.align_vectors(eci, body, (math.inf, 1.0) if method == "triad" else weights)
    pair = sightings(body * [[3e-5], [0.8]], eci * [[4e-5], [1.5e11]], weights)
    return error_rad(solved(method, *pair), expected)


@every_method
@settings(derandomize=True, deadline=None, max_examples=60)
@given(seed=st.integers(0, 2**32), separation_deg=st.floats(15, 165), log_ratio=st.floats(-4, 4))
def test_noisy_weighted_vectors_agree_with_scipy(method, seed, separation_deg, log_ratio):
    rng = np.random.default_rng(seed)
    truth = Rotation.from_quat(rng.normal(size=4))
    assert noisy_error_rad(method, rng, truth, separation_deg, (400.0, 400.0 * 10**log_ratio)) < 1e-9


@every_method
def test_half_turns_about_any_axis(method):
    rng = np.random.default_rng(1)
    axes = [X, Y, Z, (1, 1, 0), (0, 1, -1), (1, 0, 1), (1, 1, 1), *rng.normal(size=(8, 3))]
    for axis, short_rad in itertools.product(axes, SHORT_OF_HALF_TURN_RAD):
        truth = Rotation.from_rotvec(np.divide(axis, np.linalg.norm(axis)) * (math.pi - short_rad))
        for body in ([X, Y], Rotation.from_quat(rng.normal(size=4)).apply([X, from_x(11)])):
            assert error_rad(solved(method, *sightings(body, truth.apply(body))), truth) < 1e-9


@every_method
def test_opposite_normals(method):
    rng = np.random.default_rng(2)
    planes = [*Rotation.create_group("T")[::3], *Rotation.from_quat(rng.normal(size=(4, 4)))]
    for plane, axis_deg, short_rad in itertools.product(planes, (0, 35, 90), SHORT_OF_HALF_TURN_RAD):
        # A half turn about an axis in the plane of the two vectors reverses their normal.
        truth = Rotation.from_rotvec(plane.apply(from_x(axis_deg)) * (math.pi - short_rad))
        body = plane.apply([X, from_x(70)])
        assert error_rad(solved(method, *sightings(body, truth.apply(body))), truth) < 1e-9


@every_method
def test_every_rotation_of_a_cube(method):
    for truth in Rotation.create_group("O"):
        eci = truth.apply([X, Y]).round()
        assert error_rad(solved(method, *sightings([X, Y], eci)), truth) < 1e-12


@every_method
def test_misfit_is_shared_equally_except_by_triad(method):
    attitude = solved(method, Sighting(X, from_x(30), 1.0), Sighting(Y, from_x(130), 1.0))
    half_angle = math.radians(30 if method == "triad" else 35) / 2
    assert attitude == pytest.approx((0.0, 0.0, math.sin(half_angle), math.cos(half_angle)), abs=1e-12)


@pytest.mark.parametrize("weight", [1e20, 1e300, math.inf])
def test_overwhelming_weight_still_uses_the_other_vector(weight):
    truth = Rotation.from_rotvec((0.4, -2.0, 1.1))
    body = [(0.3, -0.5, 0.8), (0.9, 0.1, 0.2)]
    for weights in ((weight, 1.0), (1.0, weight)):
        assert error_rad(two_vector_attitude(*sightings(body, truth.apply(body), weights)), truth) < 1e-5


@pytest.mark.parametrize("angle_deg", [0, 9.9, 10.1, 169.9, 170.1, 180])
def test_near_parallel_in_either_frame_is_refused(angle_deg):
    close = [X, from_x(angle_deg)]
    for pair in (sightings(close, [X, Y]), sightings([X, Y], close)):
        assert (two_vector_attitude(*pair) is not None) == (10 < angle_deg < 170)


@pytest.mark.parametrize(
    ("angle_deg", "limit_deg", "answers"), [(5, 4, True), (25, 30, False), (0.6, 0, True), (0.4, 0, False)]
)
def test_separation_limit_is_adjustable_down_to_a_floor(angle_deg, limit_deg, answers):
    pair = [X, from_x(angle_deg)]
    assert (two_vector_attitude(*sightings(pair, pair), math.radians(limit_deg)) is not None) == answers


@pytest.mark.parametrize("bad", [(0.0, 0.0, 0.0), (1.0, math.nan, 1.0), (1.0, 1.0, -math.inf)])
def test_unusable_vector_is_refused(bad):
    for place in range(4):
        vectors = [X, Y, X, Y]
        vectors[place] = bad
        assert two_vector_attitude(*sightings(vectors[:2], vectors[2:])) is None


@pytest.mark.parametrize("weights", [(0.0, 1.0), (1.0, -1.0), (1.0, math.nan), (math.inf, math.inf)])
def test_unusable_weights_are_refused(weights):
    assert two_vector_attitude(*sightings([X, Y], [X, Y], weights)) is None


def test_a_vanishing_weight_gives_triads_answer():
    first, second = Sighting(X, from_x(30), 1.0), Sighting(Y, (-0.6, 0.7, 0.39), 1e-9)
    assert two_vector_attitude(first, second) == pytest.approx(solved("triad", first, second), abs=1e-8)
