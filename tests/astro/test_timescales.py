import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from sgp4.propagation import gstime

from astro.timescales import decimal_year, format_utc, parse_utc, sidereal_angle
from userfiles import InputError

MIDNIGHT_S = 1692835200  # 2023-08-24


@pytest.mark.parametrize(
    ("text", "hours"),
    [
        ("2023-08-24", 0),
        ("2023/08/24 15:00", 15),
        ("2023-08-24T15:00:00", 15),
        (" 2023-08-24t15:00:00z ", 15),
        ("2023-08-24 15:00 UTC", 15),
        ("2023-08-24T17:30:00+02:30", 15),
        ("2023-08-24T07:00-0800", 15),
        ("20230824T150000Z", 15),
        ("2023-236T15:00:01.8", 15.0005),
        ("2023-08-24T23:59:60Z", 24),
    ],
)
def test_the_usual_forms(text, hours):
    assert parse_utc(text) == pytest.approx(MIDNIGHT_S + 3600 * hours, abs=1e-6, rel=0)


@pytest.mark.parametrize(
    "text",
    ["", "now", "01/02/2023", "2023-02-29", "2023-366", "2023-08-24T25:00", "2023-08-24+02:00", "2023"],
)
def test_anything_else_is_refused_with_an_example(text):
    with pytest.raises(InputError, match="Write it as"):
        parse_utc(text)


@given(st.floats(-3e9, 8e9))
def test_formatting_round_trips_to_a_millisecond(utc_s):
    assert abs(parse_utc(format_utc(utc_s)) - utc_s) < 0.00051


def test_formatting():
    assert format_utc(MIDNIGHT_S - 0.0001) == "2023-08-24T00:00:00Z"
    assert format_utc(MIDNIGHT_S + 0.25) == "2023-08-24T00:00:00.250Z"
    assert format_utc(1e30) == "9999-12-31T23:59:59Z"


def test_decimal_year_knows_leap_years():
    assert decimal_year(parse_utc("2024-07-02")) == 2024.5
    assert decimal_year(parse_utc("1900-07-02T12:00")) == 1900.5


@given(st.floats(-2e9, 4e9))
def test_sidereal_angle_is_the_one_sgp4_uses(utc_s):
    expected = gstime(2440587.5 + utc_s / 86400)
    for angle in (sidereal_angle(utc_s), sidereal_angle(np.array([utc_s]))[0]):
        assert abs(math.remainder(angle - expected, math.tau)) < 2e-8
