import argparse
from datetime import datetime

import numpy as np
import pytest

from acds.table_options import add_field_log_arguments, field_log_from
from ground.tables import read_field_log
from userfiles import InputError

START_S = 1573923600  # 2019-11-16 17:00 UTC


def header(*patterns):
    return ",".join(
        pattern.format(axis, axis.upper(), n) for pattern in patterns for n, axis in enumerate("xyz")
    )


@pytest.mark.parametrize(
    ("field", "units"),
    [
        ("mag_{0}", None),
        ("m{0}", None),
        ("B{0}", None),
        ("Mag{1}", None),
        ("{0}mag", None),
        ("mag[{2}]", None),
        ("MAG{1}_RAW", "counts"),
        ("mag_raw_{0} [nT]", "nT"),
        ("magnetometer {0} (uT)", "uT"),
        ("Magnetic field {0} (\u03bcT)", "uT"),
        ("B Field - ECF {0} (mGauss)", "mG"),
        ("B {0} (m Gauss)", "mG"),
        ("field_nT_{0}", "nT"),
        ("b{0}_T", "T"),
        ("{1} (Gauss)", "G"),
        ("mag{1}MilliGauss", "mG"),
    ],
)
@pytest.mark.parametrize(
    "other", ["acc_{0}", "g{0}", "m{0}_Am2", "{0} (g)", "r{0}_m", "igrf_nT_{0}", "mag_bias_{0}"]
)
def test_the_magnetometer_is_found_by_name(saved, field, units, other):
    log = read_field_log(saved(header(other, field) + "\n9,8,7,1,-2,3\n"))
    assert (log.values.tolist(), log.units) == ([[1, -2, 3]], units)


@pytest.mark.parametrize(
    ("text", "options", "question"),
    [
        ("1,2,3,4,5,6\n", {}, "--columns 4,5,6"),
        (header("mag1_{0}", "mag2_{0}") + "\n1,2,3,4,5,6\n", {}, "mag1_z or --columns mag2_x"),
        ("x,y,z,x,y,z\n1,2,3,4,5,6\n", {}, "--columns 1,2,3 .* or --columns 4,5,6"),
        ("ax,ay,az\n1,2,3\n", {}, "--columns"),
        ("mag_x,mag_y,volts\n1,2,3\n", {}, "--columns"),
        (f"{START_S},1,2\n", {}, "--columns"),
        ("5,1,2,3\n1,1,2,3\n4,1,2,3\n", {}, "--columns"),
        ("200,300,100\n", {"need_units": True}, "suit mG.*--units"),
        ("1,2,3\n", {"need_time": True}, "--time"),
        ("1,2,3\n", {"units": "gaus"}, "not a unit"),
        ("1,2,3\n", {"columns": ["1", "2"]}, "three"),
        ("1,2,3\n", {"columns": ["1", "2", "2"]}, "twice"),
        ("1,2,3\n", {"columns": ["0", "1", "2"]}, "from 1 to 3"),
        ("bx_nT,by_nT,bz_uT\n1,2,3\n", {}, "nT and uT"),
        ("03/04/2024 10:00,1,2,3\n", {"need_time": True}, "--time 1:dmy"),
    ],
)
def test_an_ambiguity_is_a_question_that_names_the_option(saved, text, options, question):
    with pytest.raises(InputError, match=question):
        read_field_log(saved(text), **options)


def test_a_row_of_units_is_read_and_the_option_overrules_it_with_a_note(saved):
    path = saved("t,x,y,z\nms,mG,mG,mG\n500,1,2,3\n")
    log = read_field_log(path)
    assert (log.units, log.tesla_per_unit, log.time_s.tolist()) == ("mG", 1e-7, [0.5])
    log = read_field_log(path, units="MicroTesla")
    assert (log.tesla_per_unit, log.notes[-1]) == (1e-6, "the unit is uT, as given, though the file says mG")


@pytest.mark.parametrize(
    "stamp",
    [
        f"{START_S}.5",
        f"{START_S}500",
        f"{START_S}500000",
        "2019-11-16T17:00:00.500Z",
        "2019-11-16 18:00:00.5+01:00",
        "2019-320T17:00:00.5",
        "16 Nov 2019 17:00:00.500",
        "16.11.2019 17:00:00.5",
        "11/16/2019 5:00:00.5 PM",
        "2019-11-16{0}17:00:00.5",
    ],
)
@pytest.mark.parametrize("separator", [",", "   "])
def test_every_spelling_of_utc(saved, stamp, separator):
    log = read_field_log(saved(separator.join([stamp.format(separator), "1", "2", "3"])), need_time=True)
    assert log.time_is_utc
    assert (log.time_s[0], *log.values[0]) == pytest.approx((START_S + 0.5, 1, 2, 3), abs=1e-5, rel=0)


@pytest.mark.parametrize(
    ("name", "cells", "time_s", "is_utc"),
    [
        ("t", ["0", "2.5"], [0, 2.5], False),
        ("millis", ["1000", "1020"], [1, 1.02], False),
        ("time_us", ["1000000000", "1000020000"], [1000, 1000.02], False),
        ("clock", ["23:59:59", "00:00:01"], [86399, 86401], False),
        ("MJD", ["58803.5", "58804"], [START_S - 5 * 3600, START_S + 7 * 3600], True),
        ("t_s,utc_s", [f"1,{START_S}", f"2,{START_S + 1}"], [START_S, START_S + 1], True),
        ("t_s,utc_s", ["1,", "2,"], [1, 2], False),
    ],
)
def test_named_times(saved, name, cells, time_s, is_utc):
    log = read_field_log(saved(f"{name},x,y,z\n" + ",1,2,3\n".join([*cells, ""])))
    assert (log.time_s.tolist(), log.time_is_utc) == (pytest.approx(time_s, abs=1e-5, rel=0), is_utc)


def test_dates_in_a_workbook(workbook):
    log = read_field_log(
        workbook(Log=[["When", "Bx", "By", "Bz"], [datetime(2019, 11, 16, 17), 1, 2.5, "3"]])
    )
    assert (log.time_s.tolist(), log.values.tolist()) == ([START_S], [[1, 2.5, 3]])


def test_rows_are_sorted_and_repeats_and_gaps_are_dropped_with_notes(saved):
    log = read_field_log(saved("t,x,y,z\n2,4,5,6\n1,1,2,3\n3,7,,9\n2,4,5,6\n,1,1,1\n2,0,0,0\n"))
    assert (log.rows.tolist(), log.time_s.tolist(), log.dropped) == ([1, 0, 5], [1, 2, 2], 3)
    for note in ("each axis (line 4)", "reading (line 5)", "a time (line 6)", "sorted by time (line 3)"):
        assert note in "\n".join(log.notes)


def test_without_times_repeated_readings_stay(saved):
    assert len(read_field_log(saved("1,2,3\n1,2,3\n")).values) == 2


def test_the_options_reach_the_reader(saved):
    add_field_log_arguments(parser := argparse.ArgumentParser())
    path = saved("03/04/2024 00:00,1,2,3,4,5,6\n")
    log = field_log_from(parser.parse_args([str(path), "--columns", "7, 6,2", "--units=lsb", "--time=1:dmy"]))
    assert (log.values.tolist(), log.units, log.time_s.tolist()) == ([[6, 5, 1]], "counts", [1712102400])


@pytest.mark.parametrize(
    ("name", "reference"),
    [
        ("bazhin_counts_space.txt", {}),
        ("qmc5883l_suarez_counts_preamble.csv", {"delimiter": ",", "skip_header": 3}),
        ("stk_thinsat_ecf_mgauss.csv", {"delimiter": ",", "skip_header": 1, "usecols": (1, 2, 3)}),
        ("suchai3_20230824.csv", {"delimiter": ",", "skip_header": 1, "usecols": (5, 6, 7)}),
        ("suchai3_20230824.xlsx", {"delimiter": ",", "skip_header": 1, "usecols": (5, 6, 7)}),
    ],
)
def test_real_files_agree_with_numpy_told_their_layout(shared, name, reference):
    expected = np.genfromtxt(shared / "data" / name.replace(".xlsx", ".csv"), **reference)
    values = read_field_log(shared / "data" / name).values
    np.testing.assert_allclose(values, expected[np.isfinite(expected).all(axis=1)], rtol=1e-12)
