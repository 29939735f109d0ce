"""Every command, from words to a pseudo-terminal to the true dipoles, flips and rates."""

import json
import math

import numpy as np
import pytest

from astro.timescales import format_utc
from flight.protocol.names import Mode, Outcome, PositionSource
from flight.protocol.telemetry import Acknowledgement, Housekeeping, ParameterValue, QueueEntry, Record
from ground.simulation.faults import Injection

LARGE, VERNIER = 0.044, 0.00022  # A pair, in A m^2.
ORBIT_S = 5801
ALIGNED = ("arc-ideal", "sim.start_aligned=true")


def true_latitude_deg(bench):
    position = bench.world.log().position_m
    return np.degrees(np.arcsin(position[:, 2] / np.linalg.norm(position, axis=1)))


def resting(bench, *settings, **options):
    satellite = bench("arc", "modes.start=off", "modes.hold=true", *settings, **options)
    satellite.fly(100)
    return satellite


@pytest.mark.parametrize(("words", "ends_in"), [("mode 1", Mode.BIAS), ("mode 1 --hold", Mode.DETUMBLE)])
def test_mode_1_detumbles_and_is_promoted_unless_held(bench, words, ends_in):
    satellite = bench("arc-ideal", "modes.start=off", "sim.tipoff_deg_s=1")
    satellite.fly(300)
    assert satellite.rate_deg_s > 1.5
    satellite.do(words)
    assert np.abs(satellite.fly(1.5 * ORBIT_S)).max() == pytest.approx(LARGE, rel=0.02)
    assert satellite.rate_deg_s < 0.3
    assert satellite.reported.mode == ends_in


def test_mode_1_on_verniers_neutralises_the_large_cores_and_still_slows(bench):
    satellite = bench("arc-ideal")
    assert np.abs(satellite.fly(150)[-5:]).max() > LARGE / 2
    satellite.do("mode 1 --hold --cores vernier")
    satellite.fly(60)
    before = satellite.rate_deg_s
    assert np.abs(satellite.fly(3000)).max() == pytest.approx(VERNIER, rel=0.02)
    assert satellite.rate_deg_s < before - 0.1


@pytest.mark.parametrize(("words", "ends_in"), [("mode 2", Mode.POLAR), ("mode 2 --hold", Mode.BIAS)])
def test_mode_2_biases_at_the_equator_and_is_promoted_unless_held(bench, words, ends_in):
    satellite = bench(*ALIGNED, "modes.start=off")
    satellite.do("set bias.promote_after_orbits 1", words)
    satellite.fly(1.2 * ORBIT_S)
    latitude, dipole = true_latitude_deg(satellite), satellite.world.log().dipole_Am2
    northbound, low = np.gradient(latitude) > 0, np.abs(latitude) < 30
    assert dipole[low & northbound, 1].sum() > 10 * VERNIER
    assert dipole[low & ~northbound, 1].sum() < -10 * VERNIER
    assert satellite.reported.mode == ends_in


@pytest.mark.parametrize(("cores", "strength"), [("", VERNIER), ("--cores large", LARGE)])
def test_mode_3_points_a_dipole_down_over_the_north_pole(bench, cores, strength):
    satellite = bench(*ALIGNED, "modes.start=off")
    satellite.do(f"mode 3 --hold {cores}")
    satellite.fly(1.1 * ORBIT_S)
    latitude, dipole = true_latitude_deg(satellite), satellite.world.log().dipole_Am2
    polar = dipole[(latitude > 82) & (np.gradient(latitude) > 0), 0]
    assert polar.min() == pytest.approx(-strength, rel=0.02)
    assert polar.max() < strength / 10
    assert satellite.reported.mode == Mode.POLAR


def test_off_neutralises_and_then_fires_nothing(bench):
    satellite = bench("arc")
    assert np.abs(satellite.fly(200)[-5:]).max() > LARGE / 2
    satellite.do("mode off")
    satellite.fly(60)
    flips = satellite.flips
    assert np.abs(satellite.fly(600)).max() < 1e-9
    assert satellite.flips == flips


def test_passive_is_a_magnet_along_y_with_shorted_coils(bench):
    satellite = resting(bench)
    assert not satellite.world.read("coil_damping").any()
    satellite.do("mode passive")
    satellite.fly(60)
    energy_j = satellite.world.read("energy_j")[0]
    assert satellite.fly(600)[-1] == pytest.approx([0, LARGE, 0], rel=0.06, abs=1e-9)
    assert satellite.world.read("coil_damping").all()
    assert satellite.world.read("energy_j")[0] == energy_j


@pytest.mark.parametrize(
    ("words", "dipole"),
    [("flip x1", [-LARGE, 0, 0]), ("flip y2 +", [0, LARGE, 0]), ("flip z3 -", [0, 0, -VERNIER])],
)
def test_flip_fires_one_core_once(bench, words, dipole):
    satellite = resting(bench)
    flips = satellite.flips
    satellite.do(words)
    assert satellite.fly(200)[-1] == pytest.approx(dipole, rel=0.06, abs=1e-9)
    assert satellite.flips == flips + 1


def test_a_locked_pair_is_never_fired_until_it_is_unlocked(bench):
    satellite = bench("arc", "sim.tipoff_deg_s=15")  # Still tumbling when the pair is given back.
    satellite.fly(60)
    satellite.do("lockout y1")
    satellite.fly(40)
    satellite.simulation.reset()
    x, y, z = np.abs(satellite.fly(180)).max(axis=0)
    assert min(x, z) > LARGE / 2
    assert y <= 1.1 * VERNIER
    satellite.do("unlock y2")
    assert np.abs(satellite.fly(500)[:, 1]).max() > LARGE / 2


def test_cycle_changes_how_often_cores_are_fired(bench):
    satellite = bench("arc")
    satellite.fly(100)
    satellite.do("cycle 20")
    satellite.fly(600)
    truth = satellite.world.log()
    fired_s = truth.t_s[1:][np.diff(truth.flips) > 0]
    assert np.diff(fired_s[fired_s < 100]).min() == 10
    assert np.diff(fired_s[fired_s > 160]).min() == 20
    assert "lpmt.charge_s" in satellite.ask("cycle 5").verdict.text


def test_windows_move_where_the_bias_is_applied(bench):
    satellite = bench(*ALIGNED, "modes.start=bias", "modes.hold=true")
    satellite.do("windows 0 0 10 30")
    satellite.fly(1.1 * ORBIT_S)
    latitude, dipole = true_latitude_deg(satellite)[15:], satellite.world.log().dipole_Am2[15:]
    before_crossing = -latitude * np.sign(np.gradient(latitude))
    biased = before_crossing[np.abs(dipole[:, 1]) > VERNIER / 2]
    assert [biased.min(), biased.max()] == pytest.approx([25, 35], abs=2.5)


def test_timing_and_period_place_the_polar_bias(bench):
    satellite = bench(*ALIGNED, "modes.start=off", "sim.elements_loaded=false")
    assert "timing" in satellite.ask("period 5800").verdict.text
    satellite.fly(ORBIT_S)
    apex_s = 10.0 * np.argmax(true_latitude_deg(satellite))
    crossing = format_utc(satellite.simulation.start_utc_s + apex_s)
    satellite.do(f"timing {ORBIT_S} {crossing}", f"period {ORBIT_S + 5}", "position timing", "mode 3 --hold")
    dipole = satellite.fly(1.1 * ORBIT_S)
    latitude = true_latitude_deg(satellite)
    polar = ((latitude > 83) & (np.gradient(latitude) > 0))[-len(dipole) :]
    assert satellite.reported.position_source == PositionSource.TIMING
    assert np.median(dipole[polar, 0]) == pytest.approx(-VERNIER, rel=0.02)
    satellite.do("period 7000")
    satellite.fly(100)  # At first the filter, which estimates the timing too, resists the jump.
    before = satellite.reported.orbit_phase_deg
    satellite.fly(100)
    assert (satellite.reported.orbit_phase_deg - before) % 360 == pytest.approx(360 * 100 / 7000, rel=0.05)


def test_position_reset_forgets_the_automatic_fit(bench):
    satellite = resting(bench, "sim.tipoff_deg_s=0.5")
    satellite.do("position automatic")
    satellite.fly(3 * ORBIT_S)
    assert satellite.reported.position_source == PositionSource.AUTOMATIC
    assert satellite.reported.latitude_deg == pytest.approx(true_latitude_deg(satellite)[-1], abs=10)
    satellite.do("position automatic --reset")
    satellite.fly(30)
    assert satellite.reported.position_source == PositionSource.NONE


def test_elements_and_time_give_the_true_position(bench, tmp_path):
    faults = (Injection("utc-unset", 0), Injection("reset", 0))
    satellite = resting(bench, "sim.elements_loaded=false", faults=faults)
    true = satellite.simulation.orbit.elements()
    omm = {
        "OBJECT_NAME": "OURS",
        "NORAD_CAT_ID": 99999,
        "EPOCH": format_utc(true.epoch_utc_s).rstrip("Z"),
        "MEAN_MOTION": true.mean_motion_rev_day,
        "ECCENTRICITY": true.eccentricity,
        "INCLINATION": true.inclination_deg,
        "RA_OF_ASC_NODE": true.node_deg,
        "ARG_OF_PERICENTER": true.perigee_deg,
        "MEAN_ANOMALY": true.mean_anomaly_deg,
        "BSTAR": true.bstar,
    }
    other = omm | {"OBJECT_NAME": "THEIRS", "NORAD_CAT_ID": 99998, "INCLINATION": 20}
    (tmp_path / "our orbit.json").write_text(json.dumps([other, omm]))
    assert "need the time" in satellite.do("elements 'our orbit.json' --sat ours").verdict.text
    assert "needs UTC" in satellite.ask("at 2027-06-01T00:00:00Z ping").verdict.text
    assert math.isnan(satellite.reported.latitude_deg)
    satellite.do(f"time {satellite.simulation.start_utc_s + satellite.world.now_s + 4}")
    satellite.fly(300)
    assert satellite.reported.position_source == PositionSource.ELEMENTS
    assert satellite.reported.latitude_deg == pytest.approx(true_latitude_deg(satellite)[-1], abs=1.5)


def test_calibration_changes_the_reported_field(bench, tmp_path):
    satellite = bench(*ALIGNED, "modes.start=off")
    (tmp_path / "cal.toml").write_text(
        "[calibration]\noffset_nT = [3000, -2000, 1000]\nmatrix = [[1, 0.1, 0], [0, 1, 0], [0, 0, 0.9]]\n"
        "light_gains = [1, 1, 1, 1, 1, 1.25]\n"
    )
    satellite.do("calibration cal.toml")
    satellite.fly(300)
    truth, reported = satellite.world.log(), satellite.reported
    true_nT = np.array([np.interp(reported.t_s - 1.5, truth.t_s, 1e9 * part) for part in truth.field_T.T])
    expected = np.array([[1, 0.1, 0], [0, 1, 0], [0, 0, 0.9]]) @ (true_nT - [3000, -2000, 1000])
    assert reported.field_nT == pytest.approx(expected, abs=300)
    assert satellite.do("get calibration.light_gains").replies.messages[0].value.endswith("1.25]")


def test_set_is_checked_by_the_satellite_and_outlives_a_reset(bench):
    satellite = resting(bench)
    assert "fixed at launch" in satellite.ask("set sensors.light false").verdict.text
    satellite.do("set link.telemetry_every_cycles=5")
    satellite.simulation.reset()
    assert satellite.do("get link.telemetry_every_cycles").replies.messages[0].value == "5"
    satellite.fly(200)
    assert np.diff(satellite.simulation.telemetry.fields(Housekeeping)["t_s"])[-1] == 50


def test_time_tags_run_when_due_unless_cancelled_and_outlive_a_reset(bench):
    satellite = resting(bench)
    due = format_utc(satellite.simulation.start_utc_s + 600)
    assert (
        satellite.do(f"at {due} flip x1", "at +400 flip y1", "at +9000 flip z1").verdict.outcome == "queued"
    )
    assert [entry.number for entry in satellite.do("list").replies.messages] == [2, 1, 3]
    satellite.do("cancel 2")
    assert satellite.ask("cancel 2").verdict.outcome == "refused"
    satellite.simulation.reset()
    satellite.fly(700)
    truth = satellite.world.log()
    assert 600 < truth.t_s[truth.dipole_Am2[:, 0] > -LARGE / 2][-1] + 10 <= 620
    assert (satellite.polarity("x1"), satellite.polarity("y1")) == (-1, 1)
    assert satellite.do("cancel all").verdict.text == "1 cancelled"
    assert satellite.do("list").replies.messages == []


def test_a_full_dump_resumes_over_a_lossy_link_and_matches_the_truth(bench):
    satellite = bench(*ALIGNED, "modes.start=off")
    satellite.fly(5200)
    to_lose = {3, 250, 499}
    satellite.loses = lambda m: isinstance(m, Record) and m.place in to_lose and not to_lose.remove(m.place)
    records = satellite.do("dump").replies.messages
    assert not to_lose
    assert [record.place for record in records] == list(range(500))
    truth = satellite.world.log()
    for record in records[20::60]:
        true_nT = [np.interp(record.t_s - 1.5, truth.t_s, 1e9 * part) for part in truth.field_T.T]
        assert record.field_nT == pytest.approx(true_nT, abs=300)
    satellite.fly(600)
    erased_s = satellite.do("erase").verdict.answer.t_s
    satellite.fly(50)
    records = satellite.do("dump").replies.messages
    assert 5 <= len(records) <= 8
    assert records[0].t_s > erased_s


@pytest.mark.parametrize(("words", "kind"), [("get cycle.period_s", ParameterValue), ("list", QueueEntry)])
def test_a_lost_reply_is_asked_for_again(bench, words, kind):
    satellite, lost = resting(bench), []
    satellite.do("at +5000 ping")
    satellite.loses = lambda m: isinstance(m, kind) and not lost and not lost.append(m)
    assert [message[1:] for message in satellite.do(words).replies.messages] == [lost[0][1:]]


def test_replies_that_never_come_are_a_failure(bench):
    satellite = resting(bench)
    satellite.loses = lambda m: isinstance(m, Record) and m.place == 4
    result = satellite.ask("dump")
    assert not result.succeeded
    assert "`dump 4`" in next(result.warnings())


@pytest.mark.parametrize("reset", [False, True])
def test_a_retry_after_a_lost_acknowledgement_does_not_run_twice(bench, reset):
    satellite, lost = resting(bench), []

    def loses(message):
        if isinstance(message, Acknowledgement) and message.outcome == Outcome.DONE and not lost:
            lost.append(message)
            if reset:
                satellite.simulation.at(message.t_s, satellite.simulation.reset)
            return True
        return False

    satellite.loses = loses
    answer = satellite.do("flip x1").verdict.answer  # Twice would put it back.
    assert answer.repeat
    assert answer.counter == lost[0].counter
    assert (answer.session != lost[0].session) == reset
    assert satellite.fly(200)[-1] == pytest.approx([-LARGE, 0, 0], rel=0.06, abs=1e-9)


def test_the_wrong_key_does_nothing(bench):
    satellite = resting(bench)
    assert satellite.do("ping").verdict.text == "in off"
    flips, satellite.commander = satellite.flips, type(satellite.commander)(bytes(32), 600, 45)
    assert satellite.ask("mode 1").verdict.outcome == "bad_signature"
    satellite.fly(100)
    assert (satellite.flips, satellite.reported.rejected_frames) == (flips, 1)


def test_the_operator_is_told_when_a_change_is_not_saved(bench):
    satellite = resting(bench, faults=(Injection("disk-full", 0),))
    assert "reset would undo" in next(satellite.do("mode 1").warnings())
