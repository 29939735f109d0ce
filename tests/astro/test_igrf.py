import csv
import math
from datetime import datetime

import numpy as np
import ppigrf
import pytest
from numpy.testing import assert_allclose
from scipy.spatial.transform import Rotation
from sgp4.propagation import gstime

from astro import igrf
from astro.timescales import parse_utc

UTC_S = parse_utc("2025-01-01")


def field_nT(lat_deg, lon_deg, radius_km, utc_s, **options):
    place = (math.radians(lat_deg), math.radians(lon_deg), radius_km * 1e3)
    return 1e9 * np.array(igrf.field_north_east_down(*place, utc_s, **options))


def positions_m(count):
    directions = np.random.default_rng(1).normal(size=(count, 3))
    return 7e6 * directions / np.linalg.norm(directions, axis=1, keepdims=True)


def test_the_oracle(shared):
    _, *rows = csv.reader((shared / "oracles/igrf14.csv").read_text().splitlines())
    assert rows
    for date, *numbers in rows:
        lat, lon, radius, *expected = map(float, numbers)
        assert_allclose(field_nT(lat, lon, radius, parse_utc(date)), expected, atol=1, rtol=0)


@pytest.mark.parametrize(
    ("date", "degree"), [("1900-01-01", 13), ("1987-06-05", 13), ("2028-09-30", 13), ("2030-01-01", 4)]
)
def test_against_ppigrf(date, degree):
    lat, lon, radius = np.random.default_rng(2).uniform((-90, -180, 6357), (90, 180, 8000), (30, 3)).T
    up, south, east = ppigrf.igrf_gc(radius, 90 - lat, lon, datetime.fromisoformat(date), max_degree=degree)
    ours = [
        field_nT(*place, parse_utc(date), max_degree=degree) for place in zip(lat, lon, radius, strict=True)
    ]
    assert_allclose(ours, np.concatenate((-south, east, -up)).T, atol=0.5, rtol=0)


@pytest.mark.parametrize("z_m", [7e6, -7e6])
def test_the_field_is_continuous_over_the_poles(z_m):
    on_axis, beside = igrf.field_ecef(np.array([(0, 0, z_m), (1, 1, z_m)]), UTC_S)
    assert on_axis[2] < -3e-5
    assert_allclose(on_axis, beside, atol=1e-10, rtol=0)


def test_the_zonal_field_is_the_mean_over_longitude():
    turns = Rotation.from_rotvec(np.outer(np.arange(32) * math.tau / 32, (0, 0, 1)))
    ring = turns.apply((5e6, 1e6, -4e6))
    mean = turns.inv().apply(igrf.field_ecef(ring, UTC_S)).mean(axis=0)
    assert_allclose(igrf.field_ecef(ring[:1], UTC_S, zonal=True)[0], mean, atol=1e-15)


def test_the_inertial_field_turns_with_the_earth():
    times = UTC_S + np.linspace(0, 86400, 300)
    position = positions_m(300)
    earth = Rotation.from_rotvec([(0, 0, gstime(2440587.5 + t / 86400)) for t in times])
    one_by_one = [
        igrf.field_ecef(p[None], t)[0] for p, t in zip(earth.inv().apply(position), times, strict=True)
    ]
    assert_allclose(igrf.field_eci(position, times), earth.apply(one_by_one), atol=3e-10, rtol=0)


@pytest.mark.parametrize(("end", "beyond_s"), [("1900-01-01", -1.0), ("2030-01-01", 1.0)])
def test_dates_outside_the_model_are_flagged_and_held(end, beyond_s):
    end_s, position = parse_utc(end), positions_m(3)
    assert igrf.covers(end_s)
    assert not igrf.covers(end_s + beyond_s)
    assert_allclose(igrf.field_ecef(position, end_s + 1e12 * beyond_s), igrf.field_ecef(position, end_s))


@pytest.mark.parametrize("degree", [0, 14])
def test_a_degree_outside_the_table_is_refused(degree):
    with pytest.raises(ValueError, match="from 1 to 13"):
        igrf.field_ecef(positions_m(1), UTC_S, degree)
