import pytest
from sgp4.api import Satrec
from sgp4.io import fix_checksum

LINES = (
    fix_checksum("1 70001U 24001A   24061.50000000  .00000000  00000+0  50000-3 0    1"),
    fix_checksum("2 70001  51.6000 120.0000 0012000  80.0000 280.0000 15.60000000    1"),
)


@pytest.fixture
def tle(tmp_path):
    path = tmp_path / "demo.tle"
    path.write_text("\n".join(("DEMO", *LINES)))
    return path


@pytest.mark.parametrize(("options", "minutes"), [((), 0), (("--at", "2024-03-02", "--sat", "demo"), 720)])
def test_json_gives_the_state_in_teme(acds, tle, options, minutes):
    outcome = acds("orbit", tle, *options, "--json")
    _, position_km, velocity_km_s = Satrec.twoline2rv(*LINES).sgp4_tsince(minutes)
    assert (outcome.status, outcome.err, outcome.json["warnings"]) == (0, "", [])
    assert outcome.json["catalog_number"] == 70001
    assert outcome.json["position_m"] == pytest.approx([1e3 * km for km in position_km], abs=0.01)
    assert outcome.json["velocity_m_s"] == pytest.approx([1e3 * km_s for km_s in velocity_km_s], abs=1e-4)


def test_readable_output(acds, tle):
    out = acds("orbit", tle).out
    assert out.startswith("DEMO (70001) at 2024-03-01T12:00:00Z")
    assert f"{Satrec.twoline2rv(*LINES).sgp4_tsince(0)[1][0]:.3f}" in out


def test_stale_elements_get_a_warning(acds, tle):
    outcome = acds("orbit", tle, "--at", "2024-04-01", "--json")
    (warning,) = outcome.json["warnings"]
    assert outcome.status == 0
    assert "stale" in warning
    assert warning in outcome.err


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (("--at", "2034-01-01"), "demo.tle: DEMO (70001) has decayed"),
        (("--at", "tomorrow"), "not a date"),
        (("--sat", "DEMI"), "Did you mean DEMO?"),
    ],
)
def test_bad_input(acds, tle, options, cause):
    outcome = acds("orbit", tle, *options, "--json")
    assert (outcome.status, outcome.out) == (2, "")
    assert cause in outcome.err
