import json

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from acds.main import main
from astro.sun import sun_direction_eci
from astro.timescales import parse_utc
from flight.protocol.layout import layout_of
from flight.protocol.telemetry import Record

TLE = "suchai3_20230824.tle"
START = "2025-03-20T12:00:00Z"
ELEMENTS = {
    "OBJECT_NAME": "TEST",
    "NORAD_CAT_ID": 99999,
    "EPOCH": START[:-1],
    "MEAN_MOTION": 14.9,
    "ECCENTRICITY": 0.001,
    "INCLINATION": 97.8,
    "RA_OF_ASC_NODE": 40.0,
    "ARG_OF_PERICENTER": 0.0,
    "MEAN_ANOMALY": 0.0,
    "BSTAR": 0.0,
}


def columns(path, *names):
    table = np.genfromtxt(path, delimiter=",", names=True, usecols=names)
    return np.column_stack([table[name] for name in names])


def fly(folder, *options):
    (folder / "orbit.json").write_text(json.dumps([ELEMENTS]))
    words = ["sim", "arc", "--orbit", folder / "orbit.json", "--start", START, "--out", folder, *options]
    assert main([str(word) for word in words]) == 0
    truth = columns(folder / "truth.csv", "t_s", "wx_rad_s", "wy_rad_s", "wz_rad_s")
    return truth[:, 0], np.degrees(truth[:, 1:])


@pytest.fixture(scope="module")
def flight(tmp_path_factory):
    folder = tmp_path_factory.mktemp("flight")
    return folder, *fly(folder, "--hours", 4)


@pytest.mark.parametrize(("name", "options"), [("telemetry.csv", ()), ("truth.csv", ("--start", START))])
@pytest.mark.slow
def test_the_filter_follows_a_simulated_flight(acds, flight, tmp_path, name, options):
    folder, true_s, true_deg_s = flight
    found = acds(
        "replay", folder / name, "--orbit", folder / "orbit.json", *options, "--out", tmp_path, "--json"
    )
    assert found.json["offset_source"] == "none"
    # The magnetometer's own errors are in the telemetry, and the replay should add none to them.
    field_nT = 1e9 * columns(folder / "truth.csv", "bx_T", "by_T", "bz_T")
    true_nT = np.linalg.norm(field_nT, axis=1)
    sent = columns(folder / "telemetry.csv", "t_s", *(f"field_nT_{axis}" for axis in "xyz"))
    errors_nT = np.linalg.norm(sent[:, 1:], axis=1) - np.interp(sent[:, 0], true_s, true_nT)
    sensor_nT = np.sqrt(np.nanmean(errors_nT**2)) if name == "telemetry.csv" else 0
    assert found.json["rms_nT"] == pytest.approx(sensor_nT, abs=150)
    slow = sent[len(sent) // 2 :]
    misread_nT = slow[:, 1:] - np.column_stack([np.interp(slow[:, 0] - 1.5, true_s, b) for b in field_nT.T])
    worst_nT = np.sqrt(np.nanmean(misread_nT**2, axis=0)).max() if name == "telemetry.csv" else 0
    assert max(found.json["vector_rms_nT"]) < np.hypot(600, worst_nT)
    assert json.loads((tmp_path / "summary.json").read_text()) == found.json
    assert "Vector residual" in (tmp_path / "report.html").read_text()
    rows = columns(tmp_path / "replay.csv", "t_s", *(f"rate_deg_s_{axis}" for axis in "xyz"))[-30:]
    expected = np.column_stack([np.interp(rows[:, 0], true_s, axis) for axis in true_deg_s.T])
    assert rows[:, 1:] == pytest.approx(expected, abs=0.02)


def test_a_simulated_tumble(acds, tmp_path, capsys):
    true_s, true_deg_s = fly(tmp_path, "--hours", 0.5, "--set", "modes.start=off", "--set", "modes.hold=true")
    capsys.readouterr()
    found = acds("replay", tmp_path / "truth.csv", "--out", tmp_path / "replay", "--json").json
    windows = columns(tmp_path / "replay" / "replay.csv", "t_s", "window_s")
    fitted = (np.abs(true_s - windows[:, :1]) <= windows[:, 1:] / 2).any(axis=0)  # The rest are left out.
    assert fitted.mean() > 0.8
    assert found["mean_rate_deg_s"] == pytest.approx(true_deg_s[fitted].mean(axis=0), abs=0.5)


@pytest.mark.parametrize(
    ("suffix", "calibrated", "orbit"),
    [
        ("csv", False, None),
        ("csv", True, None),
        ("csv", True, TLE),
        ("xlsx", False, "suchai3_52191_history_2line.txt"),
    ],
)
def test_suchai3_spins_as_its_gyro_says(acds, shared, tmp_path, suffix, calibrated, orbit):
    options = ["--orbit", shared / "data" / orbit] if orbit else []
    if calibrated:
        (tmp_path / "cal.toml").write_text("[calibration]\noffset_nT = [99000, -29200, -28400]\n")
        options += ["--calibration", tmp_path / "cal.toml"]
    log = shared / "data" / f"suchai3_20230824.{suffix}"
    found = acds("replay", log, "--units", "mG", "--gyro", "acc_x,acc_y,acc_z", *options, "--json").json
    assert found["mean_rate_deg_s"][1] == pytest.approx(-45.4, abs=1.0)
    assert found["gyro_mean_deg_s"][1] == pytest.approx(-45.4, abs=0.1)
    assert found["offset_source"] == ("calibration" if calibrated else "estimated")
    if orbit:
        assert found["raw_rms_nT"] == pytest.approx(76800, rel=0.01)
        assert found["rms_nT"] < found["raw_rms_nT"] / 10


@pytest.fixture
def turntable(tmp_path):
    angle = np.radians(30) * np.arange(500) / 50
    counts = np.column_stack([900 * np.cos(angle), -900 * np.sin(angle), 0 * angle]) + np.array(
        [3000, -700, 500]
    )
    path = tmp_path / "bench.txt"
    np.savetxt(path, counts + np.random.default_rng(0).normal(0, 3, counts.shape), "%.0f")
    return path


def test_a_log_without_times_or_units(acds, turntable):
    found = acds("replay", turntable, "--rate-hz", 50, "--json").json
    assert found["mean_rate_deg_s"] == pytest.approx([0, 0, 30], abs=0.3)


@pytest.mark.parametrize(
    ("options", "mend"),
    [((), "--rate-hz"), (("--rate-hz", 50, "--gyro", "1,2"), "three columns")],
)
def test_it_asks_for_what_is_missing(acds, turntable, options, mend):
    refused = acds("replay", turntable, *options)
    assert refused.status == 2
    assert mend in refused.err


def test_an_orbit_needs_dates(acds, flight):
    refused = acds("replay", flight[0] / "truth.csv", "--orbit", flight[0] / "orbit.json")
    assert refused.status == 2
    assert "--start" in refused.err


def test_a_recorder_dump_with_light_readings_gives_the_attitude(acds, flight, tmp_path):
    folder = flight[0]
    field = ["bx_T", "by_T", "bz_T", "mx_Am2", "my_Am2", "mz_Am2"]
    truth = columns(folder / "truth.csv", "t_s", "qx", "qy", "qz", "qw", *field)[300:900]
    utc_s = parse_utc(START) + truth[:, 0]
    sun_body = Rotation.from_quat(truth[:, 1:5]).inv().apply(sun_direction_eci(utc_s))
    faces = np.maximum(np.repeat(sun_body, 2, axis=1) * [1, -1, 1, -1, 1, -1], 0)
    rows = np.column_stack([utc_s, truth[:, 5:8] * 1e9, truth[:, 8:], faces])
    fields = {field.name: field.columns for field in layout_of(Record).fields}
    names = ["utc_s", *fields["field_nT"], *fields["dipole_Am2"], *fields["light_suns"]]
    np.savetxt(tmp_path / "dump.csv", rows, "%.13g", ",", header=",".join(names), comments="")
    options = ["--columns", "2,3,4", "--orbit", folder / "orbit.json", "--out", tmp_path]
    assert acds("replay", tmp_path / "dump.csv", *options).status == 0
    found = columns(tmp_path / "replay.csv", "attitude_t_s", *(f"body_to_eci_{part}" for part in "xyzw"))
    found = found[np.isfinite(found[:, 0])]
    true = Rotation.from_quat(truth[np.round(found[:, 0] / 10).astype(int), 1:5])
    assert np.degrees(np.median((true.inv() * Rotation.from_quat(found[:, 1:])).magnitude())) < 1.0
