import json
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from sgp4.api import Satrec
from sgp4.io import fix_checksum

from astro.element_files import load_elements
from astro.elements import Elements, Sgp4Orbit
from astro.timescales import parse_utc
from userfiles import InputError

DEMO = Elements(parse_utc("2024-03-01T12:00"), 15.6, 0.0012, 51.6, 120.0, 80.0, 280.0, -5e-4, 70001, "DEMO-1")
OMM = {
    "OBJECT_NAME": "DEMO-1",
    "EPOCH": "2024-03-01T12:00:00.000000",
    "MEAN_MOTION": "15.6",
    "ECCENTRICITY": ".0012",
    "INCLINATION": "51.6",
    "RA_OF_ASC_NODE": "120",
    "ARG_OF_PERICENTER": "80",
    "MEAN_ANOMALY": "280",
    "NORAD_CAT_ID": "70001",
    "BSTAR": "-.5E-3",
}
OTHER = OMM | {"OBJECT_NAME": "OTHER", "NORAD_CAT_ID": "70002", "INCLINATION": "98"}
reusing_the_file = settings(suppress_health_check=[HealthCheck.function_scoped_fixture], max_examples=200)


def tle(name="DEMO-1", number="70001", epoch="24061.50000000", drag="-50000-3"):
    first = fix_checksum(f"1 {number}U 24001A   {epoch}  .00000000  00000+0 {drag} 0    1")
    second = fix_checksum(f"2 {number}  51.6000 120.0000 0012000  80.0000 280.0000 15.60000000    1")
    return f"{name}\n{first}\n{second}\n"


def as_csv(*messages, separator=","):
    return "".join(separator.join(row) + "\n" for row in (messages[0], *(m.values() for m in messages)))


def as_json(*messages):
    return json.dumps(messages)


def as_kvn(*messages):
    return "".join("CCSDS_OMM_VERS = 2.0\n" + "".join(f"{k} = {v}\n" for k, v in m.items()) for m in messages)


def as_xml(*messages):
    bodies = ("".join(f"<n:{k}>{v}</n:{k}>" for k, v in m.items()) for m in messages)
    omms = "".join(f"<n:omm><n:body><n:segment>{body}</n:segment></n:body></n:omm>\n" for body in bodies)
    return f'<?xml version="1.0" encoding="UTF-8"?>\n<n:ndm xmlns:n="urn:ccsds">\n{omms}</n:ndm>'


WRITERS = [as_csv, as_json, as_kvn, as_xml]


@pytest.fixture
def load(tmp_path):
    def write_and_load(text, sat=None, near=None, encoding="utf-8"):
        (tmp_path / "elements.dat").write_bytes(text.encode(encoding))
        return load_elements(tmp_path / "elements.dat", sat, near and parse_utc(near))

    return write_and_load


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize(
    "text",
    [
        tle(),
        tle("0 DEMO-1").replace("\n", "  \r\n\r\n"),
        "My satellites\n# downloaded on Friday\n" + tle().replace("\n", "\n    "),
        tle().replace(" ", "\xa0"),
        *(write(OMM) for write in WRITERS),
        "Elements\n\n" + as_csv(OMM, separator=";").replace(".", ",").replace("EPOCH", '"Epoch"') + ";;\n",
        as_csv(dict.fromkeys(OMM, "deg"), OMM),
        json.dumps(OMM | {"MEAN_MOTION": 15.6, "NORAD_CAT_ID": 70001, "DECAY_DATE": None}),
        as_kvn(OMM | {"INCLINATION": "51.6 [deg]", "COMMENT EPOCH": "soon", "EPOCH": "2024-061T12:00:00"}),
    ],
)
def test_every_form_gives_the_same_elements(load, text, encoding):
    assert load(text, encoding=encoding) == DEMO


@pytest.mark.parametrize(
    ("text", "number"), [("A0001", 100001), ("J2345", 182345), ("Z9999", 339999), ("    5", 5)]
)
def test_catalogue_numbers(load, text, number):
    for sat in (text.lower(), str(number)):
        assert load(tle() + tle("", text), sat) == replace(DEMO, name="", catalog_number=number)


def test_two_digit_years_and_long_exponents(load):
    assert load(tle(epoch="57001.25000000")).epoch_utc_s == parse_utc("1957-01-01T06:00")
    assert load(tle(epoch="56001.25000000")).epoch_utc_s == parse_utc("2056-01-01T06:00")
    assert load(tle(drag="87000-10")).bstar == 0.87e-10


def test_choosing_by_name(load):
    text = tle() + tle("LAB (ONE)", "70002") + tle("LAB (TWO)", "70003") + tle("DEMO-10", "70004")
    chosen = [load(text, sat).catalog_number for sat in ("demo 1", "lab (two)", "One")]
    assert chosen == [70001, 70003, 70002]
    for sat, message in [
        (None, "holds 4 satellites.*--sat"),
        ("lab", r"ambiguous.*70002 LAB \(ONE\), 70003"),
        ("dmeo-10", "Did you mean DEMO-10"),
        ("123", "no satellite '123'. It holds 70001"),
    ]:
        with pytest.raises(InputError, match=message):
            load(text, sat)


def test_a_history_gives_the_nearest_epoch_even_across_a_renaming(load):
    text = tle(epoch="24070.50000000") + tle("OBJECT A") + tle(epoch="24065.50000000")
    assert load(text).epoch_utc_s == parse_utc("2024-03-10T12:00")
    assert load(text, "DEMO-1", "2024-03-02").epoch_utc_s == DEMO.epoch_utc_s
    assert load(text, None, "2024-03-04").epoch_utc_s == parse_utc("2024-03-05T12:00")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (tle().replace("51.6", "51.7"), "line 3: bad checksum"),
        (tle().replace("  51.6", " 51.6"), "line 3: the columns are shifted.*inclination.*68 characters"),
        (tle().replace("A   24", "A    24"), "line 2: the columns are shifted.*epoch"),
        (tle()[:-2], "line 3: the checksum is missing"),
        (tle()[:-30], "line 3: the line is cut short"),
        (tle()[:-70], "line 2: this set's line 2 is missing"),
        (tle()[:-70] + tle(number="70002")[-70:], "satellites 70001 and 70002"),
        (tle(epoch="24400.00000000"), "names no day"),
        (as_csv(OMM)[:-20], "line 2: the row has 7 cells"),
        (as_csv(OMM | {"BSTAR": "nan"}), "line 2: BSTAR is 'nan'"),
        (as_csv(OMM | {"EPOCH": "03/01/2024"}), "line 2: EPOCH '03/01/2024' is not a date"),
        (as_json(OMM | {"MEAN_MOTION": None}), "record 1: MEAN_MOTION is missing"),
        (as_json(OMM | {"ECCENTRICITY": 0.4}), "record 1: .*decayed"),
        (as_json(OMM)[:-9], "line 1, column .*broken JSON"),
        pytest.param("[" * 100_000, "nested too deeply", id="deep JSON"),
        pytest.param("\n" * 2_000_001, "limit of 2,000,000 lines", id="too long"),
        (as_kvn(OMM | {"MEAN_ELEMENT_THEORY": "DSST"}), "MEAN_ELEMENT_THEORY is 'DSST'"),
        (as_kvn(OMM | {"REF_FRAME": "EME2000"}), "REF_FRAME is 'EME2000'"),
        (as_xml(OMM)[:-9], "line 3: broken XML"),
        ('<!DOCTYPE omm [<!ENTITY a "b">]><omm>&a;</omm>', "DOCTYPE"),
        ("<!DOCTYPE html><html>Log in</html>", "web page"),
        ("No GP data found", "holds no element sets"),
        ("", "holds no element sets"),
    ],
)
def test_damage_is_named(load, text, message):
    with pytest.raises(InputError, match=rf"elements\.dat: .*{message}"):
        load(text)


@pytest.mark.parametrize("write", WRITERS)
def test_only_damage_that_might_change_the_choice_blocks_it(load, write):
    assert load(write(OTHER | {"EPOCH": "x"}, OMM), "70001") == DEMO
    later = OMM | {"EPOCH": "2024-04-01", "BSTAR": "x"}
    assert load(write(OMM, later), near="2024-03-02") == DEMO
    with pytest.raises(InputError, match="BSTAR"):
        load(write(OMM, later))
    with pytest.raises(InputError, match="NORAD_CAT_ID"):
        load(write(OMM, later | {"NORAD_CAT_ID": "x"}), "70001")
    with pytest.raises(InputError, match="EPOCH"):
        load(write(OMM, later | {"EPOCH": "x"}), near="2024-03-02")


@pytest.mark.parametrize("name", ["", "DEMO-1"])
@pytest.mark.parametrize("replacement", ["", "3", "x", "  "])
def test_no_slip_of_one_character_in_a_tle_changes_the_answer(load, name, replacement):
    older, wanted, other = tle(name, epoch="24050.00000000"), tle(name), tle(name and "OTHER", "70002")
    expected = replace(DEMO, name=name)
    refused = 0
    for at in range(-140, -1):
        assert load(older + other[:at] + replacement + other[at + 1 :] + wanted, "70001") == expected
        try:
            assert load(older + wanted[:at] + replacement + wanted[at + 1 :] + other, "70001") == expected
        except InputError:
            refused += 1
    assert refused > 100


@reusing_the_file
@given(st.sampled_from([tle(), *(write(OMM) for write in WRITERS)]), st.data())
def test_any_edit_gives_a_usable_orbit_or_a_message(load, text, data):
    start = data.draw(st.integers(0, len(text)))
    end = start + data.draw(st.integers(0, 12))
    try:
        elements = load(text[:start] + data.draw(st.text('019 -+.,eE"\n<[{=²٣', max_size=4)) + text[end:])
    except InputError as error:
        outcome_is_sound = "elements.dat: " in str(error)
    else:
        outcome_is_sound = Sgp4Orbit(elements).period_s > 5000
    assert outcome_is_sound


@pytest.mark.parametrize("suffix", ["tle", "csv", "json", "kvn", "xml"])
def test_celestrak_in_every_format_agrees_with_sgp4s_own_reader(shared, suffix):
    stem = shared / "data/celestrak_stations_20201215"
    lines = stem.with_suffix(".tle").read_text().splitlines()
    for first, second in zip(lines[1::15], lines[2::15], strict=True):
        reference = Satrec.twoline2rv(first, second)
        elements = load_elements(stem.with_suffix(f".{suffix}"), str(reference.satnum), None)
        position_m, _ = Sgp4Orbit(elements).states(np.array([elements.epoch_utc_s + 86400]))
        assert_allclose(position_m[0], 1e3 * np.array(reference.sgp4_tsince(1440)[1]), atol=0.01, rtol=0)


def test_a_real_history(shared):
    chosen = load_elements(
        shared / "data/suchai3_52191_history_2line.txt", None, parse_utc("2023-08-24T15:00")
    )
    assert chosen == load_elements(shared / "data/suchai3_20230824.tle", None, None)
