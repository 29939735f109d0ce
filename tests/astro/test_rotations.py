import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.spatial.transform import Rotation

from astro import rotations
from astro.vectors import skews

vectors = st.tuples(*[st.floats(-7, 7)] * 3)
quaternions = (
    st.tuples(*[st.floats(-1, 1)] * 4).filter(lambda q: math.hypot(*q) > 0.1).map(rotations.normalised)
)


def assert_same(q, expected):
    assert math.hypot(*q) == pytest.approx(1, abs=1e-12)
    assert (Rotation.from_quat(q).inv() * expected).magnitude() < 1e-12


@given(quaternions, quaternions, vectors)
def test_algebra_means_what_scipy_means(a, b, v):
    reference = Rotation.from_quat(a)
    assert_same(rotations.multiply(a, b), reference * Rotation.from_quat(b))
    assert_same(rotations.conjugate(a), reference.inv())
    assert_allclose(rotations.rotate(a, v), reference.apply(v), atol=1e-12)
    assert_allclose(rotations.unrotate(a, v), reference.inv().apply(v), atol=1e-12)
    assert_allclose(rotations.to_matrix(a), reference.as_matrix(), atol=1e-12)
    assert_same(rotations.from_matrix(reference.as_matrix().tolist()), reference)


@given(vectors, vectors)
def test_rotation_vectors(turn, v):
    reference = Rotation.from_rotvec(turn)
    q = rotations.from_rotation_vector(turn)
    assert_same(q, reference)
    assert_allclose(rotations.to_rotation_vector(q), reference.as_rotvec(), atol=1e-12)
    assert_allclose(rotations.turned(v, turn), reference.apply(v), atol=1e-12)


@pytest.mark.parametrize("axis", [(1, 0, 0), (0, 1, 0), (0, 0, 1), (0.6, -0.8, 0), (-2 / 3, 1 / 3, 2 / 3)])
def test_half_turns_come_back_from_a_matrix(axis):
    reference = Rotation.from_rotvec(math.pi * np.array(axis))
    assert_same(rotations.from_matrix(reference.as_matrix().tolist()), reference)


@given(st.tuples(*[st.floats(-360, 360)] * 3))
def test_euler_angles_are_intrinsic(angles):
    assert_same(rotations.from_euler_deg(angles), Rotation.from_euler("XYZ", angles, degrees=True))


@given(quaternions)
def test_orbit_frame_is_zenith_ram_normal(q):
    reference = Rotation.from_quat(q)
    position, climbing = reference.apply([(7e6, 0, 0), (300, 7500, 0)]).tolist()
    assert_same(rotations.orbit_frame(position, climbing), reference)


@given(quaternions)
def test_pointing_error_is_the_largest_angle_of_any_axis(q):
    cosines = Rotation.from_quat(q).as_matrix().diagonal()
    assert rotations.largest_axis_angle(q) == pytest.approx(np.arccos(cosines.clip(-1, 1)).max(), abs=1e-7)


def test_pointing_error_is_accurate_near_zero():
    q = rotations.from_rotation_vector((3e-11, -4e-11, 1e-11))
    assert rotations.largest_axis_angle(q) == pytest.approx(5e-11, rel=1e-9, abs=0)


def test_stacks_of_turns_agree_with_scipy():
    turns = np.array([[0, 0, 0], [1e-9, 0, -2e-9], [0.3, -0.2, 0.5], [-2, 1, 2], [3, -4, 1], [0, 3.14, 0]])
    expected = Rotation.from_rotvec(turns)
    matrices = rotations.turn_matrices(turns.reshape(2, 3, 3))
    assert_allclose(matrices.reshape(6, 3, 3), expected.as_matrix(), atol=1e-14)
    assert_allclose(rotations.turn_vectors(matrices).reshape(6, 3), expected.as_rotvec(), atol=1e-12)


def test_skews_make_cross_products():
    left, right = np.random.default_rng(0).normal(size=(2, 4, 5, 3))
    assert_allclose((skews(left) @ right[..., None])[..., 0], np.cross(left, right), atol=1e-14)
