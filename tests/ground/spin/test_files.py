import math
from contextlib import suppress

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ground.logs.horizon import Crossing
from ground.spin.files import read_crossings, read_readings
from userfiles import InputError

HEADER = "utc_s,sensor,entering\n"


@pytest.mark.parametrize(
    "text",
    [
        HEADER + "1772323200.25,1,0\n",
        "Pass 12\n\nEntering;UTC_S;Sensor\n\nFALSE;1772323200,25;1\n;;\n",
        HEADER + "2026-03-01T00:00:00.25Z,1.0,no\n" + HEADER,
    ],
)
def test_crossings_are_read_however_they_were_saved(tmp_path, text):
    (path := tmp_path / "horizon.csv").write_text(text, encoding="utf-16")
    assert read_crossings(path) == [Crossing(1772323200.25, 1, False)]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("a,b\n", "no header"),
        (HEADER, "no crossings"),
        (HEADER + "#N/A,0,1", ":2: utc_s"),
        (HEADER + "5,2,1", ":2: sensor"),
        (HEADER + "\nnan,0,1", ":3: utc_s"),
    ],
)
def test_a_bad_file_is_refused_with_its_cause(tmp_path, text, cause):
    (path := tmp_path / "horizon.csv").write_text(text)
    with pytest.raises(InputError, match=cause):
        read_crossings(path)


def test_spinning_up_and_any_dipole_count_as_torque(tmp_path):
    (path := tmp_path / "telemetry.csv").write_text(
        "utc_s,mode,field_nT_x,spin_rpm,dipole_Am2_x,dipole_Am2_y,dipole_Am2_z\n"
        ",spin,1,,0,0,0\n10,spinup,-2,9,0,0,0\n40,spin,3,-10,-5,0,0\n70,spin,4,-10,0,0,0\n"
    )
    columns = [column.tolist() for column in read_readings(path)]
    assert columns[:4] == [[10, 40, 70], [-2, 3, 4], [9, -10, -10], [1, 1, 0]]
    assert all(math.isnan(cell) for cell in columns[4] + columns[5])  # The field across x is optional.


@settings(max_examples=100, derandomize=True, deadline=None)
@given(st.text('019,.;:"e-\n ', max_size=30))
def test_any_text_gives_crossings_or_a_clear_error(tmp_path_factory, text):
    (path := tmp_path_factory.getbasetemp() / "any.csv").write_text(HEADER + text)
    with suppress(InputError):
        assert all(crossing.utc_s > 0 and crossing.sensor in (0, 1) for crossing in read_crossings(path))
