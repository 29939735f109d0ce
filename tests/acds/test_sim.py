import csv
import json

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

TRUTH_COLUMNS = (
    "t_s mode qx qy qz qw wx_rad_s wy_rad_s wz_rad_s rx_m ry_m rz_m vx_m_s vy_m_s vz_m_s "
    "bx_T by_T bz_T mx_Am2 my_Am2 mz_Am2 flips"
)


@pytest.mark.slow
def test_the_summary_follows_from_the_truth_file(acds, tmp_path):
    outcome = acds("sim", "arc", "--orbits", 6, "--seed", 3, "--out", tmp_path, "--json")
    summary = outcome.json
    assert (outcome.status, outcome.err) == (0, "")
    assert summary == json.loads((tmp_path / "summary.json").read_text())
    header, *rows = csv.reader((tmp_path / "truth.csv").read_text().splitlines())
    assert header == TRUTH_COLUMNS.split()
    t_s = np.array([row[0] for row in rows], float)
    q, w, r, v, _, _, flips = np.split(
        np.array([row[2:] for row in rows], float), [4, 7, 10, 13, 16, 19], axis=1
    )

    period_s = t_s[-1] / summary["orbits"]
    last_fast = np.flatnonzero(np.degrees(np.linalg.norm(w, axis=1)) >= 0.5)[-1]
    assert summary["detumble_orbits"] == pytest.approx(t_s[last_fast + 1] / period_s)
    assert summary["detumble_flips"] == flips[last_fast + 1]
    hold = t_s >= t_s[-1] - 4 * period_s
    assert summary["hold_power_mw"] == pytest.approx(14 * np.ptp(flips[hold]) / np.ptp(t_s[hold]))
    normal = np.cross(r, v)
    cosines = [
        np.sum(Rotation.from_quat(q).apply(body) * axis, axis=1) / np.linalg.norm(axis, axis=1)
        for body, axis in zip(np.eye(3), (r, np.cross(normal, r), normal), strict=True)
    ]
    assert summary["hold_error_deg"] == pytest.approx(
        np.degrees(np.arccos(np.min(cosines, axis=0)))[hold].max()
    )
    assert (tmp_path / "report.html").stat().st_size > 1e6
    assert len((tmp_path / "telemetry.csv").read_text().splitlines()) == pytest.approx(len(rows), abs=1)


@pytest.mark.slow
def test_a_seed_gives_the_same_files_and_another_does_not(acds, tmp_path):
    for folder, seed in [("a", 5), ("b", 5), ("c", 6)]:
        acds("sim", "arc", "--orbits", 1, "--seed", seed, "--out", tmp_path / folder)
    for name in ("truth.csv", "telemetry.csv"):
        a, b, c = ((tmp_path / folder / name).read_bytes() for folder in "abc")
        assert a == b != c


@pytest.mark.slow
def test_a_real_cubesat_orbit_detumbles(acds, shared):
    orbit = shared / "data" / "celestrak_stations_20201215.tle"
    summary = acds("sim", "arc", "--orbit", orbit, "--sat", "QUETZAL-1", "--orbits", 3, "--json").json
    assert summary["detumble_orbits"] < 1.5


def test_init_writes_a_profile_that_flies_and_never_overwrites(acds, tmp_path):
    assert acds("init", tmp_path / "mine.toml").status == 0
    assert acds("sim", tmp_path / "mine.toml", "--orbits", 0.1, "--json").json["profile"] == "mine"
    assert "exists" in acds("init", tmp_path / "mine.toml").err


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["arcc"], "Did you mean arc?"),
        (["arc", "--orbits", "0"], "not above zero"),
        (["arc", "--orbits", "1e9"], "100 days"),
        (["arc", "--seed", "-1"], "whole number"),
        (["arc", "--set", "orbit.altitude"], "KEY=VALUE"),
        (["arc", "--set", "sim.date=soon"], "sim.date"),
        (["arc", "--sat", "ISS"], "--orbit"),
    ],
)
def test_bad_input_is_one_message(acds, words, message):
    outcome = acds("sim", *words)
    assert (outcome.status, outcome.out, outcome.err.count("\n")) == (2, "", 1)
    assert message in outcome.err


@pytest.mark.parametrize(("profile", "drawn"), [("arc", True), ("dande", False)])
def test_a_spinner_has_no_detumbled_line(acds, tmp_path, profile, drawn):
    assert acds("sim", profile, "--hours", 0.1, "--out", tmp_path).status == 0
    assert ("detumbled, 0.5 deg" in (tmp_path / "report.html").read_text(encoding="utf-8")) == drawn


def test_a_crash_in_the_flight_software_fails_the_run(acds, monkeypatch):
    monkeypatch.setattr("flight.supervise.machine.ModeMachine.demand", lambda *_: 1 / 0)
    outcome = acds("sim", "arc", "--hours", 0.03)
    assert outcome.status == 1
    assert "steer: ZeroDivisionError" in outcome.err
