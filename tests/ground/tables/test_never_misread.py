"""Files that were once misread, and others of each kind.

The offset is (12, -7, 20) uT and the spin (3, -4, 12) deg/s.
"""

import json
import os
import subprocess
import sys
import tomllib
from pathlib import Path

import numpy as np
import pytest

from ground.tables import read_field_log
from userfiles import InputError

FILES = Path(__file__).parent / "misread"
OFFSET_UT, SPIN_DEG_S, START_S = np.array([12, -7, 20]), [3, -4, 12], 1710417600
SPHERE_UT = np.loadtxt(FILES / "unit_lost_mu.csv", delimiter=",", skiprows=1)
SPINNING_UT = np.loadtxt(FILES / "time_in_ms.txt", delimiter=",", skiprows=1)[:, 1:]


@pytest.fixture
def here(acds, monkeypatch):
    monkeypatch.chdir(FILES)
    return lambda line, *more: acds(*line.split(), *more, "--json")


def lines(pattern, rows=SPHERE_UT):
    return "".join(pattern.format(*row, n=n, ms=250 * n) + "\n" for n, row in enumerate(rows.tolist()))


@pytest.mark.parametrize(
    ("line", "offset"),
    [
        ("unit_scaled.csv", 10 * OFFSET_UT),
        ("unit_lost_mu.csv", OFFSET_UT),
        ("two_compasses.csv --where I=0", (120, -70, 200)),
        ("two_compasses.csv --where I=1", (150, -90, 220)),
        ("unsigned16.txt", 10 * OFFSET_UT),
        ("offset_step.csv --where line>76", OFFSET_UT),
        ("units_in_cells.txt", OFFSET_UT),
        ("tuples.txt", OFFSET_UT),
        ("logger_prefix.txt", OFFSET_UT),
        ("motioncal.txt", 10 * OFFSET_UT),
    ],
)
def test_the_offset(here, line, offset):
    assert here(f"calibrate {line}").json["offset"] == pytest.approx(offset, abs=0.02 * max(offset))


@pytest.mark.parametrize(
    "line",
    [
        "gyro_rad.csv --gyro 5,6,7",
        "time_in_ms.txt --time 1:ms",
        "gps_seconds.csv",
        "ardupilot_s_column.txt",
        "ctime_dates.txt",
        "ctime_dates.txt --time 1",
        "gmat_modjulian.txt",
        "split_date.txt",
    ],
)
def test_the_spin(here, line):
    found = here(f"replay {line}").json
    assert (found["mean_rate_deg_s"], found["warnings"]) == (pytest.approx(SPIN_DEG_S, abs=0.05), [])
    assert (found["gyro_mean_deg_s"] or SPIN_DEG_S) == pytest.approx(SPIN_DEG_S, abs=0.05)


@pytest.mark.parametrize(
    ("line", "said"),
    [
        ("calibrate two_compasses.csv", "--where I=0 or --where I=1"),
        ("calibrate offset_step.csv", "offset changes at line 77"),
        ("replay gyro_disagrees.csv --gyro 5,6,7", "x, y, z are its -x, -z, -y"),
        ("replay time_in_ms.txt", "--time 1:ms"),
        ("calibrate unit_scaled.csv --units uT", "the field is 450"),
        ("cage play fixed_width.txt --columns 4,5,6 --units 0.1nT --time 1", "Earth's"),
    ],
)
def test_the_cause_is_named(here, line, said):
    assert said in here(line).err


def test_a_calibration_is_saved_in_true_nanotesla_or_not_at_all(here, tmp_path):
    out = tmp_path / "c.toml"
    assert here("calibrate unit_scaled.csv --units uT --out", out).status == 2
    assert not out.exists()
    here("calibrate unit_scaled.csv --out", out)
    assert tomllib.loads(out.read_text())["calibration"]["offset_nT"] == pytest.approx(
        1000 * OFFSET_UT, abs=60
    )


@pytest.mark.slow
def test_the_other_files(here):
    log = read_field_log(FILES / "fixed_width.txt", ["4", "5", "6"], "nT", "1")
    assert log.values.tolist() == [[20000 + 100 * row, 3000, 40000] for row in range(12)]
    assert read_field_log(FILES / "gps_seconds.csv").time_s[0] == START_S
    assert here("orbit satnogs.json").json == here("orbit sat.tle").json
    assert here("orbit state_vector.opm").json["velocity_m_s"] == pytest.approx([0, -992, 7535], abs=0.001)
    assert here("size budget nbsp.toml").status == 0
    ascii_only = os.environ | {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}
    done = subprocess.run(
        [sys.executable, "-m", "acds", "orbit", "accent_name.tle"], env=ascii_only, capture_output=True
    )
    assert (done.returncode, b"TOILE 1" in done.stdout) == (0, True)


@pytest.mark.parametrize(
    ("name", "tesla"),
    [
        *(
            (f"B{{}} {unit}", 1e-7)
            for unit in ("(x100 nT)", "x100 nT", "[100nT]", "(1e-7 T)", "(10^-7 T)", "(uT/10)")
        ),
        *(
            (f"B{{}} {unit}", 1e-7)
            for unit in ("(uT*10)", "(\u00d710\u207b\u2077 T)", "(0.1 \u00b5T/LSB)", "(10^-3 G)")
        ),
        *((f"Mag {{}} ({sign}T)", 1e-6) for sign in ("?", "mu ", "mu", "\ufffd", "\u00ce\u00bc", "$\\mu$")),
        ("mag_{}_uT_x10", 1e-7),
        ("mag_{}_100nT", 1e-7),
        ("mag2_{} (uT)", 1e-6),
        ("mag_{}_1_uT", 1e-6),
        ("HMC5883_{}_uT", 1e-6),
        ("mag_10_{} uT", 1e-6),
    ],
)
def test_a_units_factor_and_micro_sign_are_kept(saved, name, tesla):
    values = SPHERE_UT * 1e-6 / tesla
    log = read_field_log(saved(",".join(map(name.format, "xyz")) + "\n" + lines("{},{},{}", values)))
    np.testing.assert_allclose(log.values * log.tesla_per_unit, SPHERE_UT * 1e-6)


@pytest.mark.parametrize(
    "pattern",
    [
        "[{}, {}, {}]",
        "[{:7.2f} {:7.2f} {:7.2f}]",
        "({n}, ({}, {}, {}))",
        "(np.float64({}), np.float64({}), np.float64({}))",
        "b'{},{},{}\\r\\n'",
        "[{n:5d}.250] mag: x={} y={} z={}",
        "2024-03-14 12:00:{n:02d},250 - root - INFO - x={}, y={}, z={}",
        "2024-03-14 12:00:{n:02d} INFO {},{},{}",
        "INFO:root:mag: {} {} {}",
        "[INFO] [17104176{n:02d}.25] [imu]: x: {} y: {} z: {}",
        "Mar 14 12:00:{n:02d} pi logger[312]: X={} Y={} Z={}",
        "{n:4d}{:6.2f}{:6.2f}{:6.2f}",
        "{}uT;{}uT;{}uT",
    ],
)
def test_what_programs_print(saved, pattern):
    assert read_field_log(saved(lines(pattern))).values.tolist() == SPHERE_UT.tolist()


def test_each_cell_may_have_its_own_prefix(saved):
    log = read_field_log(saved("x,y,z\n20.5 \u00b5T,-950 nT,1 uT\n1 uT,2 uT,0.03 mT\n"))
    assert (log.units, log.values.ravel().tolist()) == ("uT", pytest.approx([20.5, -0.95, 1, 1, 2, 30]))


@pytest.mark.parametrize(
    ("name", "stamp"),
    [
        ("time", "Thu Mar 14 12:00:30 UTC 2024"),
        ("time", '"Thu, 14 Mar 2024 13:00:30 +0100"'),
        ("time", "Thu Mar 14 2024 13:00:30 GMT+0100"),
        ("time", '"March 14, 2024 12:00:30 PM"'),
        ("time", "14/Mar/2024:12:00:30 +0000"),
        ("time", "14-Mar-2024 12:00:30"),
        ("time", "20240314T120030Z"),
        ("time", "2024/3/14 12:00:30"),
        ("gps_time_ms", "1394452848000"),
        ("GPS time", f"{START_S + 30}"),
        ("seconds since J2000", "763689699.184"),
        ("Sat.A1ModJulian", "30384.00077585648"),
        ("Julian date", "2460384.00034722222"),
        ("gps_week,tow", "2305,388848"),
        ("yr,doy,hh,min,sec", "24,74,12,0,30"),
        ("Year,Month,Day,Hour,Minute,Second,ms", "2024,3,14,12,0,29,1000"),
    ],
)
def test_more_spellings_of_utc(saved, name, stamp):
    log = read_field_log(saved(f"{name},bx,by,bz\n{stamp},1,2,3\n"), need_time=True)
    assert (log.time_is_utc, log.time_s[0]) == (True, pytest.approx(START_S + 30, abs=0.01, rel=0))


def test_a_date_in_six_unnamed_columns_or_with_spaces(saved):
    for stamp in ("2024 03 14 12 00 30.0", "Thu Mar 14 12:00:30 2024"):
        log = read_field_log(saved(f"{stamp} 1 2 3\n"), need_time=True)
        assert (log.time_s.tolist(), log.values.tolist()) == ([START_S + 30], [[1, 2, 3]])


@pytest.mark.parametrize(
    ("text", "options", "said"),
    [
        ("t,x,y,z\n" + lines("{n}0,{},{},{}", SPINNING_UT), (), "--time 1:ms"),
        ("timestamp,x,y,z\n" + lines("9{ms:05d}000,{},{},{}", SPINNING_UT), (), "--time 1:us"),
        (
            "t,x,y,z\n" + lines("13944528{n:02d},{},{},{}", SPINNING_UT),
            ("--units=uT", "--orbit=sat.tle"),
            "1:gps",
        ),
        (
            "t,x,y,z\n" + lines("2024-03-14 12:00:{n:02d} CST,{},{},{}", SPINNING_UT),
            ("--time=1",),
            "zone CST",
        ),
        (
            "ms,x,y,z,a,b,c\n" + lines("{ms},{},{},{},0.052,-0.07,0.209", SPINNING_UT),
            ("--gyro=a,b,c",),
            "in rad/s",
        ),
    ],
)
def test_a_clock_or_a_gyro_that_makes_no_sense_is_questioned(here, saved, text, options, said):
    assert said in here("replay", saved(text), *options).err


@pytest.mark.parametrize(
    ("text", "said"),
    [
        (lines("{0},{1},{2}\n{3},{4},{5}", np.hstack([SPHERE_UT, SPHERE_UT + 3])), "row=odd"),
        ("which,ms,x,y,z\n" + lines("a,{ms},{0},{1},{2}\nb,{ms},{1},{0},{2}"), "--where which=a"),
        ("x,y,z\n" + lines("{0},{1},{2}\n{0},{1}"), "too many to trust"),
        (lines("1 {} {} {}") + lines("1 2 {} {} {}", SPHERE_UT[:5]), "which are missing"),
        (
            lines("{},{},{}", np.tile(SPHERE_UT, (4, 1)) + np.outer(np.arange(240), [0.05, 0, 0.03])),
            "changes through",
        ),
    ],
)
def test_rows_that_are_not_one_steady_sensor_are_refused(here, saved, text, said):
    refused = here("calibrate", saved(text))
    assert (refused.status, said in refused.err) == (2, True), refused.err


def test_a_slower_sensor_among_faster_ones_is_no_damage(saved):
    assert len(read_field_log(saved("t,x,y,z\n" + lines("{n}.1,{},{},{}\n{n}.4,,,\n{n}.7,,,"))).values) == 60


@pytest.mark.parametrize(("bits", "scale"), [(12, 10), (16, 120), (24, 75)])
def test_unsigned_counts_of_any_width(saved, bits, scale):
    counts = (SPHERE_UT * scale).round().astype(int)
    assert read_field_log(saved(lines("{},{},{}", counts % 2**bits))).values.tolist() == counts.tolist()
    assert (
        read_field_log(saved(lines("{},{},{}", counts + 2 ** (bits - 1)))).values.min() > 0
    )  # Offset binary.


@pytest.mark.parametrize(
    "wrap",
    [
        lambda name, one, two: json.dumps({"member": [{"name": name, "line1": one, "line2": two}]}),
        lambda name, one, two: json.dumps({"info": {"satname": name}, "tle": f"{one}\r\n{two}"}),
        lambda name, one, two: json.dumps({"name": name, "tle": [one, two]}),
        lambda name, one, two: f"name,epoch,norad_cat_id,tle1,tle2\n{name},2024-03-14,99123,{one},{two}\n",
        lambda name, one, two: f'"{name}";"{one}";"{two}"\n',
    ],
)
def test_element_lines_inside_other_formats(here, saved, wrap):
    assert (
        here("orbit", saved(wrap(*(FILES / "sat.tle").read_text().splitlines()))).json
        == here("orbit sat.tle").json
    )


def test_rows_can_be_chosen_only_by_a_test(saved):
    with pytest.raises(InputError, match="write it as"):
        read_field_log(saved("1,2,3\n"), where=["first"])


@pytest.mark.parametrize("unit", ["(0.1 U T)", "\uff080.1 uT\uff09"])
def test_a_factor_is_kept_however_it_is_typed_and_times_may_carry_their_unit(tmp_path, unit):
    header = f"time,Mag X {unit},Mag Y {unit},Mag Z {unit}\n"
    rows = "".join(f"{250 * n} ms,200,{n},-400\n" for n in range(9))
    (path := tmp_path / "log.csv").write_text(header + rows, encoding="utf-8")
    log = read_field_log(path)
    assert log.values[2] * log.tesla_per_unit == pytest.approx([20e-6, 0.2e-6, -40e-6])
    assert log.time_s[2] == 0.5
