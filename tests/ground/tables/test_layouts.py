import zipfile
from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ground.tables import read_field_log, read_table
from userfiles import InputError

READINGS = [[12.5, -34, 56], [-7, 8.25, 9], [1, 2, -3.5]]


def rows(pattern, comma=False):
    spell = (lambda value: str(value).replace(".", ",")) if comma else str
    return "".join(pattern.format(*map(spell, reading)) + "\n" for reading in READINGS)


CSV = rows("{},{},{}")
LAYOUTS = {
    "bare": CSV,
    "tabs": "x\ty\tz\n" + rows("{}\t{}\t{}"),
    "aligned": "    Bx (uT)   By (uT)   Bz (uT)\n  -------  -------  -------\n" + rows("{:>9}{:>9}{:>9}"),
    "names with spaces": "Mag X   Mag Y   Mag Z\n" + rows("{} {} {}"),
    "decimal commas": rows("{};{};{}", comma=True),
    "decimal commas and spaces": rows("{} {} {}", comma=True),
    "quoted decimal commas": "x,y,z\n" + rows('"{}","{}","{}"', comma=True),
    "declared": "sep=|\nx|y|z\n" + rows("{}|{}|{}"),
    "trailing separators": "x,y,z,\n" + rows("{}, {}, {},"),
    "blank first column": ",,,\n,x,y,z\n" + rows(",{},{},{}"),
    "index": ",x,y,z\n" + rows("0,{},{},{}"),
    "title": "Bench log, lab two, Monday\nRate,50\n\nx,y,z\n" + CSV,
    "numbers above the header": "Offsets, from the last run, uT\n4,5,6\nmx,my,mz\n" + CSV,
    "preamble without a header": "Fs,50\nOffset,1,2\n" + CSV,
    "comments": "# 1,2,3\nx,y,z\n// 4,5,6\n" + CSV + "% 7,8,9\n",
    "commented header": "# made by savetxt\n# mz my mx\n" + rows("{2} {1} {0}"),
    "wrapped header": '"Bz\n(uT)","By\n(uT)","Bx\n(uT)"\n' + rows("{2},{1},{0}"),
    "header again": "x,y,z\n" + rows("{},{},{}\nx,y,z"),
    "summary": "n,x,y,z\n" + rows("1,{},{},{}") + "\nMean,2.2,-7.9,20.5\nStd dev,1,1,1\n",
    "cut lines": "4,56\n" + CSV + "13,",
    "run together": CSV + "1,2,34,5,6\n",
    "stray quote": 'x,y,z\n"oops\n' + CSV,
    "errors": "x,y,z\n#N/A,1,2\nnan,nan,nan\n" + CSV + "1,inf,2\n",
    "minus signs": CSV.replace("-", "\u2212"),
    "full width": CSV.replace("12.5", "\uff11\uff12\uff0e\uff15"),
    "labels": "HMC5883 test\nMax: 800\n" + rows("X: {}  Y: {}  Z: {}  uT\nHeading (degrees): 20"),
    "label for three": rows("Raw:{},{},{}"),
    "two sensors in a line": rows("Accel X: 1 Y: 2 Z: 3 m/s^2  Mag X: {} Y: {} Z: {} uT"),
    "two sensors in turn": rows("Acc: (1, 2, 3)\nMag: ({}, {}, {})"),
    "an axis a line": rows("x={}\ny={}\nz={}"),
    "json lines": rows('{{"mx": {}, "my": {}, "mz": {}}}'),
    "serial monitor": rows("10:00:01.250 -> {},{},{}"),
    "serial monitor with labels": rows("10:00:01.250 -> X:{} Y:{} Z:{}"),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_every_layout_gives_the_same_readings(saved, layout):
    assert read_field_log(saved(LAYOUTS[layout])).values.tolist() == READINGS


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
def test_encodings_and_line_ends(saved, encoding):
    log = read_field_log(saved(("x (µT),y (µT),z (µT)\n" + CSV).replace("\n", "\r\n"), encoding))
    assert (log.values.tolist(), log.units) == (READINGS, "uT")


@pytest.mark.parametrize(
    ("text", "first"),
    [
        ("6,242\t980\t1\n6,243\t1,015\t2\n", [6242, 980, 1]),
        ("6,242;1,980;1,000\n6,243;1,015;2,000\n", [6.242, 1.98, 1]),
        ('"6,242.5",980,1\n', [6242.5, 980, 1]),
        ("6.242;980;1\n6.243;1.015;2\n", [6242, 980, 1]),
        ("1.010;(2,5);3,5-\n", [1010, -2.5, -3.5]),
        ("1.010;2,5;0.500\n", [1.01, 2.5, 0.5]),
        ("6.242,5;1 980,5;1\n", [6242.5, 1980.5, 1]),
    ],
)
def test_a_mark_in_a_number_is_read_by_the_evidence_and_noted(saved, text, first):
    log = read_field_log(saved(text))
    assert log.values[0].tolist() == first
    assert any("in a number" in note for note in log.notes)


def test_a_last_number_cut_short_is_dropped_but_a_whole_one_is_not(saved):
    body = "101,202,303\n" * 30
    assert read_field_log(saved(body + "101,202,3")).dropped == 1
    assert read_field_log(saved(body + "101,202,304")).values[-1, 2] == 304


def test_a_table_gives_its_cells_and_their_lines(saved):
    table = read_table(saved("Pass 3\nMode;Level (V)\n\nspin;1,5\n# note\nsafe;\n"))
    assert (table.names, table.width, table.rows) == (["Mode", "Level (V)"], 2, 2)
    assert table.texts(table.find("MODE")) == ["spin", "safe"]
    np.testing.assert_equal(table.numbers(table.find("level")), [1.5, np.nan])
    assert "1 row of comment skipped (line 5)" in table.notes
    assert "2 blank rows skipped" in read_table(saved("1,2\n,\n\n3,4\n\n")).notes
    assert (table.find("2"), table.line_of(1)) == (1, 6)
    with pytest.raises(InputError, match="Did you mean Mode"):
        table.find("mood")


def test_the_sheet_with_the_magnetometer_is_found_and_rivals_are_asked_about(workbook):
    log = [["mx", "my", "mz"], *READINGS]
    assert read_field_log(workbook(Power=[["V"], *[[7]] * 40], Log=log)).values.tolist() == READINGS
    path = workbook(Before=log, After=log[:-1])
    with pytest.raises(InputError, match=r"log\.xlsx#Before"):
        read_field_log(path)
    assert read_table(path.with_name("log.xlsx#after")).rows == 2
    with pytest.raises(InputError, match="Did you mean After"):
        read_table(path.with_name("log.xlsx#Aftr"))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "empty"),
        ("x,y,z\n", "no rows"),
        ("1,2\n3,4\n", "three columns"),
        ("PK\3\4 and no more", "damaged"),
        ("1," * 1001, "1000 columns"),
        ("1" * 50_001, "50,000 characters"),
        ("\n" * 5_000_001, "5,000,000 lines"),
    ],
    ids=range(7),
)
def test_a_file_that_cannot_be_read_is_refused_with_the_cause(saved, text, cause):
    with pytest.raises(InputError, match=cause):
        read_field_log(saved(text))


def test_a_huge_file_and_a_zip_bomb_are_refused(tmp_path):
    with (huge := tmp_path / "huge.csv").open("wb") as file:
        file.truncate(300_000_001)
    with pytest.raises(InputError, match="300 MB"):
        read_table(huge)
    with zipfile.ZipFile(bomb := tmp_path / "bomb.xlsx", "w") as archive:
        archive.writestr("sheet.xml", "")
        archive.filelist[0].file_size = 10**9
    with pytest.raises(InputError, match="unpacks to more"):
        read_table(bomb)


@given(
    st.lists(st.tuples(*[st.floats(-1e6, 1e6)] * 3), min_size=1, max_size=8),
    st.sampled_from([",.", ";,", "\t,", "\t.", " .", "|."]),
    st.booleans(),
)
def test_what_is_written_is_read_back_exactly(tmp_path_factory, readings, style, has_header):
    separator, mark = style
    lines = [["bx", "by", "bz"]] * has_header + [
        [repr(v).replace(".", mark) for v in row] for row in readings
    ]
    (path := tmp_path_factory.getbasetemp() / "round.txt").write_text("\n".join(map(separator.join, lines)))
    assert read_field_log(path).values.tolist() == [list(row) for row in readings]


PIECES = [
    *'0123,,;\t \n\n."#:-e/=(',
    "x",
    "y",
    "z",
    "time",
    "uT",
    "1,2,3\n",
    "2024-01-02",
    "10:00",
    "X: 1",
    "1e308",
]


@settings(max_examples=300)
@given(st.lists(st.sampled_from(PIECES), max_size=30))
def test_any_text_gives_finite_readings_or_a_clear_error(tmp_path_factory, pieces):
    (path := tmp_path_factory.getbasetemp() / "any.txt").write_text("".join(pieces))
    with suppress(InputError):
        log = read_field_log(path)
        assert np.isfinite(log.values).all()
        assert log.values.shape == (log.table.rows - log.dropped, 3)
