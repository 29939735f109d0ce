from datetime import datetime

import ppigrf
import pytest


def field(acds, *flags, date="2026-05-04", lat=-33.5, lon=-70.7, radius_km=6900):
    return acds("field", "--date", date, "--lat", lat, "--lon", lon, "--radius-km", radius_km, *flags)


def test_components_agree_with_ppigrf(acds):
    up, south, east = (nT.item() for nT in ppigrf.igrf_gc(6900, 123.5, -70.7, datetime(2026, 5, 4)))
    result = field(acds, "--json").json
    components = [result[f"{name}_nT"] for name in ("north", "east", "down")]
    assert components == pytest.approx([-south, east, -up], abs=0.5)
    assert result["warnings"] == []
    assert f"north {result['north_nT']:10.1f} nT" in field(acds).out


def test_a_date_outside_the_model_gets_a_warning(acds):
    outcome = field(acds, "--json", date="2035-01-01", lat=90)
    (warning,) = outcome.json["warnings"]
    assert outcome.status == 0
    assert "outside IGRF-14" in warning
    assert warning in outcome.err


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"lat": 91}, "--lat is 91"),
        ({"lon": "nan"}, "not a finite number"),
        ({"radius_km": 600}, "altitude plus 6378"),
        ({"radius_km": 6978137}, "--radius-km"),
        ({"date": "May"}, "not a date"),
    ],
)
def test_bad_input(acds, options, cause):
    outcome = field(acds, **options)
    assert (outcome.status, outcome.out) == (2, "")
    assert cause in outcome.err
