"""More kinds of file that were misread or refused, with the offset and the spin of test_never_misread."""

import tomllib

import numpy as np
import pytest

from astro.element_files import load_elements
from astro.elements import Sgp4Orbit
from flight.commands.orbit import Time
from ground.link.words import parse_words, read_commands
from ground.tables import read_field_log
from tests.ground.tables.spellings import outcome
from tests.ground.tables.test_never_misread import FILES, OFFSET_UT, SPIN_DEG_S, START_S, here, lines
from userfiles import InputError

__all__ = ["here"]

TRUE = load_elements(FILES / "sat.tle")
ONE, TWO = (FILES / "sat.tle").read_text().splitlines()[-2:]


def position_m(elements, after_s=0):
    return Sgp4Orbit(elements).states(np.array([START_S + after_s], float))[0][0]


@pytest.mark.parametrize("name", ["serial_dates", "beacon_pairs", "colon_millis", "vector_cell_spin"])
def test_the_spin(here, name):
    assert here(f"replay {name}.csv").json["mean_rate_deg_s"] == pytest.approx(SPIN_DEG_S, abs=0.15)


@pytest.mark.parametrize(
    "name",
    ["serial_dates", "compact_stamps", "stray_time", "clock_then_date", "day_of_year", "gps_week_10bit"],
)
def test_the_orbit(here, name):
    result = here(f"replay {name}.csv --orbit history.tle").json
    assert result["mean_rate_deg_s"] == pytest.approx(SPIN_DEG_S, abs=0.15)
    assert result["offset"] == pytest.approx(OFFSET_UT, abs=0.05)
    assert result["rms_nT"] < 60


@pytest.mark.parametrize(
    ("line", "gains", "rms_nT"),
    [
        ("flat_spin.csv --orbit sat.tle", (0.926, 1.087, 1), 500),
        ("stray_time.csv --orbit history.tle", (1, 1, 1), 60),
        ("vector_cell.csv", (1, 1, 1), 1),
        ("px4_gauss.csv", (1, 1, 1), 1),
        ("bracket_clock.txt --units uT", (1, 1, 1), 1),
    ],
)
def test_the_calibration(here, tmp_path, line, gains, rms_nT):
    result = here(f"calibrate {line} --out", tmp_path / "c.toml").json
    saved = tomllib.loads((tmp_path / "c.toml").read_text())["calibration"]
    assert saved["offset_nT"] == pytest.approx(1e3 * OFFSET_UT, abs=200)
    assert np.array(saved["matrix"]) == pytest.approx(np.diag(gains), abs=0.015)
    assert (result.get("rms_nT", 0) < rms_nT, result["warnings"]) == (True, [])
    assert ("far from all the rest" in str(result["notes"])) == ("stray" in line)


def test_a_ripple_is_no_spin(here):
    assert "ripples, by 0.53 uT" in here("replay mains_hum.csv").err


def test_a_spin_that_aliases_between_bursts_is_refused(here, saved):
    time_s = np.ravel(np.arange(0, 600, 6)[:, None] + (0, 0.5))
    turn = np.radians(70 * time_s)
    rows = np.column_stack([time_s, 40 * np.cos(turn), -40 * np.sin(turn), 20 + 0 * turn])
    assert "aliases" in here("replay", saved("t_s,mx_uT,my_uT,mz_uT\n" + lines("{},{},{},{}", rows))).err


def test_a_rolled_over_date_is_mended_by_the_elements(here, saved):
    text = (FILES / "clock_then_date.csv").read_text().replace("14/03/2024", "29/07/2004")
    assert here("replay --orbit sat.tle", saved(text)).json["rms_nT"] < 60


@pytest.mark.parametrize(
    ("stamp", "option"),
    [(lambda n: 0.5 + n / 86400, "--time 1:days"), (lambda n: f"24/03/14 12:00:{n:02d}", "--time 1:ymd")],
)
def test_a_time_that_could_be_two_things_is_asked_about(saved, stamp, option):
    path = saved("time,x,y,z\n" + "".join(f"{stamp(n)},{n},{n * n},7\n" for n in range(30)))
    with pytest.raises(InputError, match=option):
        read_field_log(path, need_time=True)
    time_s = read_field_log(path, time_column=option.split()[1]).time_s
    assert time_s - START_S * ("ymd" in option) - 43200 * ("days" in option) == pytest.approx(
        range(30), abs=1e-4
    )


@pytest.mark.parametrize("first", [0, 120, 450, 11700])
def test_no_spelling_of_a_known_log_is_misread(tmp_path, first):
    assert {outcome(seed, tmp_path) for seed in range(first, first + 60)} <= {"read", "asked"}


@pytest.mark.parametrize("name", ["ephemeris.oem", "ephemeris.e", "tle_rows.csv"])
def test_an_orbit_from_its_start_and_from_its_middle(name):
    for after_s, near_s in ((0, None), (3000, START_S + 3000)):
        found = load_elements(FILES / name, None, near_s)
        assert position_m(found, after_s) == pytest.approx(position_m(TRUE, after_s), abs=20)


def test_an_ephemeris_of_positions_alone(saved):
    rows = [" ".join(line.split()[:4]) for line in (FILES / "ephemeris.e").read_text().splitlines()]
    text = "\n".join(rows).replace("PosVel", "Pos").replace("Mar 2024", "Mar 2024 12:00:00.0")
    assert position_m(load_elements(saved(text)), 3000) == pytest.approx(position_m(TRUE, 3000), abs=2000)


@pytest.mark.parametrize(
    "form",
    [
        "Dear team, the new set is\n> {}\n> {}\nRegards",
        "| line | text |\n|---|---|\n| 1 | {} |\n| 2 | {} |",
        "<html><body><pre>{}<br>{}</pre></body></html>",
        'TLE1 = "{}"\nTLE2 = "{}"',
        "12:00:01 INFO got {} {}",
        "<tle><a>{}</a><b>{}</b></tle>",
    ],
)
def test_element_lines_are_found_in_any_text(saved, form):
    assert position_m(load_elements(saved(form.format(ONE, TWO)))) == pytest.approx(
        position_m(TRUE), abs=1e-3
    )


def test_a_time_may_be_typed_with_spaces(here):
    ((_, request, _),) = read_commands(FILES / "pass.txt")
    assert request.tag_s == 1805544000
    assert parse_words(["time", "2027-03-20", "13:00:00", "+01:00"])[0].command == Time(1805544000)
    assert here("orbit sat.tle --at 2024-03-14 9:30 UTC").json["at_utc"] == "2024-03-14T09:30:00Z"
