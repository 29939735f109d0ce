import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from userfiles.figures import amount, rounded


@pytest.mark.parametrize(
    ("value", "unit", "text"),
    [
        (2070.0, "mW", "2.07 W"),
        (999.7, "mW", "1 W"),
        (0.0931, "mW", "0.0931 mW"),
        (-2.14e-10, "N m", "-214 pN m"),
        (1e-5, "A m²", "0.00001 A m²"),
        (12345.6, "J", "12,346 J"),
        (100.0, "", "100"),
        (0.0, "mW", "0 mW"),
        (math.inf, "deg", "inf deg"),
    ],
)
def test_an_amount_reads_as_people_write_it(value, unit, text):
    assert amount(value, unit) == text


@given(st.floats(2e-9, 1e11), st.integers(1, 6))
def test_rounding_keeps_its_digits_and_needs_no_exponent(value, digits):
    text = rounded(value, digits)
    assert "e" not in text
    assert float(text.replace(",", "")) == pytest.approx(value, rel=0.51 * 10 ** (1 - digits), abs=0)
