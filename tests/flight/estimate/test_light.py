import math

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

from flight.estimate.light import earthshine, sun_direction
from sim_hal.earthshine import FACES, illuminate

RADIUS_M = 6978e3
directions = (
    st.tuples(*[st.floats(-1, 1)] * 3)
    .filter(lambda v: np.linalg.norm(v) > 0.2)
    .map(lambda v: tuple(np.array(v) / np.linalg.norm(v)))
)


def direct(sun):
    return [max(0.0, sign * part) for part in sun for sign in (1, -1)]


@given(directions, directions)
def test_earthshine_agrees_with_a_sum_over_the_ground_and_can_be_taken_out(zenith, sun):
    assume(np.dot(zenith, sun) > 0.3)
    faces = np.zeros(6)
    illuminate(tuple(np.multiply(zenith, RADIUS_M)), sun, 1.0, 0.3, faces, FACES, 0.0)
    shine = 0.3 * np.array(earthshine(zenith, sun, RADIUS_M))
    np.testing.assert_allclose(faces - direct(sun), shine, atol=0.016)
    np.testing.assert_allclose(sun_direction(faces, shine), sun, atol=0.03)


@pytest.mark.parametrize("face", range(6))
def test_one_dead_face_is_made_up_for(face):
    sun = (0.6, -0.48, 0.64)
    faces = direct(sun)
    faces[face] = math.nan
    assert sun_direction(faces) == pytest.approx(sun)


def test_a_saturated_face_means_lit_at_an_unknown_angle():
    assert sun_direction([0, 0.28, 0, 0, 0, math.inf]) == pytest.approx((-0.28, 0, -0.96))
    assert sun_direction([math.inf, 0, math.inf, 0, 0.2, 0]) is None


@pytest.mark.parametrize("faces", [[0.01] * 6, [math.nan, 0, 0.01, 0, 0, 0.01], [0.2, 0, 0.1, 0, 0, 0.05]])
def test_no_sun_in_eclipse_or_from_earthshine_alone(faces):
    assert sun_direction(faces) is None


SLANTED = tuple((x / 3**0.5, y / 3**0.5, z / 3**0.5) for x in (1, -1) for y in (1, -1) for z in (1, -1))


@given(directions, directions)
def test_sensors_may_face_any_way(zenith, sun):
    assume(np.dot(zenith, sun) > 0.3)
    read = np.zeros(8)
    illuminate(tuple(np.multiply(zenith, RADIUS_M)), sun, 1.0, 0.3, read, np.array(SLANTED), 0.0)
    shine = [0.3 * each for each in earthshine(zenith, sun, RADIUS_M, SLANTED)]
    np.testing.assert_allclose(sun_direction(read, shine, SLANTED), sun, atol=0.03)


def test_one_sensor_leaves_the_sun_anywhere_on_a_cone():
    assert sun_direction([0.7], (), ((0.0, 0.0, 1.0),)) is None
