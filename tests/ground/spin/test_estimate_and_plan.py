import math
from datetime import UTC, datetime

import msgspec
import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation

from astro.igrf import field_eci
from astro.orbit import KeplerOrbit, orbit_axes
from ground.link.words import parse_words, split_words
from ground.logs.horizon import Crossing
from ground.spin.chords import nadir_angles_rad
from ground.spin.cones import intersect_cones
from ground.spin.estimate import Readings, estimate_spin
from ground.spin.planner import plan_alignment
from mission.profile import load_profile
from userfiles import InputError

START_S = datetime(2026, 3, 1, tzinfo=UTC).timestamp()
ORBIT = KeplerOrbit(START_S, 6728e3, 0.001, math.radians(96.86), 1.0, 0.5, 2.0)
PROFILE = load_profile("dande").flight
seeded = settings(max_examples=60, derandomize=True, deadline=None)


def degrees_between(a, b):
    return math.degrees(math.atan2(np.linalg.norm(np.cross(a, b)), np.dot(a, b)))


def frame_at(utc_s):
    return orbit_axes(*ORBIT.states(np.array([utc_s])))[0]


def tilted(tilt_deg):
    tilt = math.radians(tilt_deg)
    return np.array([0.6 * math.sin(tilt), 0.8 * math.sin(tilt), math.cos(tilt)]) @ frame_at(START_S)


def observe(axis, rate_deg_s=60.0, seconds=5400, sun=None, in_body=(1, 0, 0)):
    """Sweeps each boresight through small steps and notes where it meets the limb. No chord formula is used."""
    random, t_s = np.random.default_rng(1), np.arange(0, seconds, 0.1)
    position_m = ORBIT.states(START_S + t_s)[0]
    radius_m = np.linalg.norm(position_m, axis=1)
    limb = np.sqrt(1 - ((6378137 + 1e3 * PROFILE.sensors.horizon_height_km) / radius_m) ** 2)
    start, _ = Rotation.align_vectors([axis], [in_body])
    attitude = Rotation.from_rotvec(np.outer(np.radians(rate_deg_s * t_s), axis)) * start
    crossings = []
    for sensor, cone in enumerate(np.radians(PROFILE.sensors.horizon_cone_deg)):
        boresight = attitude.apply([math.cos(cone), math.sin(cone), 0])
        depth = -np.sum(boresight * position_m, axis=1) / radius_m - limb
        if sun is not None:
            depth = np.maximum(depth, boresight @ sun - math.cos(math.radians(5)))
        i = np.flatnonzero(np.diff(depth > 0))
        edges_s = t_s[i] + 0.1 * depth[i] / (depth[i] - depth[i + 1]) + random.normal(0, 0.005, len(i))
        crossings += [Crossing(START_S + t, sensor, d < 0) for t, d in zip(edges_s, depth[i], strict=True)]
    utc_s = START_S + np.arange(0, seconds, 30.0)
    field_nT = attitude[::300].apply(1e9 * field_eci(ORBIT.states(utc_s)[0], utc_s), inverse=True)
    x, y, z = field_nT.T + random.normal(400, 200, (3, len(utc_s)))
    return crossings, Readings(utc_s, x, np.full(len(utc_s), rate_deg_s / 6), np.zeros(len(utc_s)), y, z)


def estimate_of(axis, rate_deg_s=60.0):
    crossings, readings = observe(axis, rate_deg_s)
    return estimate_spin(crossings, ORBIT, PROFILE, readings)


@seeded
@given(st.floats(5, 175), st.floats(10, 170), st.floats(5, 175))
def test_a_chord_gives_back_its_nadir_angle(nadir_deg, cone_deg, half_width_deg):
    nadir, cone, half = np.radians([[nadir_deg], [cone_deg], [half_width_deg]])
    boresight = Rotation.from_euler("zx", [cone[0], half[0]]).apply([1, 0, 0])
    earth = np.arccos([boresight @ [math.cos(nadir[0]), math.sin(nadir[0]), 0]])
    assume(earth[0] < 1.5)
    assert np.nanmin(np.abs(nadir_angles_rad(half, cone, earth) - nadir)) < 1e-6


@seeded
@given(st.integers(0, 2**32 - 1))
def test_two_cones_meet_in_the_axis_and_its_mirror(seed):
    axis, first, second = Rotation.random(3, seed).apply([1, 0, 0])
    normal = np.cross(first, second) / np.linalg.norm(np.cross(first, second))
    found = intersect_cones(first[None], np.arccos([axis @ first]), second[None], np.arccos([axis @ second]))
    for expected in (axis, axis - 2 * (axis @ normal) * normal):
        assert min(degrees_between(expected, line[0]) for line in found) < 1e-3


@pytest.mark.parametrize(("tilt_deg", "rate"), [(0, 60), (179, -60), (40, -45), (88, 60), (125, 75)])
def test_the_axis_and_rate_are_found_on_either_side_and_in_either_sense(tilt_deg, rate):
    estimate = estimate_of(tilted(tilt_deg), rate)
    error_deg = degrees_between(estimate.axis, tilted(tilt_deg))
    assert error_deg < min(1.0, 3 * estimate.sigma_deg)
    assert estimate.mirror_axis is None
    assert estimate.warnings == []
    assert estimate.sense * estimate.rate_deg_s == pytest.approx(rate, abs=0.02)
    nadir = -frame_at(estimate.to_utc_s)[0]
    assert estimate.nadir_angle_deg == pytest.approx(degrees_between(nadir, tilted(tilt_deg)), abs=0.5)


@pytest.mark.parametrize(("from_normal_deg", "rate", "lean_deg"), [(4, 61, (3, -12)), (70, -61, (-7, 4))])
def test_an_unbalanced_body_gives_its_axis_and_its_tilt(from_normal_deg, rate, lean_deg):
    axis, in_body = tilted(from_normal_deg), np.r_[1, np.tan(np.radians(lean_deg))]
    crossings, readings = observe(axis, rate, in_body=in_body)
    estimate = estimate_spin(crossings, ORBIT, PROFILE, readings)
    assert degrees_between(estimate.axis, axis) < 0.3
    assert estimate.mirror_axis is None
    assert estimate.tilt_deg == pytest.approx(lean_deg, abs=0.2)
    assert estimate.cone_deg == pytest.approx([degrees_between(in_body, [x, 1, 0]) for x in (1, -1)], abs=0.2)
    assert "Balance the body" in estimate.warnings[0]

    unsigned = estimate_spin(crossings, ORBIT, PROFILE)
    assert unsigned.tilt_deg is None
    assert unsigned.wobble_deg == pytest.approx(degrees_between(in_body, [1, 0, 0]), abs=0.2)


def test_one_sensor_gives_an_axis_but_no_wobble():
    crossings, readings = observe(tilted(15), 61, in_body=(1, 0.08, -0.08))
    estimate = estimate_spin([c for c in crossings if c.sensor == 0], ORBIT, PROFILE, readings)
    assert degrees_between(estimate.axis, tilted(15)) < 1
    assert estimate.wobble_deg is None


def test_sun_pulses_lost_edges_and_stray_edges_are_rejected():
    axis, random = tilted(20), np.random.default_rng(2)
    sun = (axis + np.linalg.svd(axis[None])[2][1]) / math.sqrt(2)
    crossings, readings = observe(axis, sun=sun)
    crossings = [crossing for crossing in crossings if random.random() > 0.05]
    crossings += [Crossing(START_S + random.uniform(0, 5400), i % 2, i % 3 == 0) for i in range(150)]
    estimate = estimate_spin(crossings + crossings[:99], ORBIT, PROFILE, readings)
    assert degrees_between(estimate.axis, axis) < 0.2
    assert estimate.rate_deg_s == pytest.approx(60, abs=0.1)
    assert estimate.rejected > 300


def test_without_the_field_both_solutions_are_given_and_no_plan_is_made():
    estimate = estimate_spin(observe(tilted(30))[0], ORBIT, PROFILE)
    for expected in (tilted(30), tilted(150)):
        assert min(degrees_between(expected, axis) for axis in (estimate.axis, estimate.mirror_axis)) < 0.3
    assert "mirror" in estimate.warnings[0]
    with pytest.raises(InputError, match="wrong way"):
        plan_alignment(estimate, ORBIT, PROFILE, START_S + 6000, 3600)


def test_crossings_from_before_a_burn_are_not_used():
    (before, old), (after, new) = observe(tilted(50)), observe(tilted(30))
    change_s = START_S + 3000
    crossings = [c for c in before if c.utc_s < change_s] + [c for c in after if c.utc_s >= change_s]
    readings = Readings(*np.where(new.utc_s < change_s, old, new))._replace(torqued=new.utc_s == change_s)
    assert degrees_between(estimate_spin(crossings, ORBIT, PROFILE, readings).axis, tilted(30)) < 0.3


@pytest.mark.parametrize(("seconds", "cause"), [(20, "whole turns"), (100, "too little of the orbit")])
def test_too_few_crossings_are_refused(seconds, cause):
    with pytest.raises(InputError, match=cause):
        estimate_spin(observe(tilted(10), seconds=seconds)[0], ORBIT, PROFILE)


@pytest.mark.parametrize(("tilt_deg", "sense"), [(85, 1), (60, -1), (140, 1)])
def test_the_commands_take_the_momentum_to_the_nearer_normal(tilt_deg, sense):
    axis, end_s = tilted(tilt_deg), START_S + 6000 + 14 * 3600
    estimate = msgspec.structs.replace(estimate_of(axis, 60 * sense), axis=tuple(axis))
    plan = plan_alignment(estimate, ORBIT, PROFILE, START_S + 6000, 14 * 3600)
    momentum = sense * 1.14 * math.radians(60) * axis
    for burn in plan.burns:
        (request,) = parse_words(split_words(burn.line))
        utc_s = request.tag_s + 15 + np.arange(2.5, request.command.duration_s, 5)
        for field_T in field_eci(ORBIT.states(utc_s)[0], utc_s):
            dipole = request.command.duty * 5 * (28.75 / 30) * sense * momentum / np.linalg.norm(momentum)
            momentum = momentum + 5 * np.cross(dipole, field_T)
    assert degrees_between(sense * momentum, frame_at(end_s)[2] * np.sign(90 - tilt_deg)) < 1
    assert degrees_between(sense * momentum, plan.axis[-1]) < 0.5
    assert len(plan.burns) < 30


def test_an_aligned_axis_needs_no_command():
    assert plan_alignment(estimate_of(tilted(0.2)), ORBIT, PROFILE, START_S + 6000, 3600).burns == []
