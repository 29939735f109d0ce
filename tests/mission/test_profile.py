import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from flight.protocol.telemetry import EventReport
from mission.profile import all_parameters, built_in_names, load_profile
from mission.template import commented_profile
from userfiles import InputError


@pytest.mark.parametrize("name", built_in_names())
def test_a_written_profile_loads_as_the_same(name, tmp_path):
    profile = load_profile(name)
    (tmp_path / f"{name}.toml").write_text(commented_profile(profile))
    assert load_profile(tmp_path / f"{name}.toml") == profile


def test_every_default_is_in_its_own_range():
    for parameter in all_parameters().values():
        assert parameter.checked(parameter.default) == parameter.default


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_a_file_extends_another_under_settings(tmp_path, encoding):
    (tmp_path / "base.toml").write_text('extends = "arc-ideal"\n[orbit]\naltitude_km = 500\n')
    text = '# 64\N{DEGREE SIGN}\r\nextends = "base.toml"\r\n[orbit]\r\ninclination_deg = 64\r\n'
    (tmp_path / "mine.toml").write_bytes(text.encode(encoding))
    profile = load_profile(tmp_path / "mine.toml", ["modes.target_deg=0, 90, 0", "detumble.law=published"])
    assert (profile.flight.orbit.altitude_km, profile.flight.orbit.inclination_deg) == (500, 64)
    assert profile.flight.modes.target_deg == (0, 90, 0)
    assert profile.flight.detumble.law == "published"
    assert profile.sim.residual_dipole_Am2 == 0


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[orbit]\naltitud_km = 500", "Did you mean orbit.altitude_km"),
        ("[sim]\ninclination_deg = 50", "Did you mean orbit.inclination_deg"),
        ("[orbitt]", "Did you mean orbit"),
        ("extend = 'arc'", "Did you mean extends"),
        ("[orbit]\naltitude_km = 50", "from 200 to 2000"),
        ("[orbit]\naltitude_km = nan", "from 200 to 2000"),
        ("[orbit]\naltitude_km = '500'", "must be a number"),
        ("[spacecraft]\ninertia_kg_m2 = [1, 1, 3]", "sum of the other two"),
        ("[spacecraft]\ninertia_products_kg_m2 = [1, 0, 0]", "must be positive"),
        ("[cycle]\nperiod_s = 5", "lpmt.charge_s is 6"),
        ("[orbit\n", "line 1"),
        ("# nothing", "it is empty"),
        ("format = 2", "reads format 1"),
        ("extends = 'mine.toml'", "extends itself"),
    ],
)
def test_a_bad_profile_is_refused_with_its_cause(tmp_path, text, message):
    (tmp_path / "mine.toml").write_text(text)
    with pytest.raises(InputError, match=rf"mine\.toml.*{message}"):
        load_profile(tmp_path / "mine.toml")


@given(st.sampled_from(sorted(all_parameters())), st.text(alphabet='0123456789.,-e[]"naif true', max_size=12))
def test_a_setting_is_taken_or_refused_in_words(key, text):
    parameter = all_parameters()[key]
    try:
        value = parameter.parsed(text)
    except InputError as error:
        assert key in str(error)  # noqa: PT017
    else:
        assert type(value) is type(parameter.default)


def test_a_written_profile_does_not_hide_a_calibration_that_it_extends(tmp_path):
    (tmp_path / "measured.toml").write_text("[calibration]\noffset_nT = [1, -2, 3]\n")
    (tmp_path / "mine.toml").write_text(
        'extends = "measured.toml"\n' + commented_profile(load_profile("arc"))
    )
    assert load_profile(tmp_path / "mine.toml").flight.calibration.offset_nT == (1, -2, 3)


@pytest.mark.parametrize(
    ("typed", "offered"),
    [
        ("orbit.altitude", "orbit.altitude_km"),
        ("sim.tip_off_deg_s", "sim.tipoff_deg_s"),
        ("rods.resistence_ohm", "rods.resistance_ohm"),
        ("orbit.raan_deg", None),
        ("orbit.eccentricity", None),
        ("spacecraft.mass_kg", None),
        ("sim.magnetometer_position_mm", None),
    ],
)
def test_a_neighbour_is_offered_only_if_it_was_likely_meant(typed, offered):
    with pytest.raises(InputError) as refusal:
        load_profile("arc", [f"{typed}=1"])
    assert str(refusal.value).endswith(f"Did you mean {offered}?" if offered else f"{typed}.")


def test_an_ellipse_is_flown_between_its_heights(simulation):
    run = simulation("arc", "orbit.perigee_km=400", "orbit.apogee_km=900")
    positions_m, _ = run.orbit.states(run.start_utc_s + np.linspace(0, run.orbit.period_s, 500))
    heights_km = np.linalg.norm(positions_m, axis=1) / 1e3 - 6378.137
    assert (heights_km.min(), heights_km.max()) == pytest.approx((400, 900), abs=1)
    assert run.scenario.profile.flight.orbit.altitude_km == 650


def test_a_later_height_makes_it_a_circle_again():
    orbit = load_profile(
        "arc", ["orbit.perigee_km=400", "orbit.apogee_km=900", "orbit.altitude_km=500"]
    ).flight.orbit
    assert (orbit.altitude_km, orbit.lowest_km) == (500, 500)


@pytest.mark.parametrize("settings", [["perigee_km=400"], ["perigee_km=900", "apogee_km=400"]])
def test_half_an_ellipse_or_a_reversed_one_is_refused(settings):
    with pytest.raises(InputError, match="Give both"):
        load_profile("arc", [f"orbit.{setting}" for setting in settings])


def test_a_magnetometer_on_a_long_boom_detumbles(simulation):
    boom = "rods.positions_mm=[[5000,0,0],[5000,40,0],[5000,0,40]]"
    record = simulation("point-3u", boom, orbits=0.5).run()
    assert np.degrees(np.linalg.norm(record.truth.rate_rad_s[-1])) < 0.5
    assert not [e for e in record.telemetry.messages(EventReport) if e.event.label == "fault"]
