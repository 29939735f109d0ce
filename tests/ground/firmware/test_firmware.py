"""Real programs in the loop: the examples, our own, and each mistake that a first attempt makes."""

import csv
import json
import os
import shlex
import shutil
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ground.firmware.channels import firmware_from
from ground.firmware.record import FirmwareRecord
from ground.firmware.requests import Requests
from ground.firmware.run import flight_of
from ground.simulation.faults import parse_fault
from ground.simulation.run import Scenario
from mission.profile import load_profile
from sim_hal.spacecraft import SimulatedSpacecraft

EXAMPLES = Path(__file__).parents[3] / "examples" / "firmware"
SIM = ("sim", "sun-1u", "--set", "modes.plan=detumble")
ASK = "import sys, os, time\ndef ask(r):\n    print('@' + r, flush=True)\n    return input()\n"


def python(*words):
    return shlex.join([sys.executable, *map(str, words)])


def script(text):
    return python("-c", ASK + text)


@pytest.fixture(scope="module")
def bdot(tmp_path_factory):
    """Builds the C example, with one piece of its text changed."""
    if not shutil.which("cc"):
        pytest.skip("needs a C compiler")

    def build(old="", new=""):
        text, program = (EXAMPLES / "bdot.c").read_text(), tmp_path_factory.mktemp("c") / "bdot"
        assert old in text
        flags = ["-std=c99", "-Wall", "-Wextra", "-Werror", "-xc", "-o", program, "-"]
        subprocess.run(["cc", *flags], input=text.replace(old, new), text=True, check=True)
        return program

    return build


def test_the_c_example_detumbles_and_the_same_seed_gives_the_same_bytes(acds, bdot, tmp_path):
    program = bdot()
    for name in "ab":
        found = acds(*SIM, "--orbits", 0.4, "--firmware", program, "--out", tmp_path / name, "--json").json
    assert (found["verdict"], found["warnings"], found["final_mode"]) == ("pass", [], "detumble")
    assert found["final_rate_deg_s"] < 0.5
    for file in ("truth.csv", "events.csv", "report.html"):
        assert (tmp_path / "a" / file).read_bytes() == (tmp_path / "b" / file).read_bytes()


def test_the_python_example_detumbles_in_a_campaign(acds):
    words = ("--orbits", 0.4, "--runs", 2, "--firmware", python(EXAMPLES / "bdot.py"), "--json")
    outcome = acds("campaign", *SIM[1:], *words)
    assert outcome.status == 0
    assert [run["final_rate_deg_s"] < 0.5 for run in outcome.json["runs"]] == [True, True]


@pytest.mark.skipif(sys.platform == "win32", reason="needs a pseudo-terminal")
def test_a_board_that_was_already_running_is_flown_through_its_port(acds, bdot):
    import tty

    board, port = os.openpty()
    tty.setraw(port)
    with subprocess.Popen([bdot()], stdin=board, stdout=board) as process:
        time.sleep(0.2)  # Its first request is lost when the port is opened.
        found = acds(*SIM, "--orbits", 0.4, "--firmware-port", os.ttyname(port), "--json").json
        process.kill()
    os.close(board), os.close(port)
    assert (found["verdict"], found["warnings"]) == ("pass", [])


@pytest.mark.parametrize(
    ("old", "new", "cause", "words"),
    [
        ("-GAIN", "GAIN", "wrong_sign", "every axis"),
        ("drive[0], drive[1]", "drive[0], -drive[1]", "wrong_sign", "on y,"),
        ("&field_nT[0], &field_nT[1]", "&field_nT[1], &field_nT[0]", "exchanged_axes", "x gets what y needs"),
        ("drive[0], drive[1], drive[2]", "drive[1], drive[2], drive[0]", "exchanged_axes", "z gets what x"),
        ("drive_for(rest, REST_MS);", "(void)rest;", "read_while_driving", "while current flowed"),
        ("drive[0], drive[1], drive[2]", "drive[0] > 0, drive[1] > 0, 0", "drive_units", "1000"),
        ("drive[0], drive[1], drive[2]", "99 * drive[0], 99 * drive[1], 0", "refused_requests", "refused"),
    ],
)
def test_a_failed_run_names_the_mistake(acds, bdot, old, new, cause, words):
    strict = ("--set", "requirements.detumble_orbits=0.02")
    found = acds(*SIM, *strict, "--hours", 0.1, "--firmware", bdot(old, new), "--json").json
    assert (found["verdict"], found["causes"]) == ("fail", [cause])
    assert words in found["advice"][0]


def test_a_sound_firmware_that_is_only_slow_is_not_accused(acds, bdot):
    strict = ("--set", "requirements.detumble_orbits=0.01", "--runs", 20, "--hours", 0.05)
    runs = acds("campaign", *SIM[1:], *strict, "--firmware", bdot(), "--json").json["runs"]
    assert {cause for run in runs for cause in run["causes"]} <= {"not_detumbled", "slow_detumble"}
    assert all(run["causes"] for run in runs)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("ask('wait 60000'); os.abort()", "at 60 s: it crashed: Abort"),
        ("ask('wait 60000'); 1 / 0", "status 1. Its log ends: `ZeroDivisionError"),
        ("pass", "must loop until its input closes"),
        ("time.sleep(60)", "no request for 1 s"),
        ("out = open(1, 'w'); out.write('@mag\\n'); os.read(0, 9); out.close()", "@mag was left in a buffer"),
        ("os.write(1, b'@mag'); os.read(0, 9)", "@mag has no newline"),
        ("print('ready', end=''); ask('mag')", "A request must begin its line"),
        ("while True: ask('time')", "without waiting"),
        ("while True: ask('wait 0')", "without waiting"),
        ("while True: print('hello')", "without waiting"),
        ("while True: print('@burst 1 1000')", "does not read its replies"),
        ("while True: print('x' * 999, end='')", "1,000,000 bytes with no newline"),
    ],
)
@pytest.mark.slow
def test_a_firmware_that_cannot_go_on_is_told_why_and_its_run_is_kept(acds, tmp_path, text, words):
    outcome = acds(*SIM, "--firmware", script(text), "--firmware-timeout", 1, "--out", tmp_path)
    assert outcome.status == 1
    assert words in outcome.err
    assert json.loads((tmp_path / "summary.json").read_text())["causes"][0] == "crash"
    assert len((tmp_path / "truth.csv").read_text().splitlines()) >= (8 if "60000" in text else 3)


def test_noise_echoes_and_bad_values_are_warned_of_and_the_log_stays_text(acds, tmp_path):
    text = (
        "os.write(1, b'\\xff\\x00\\xfe'); print(ask('mode <b>=x</b>'))\n"
        "print('=1+1 <script>alert(1)</script>\\x1b[2J', file=sys.stderr)\n"
        "print(ask('drive 0 2000 0')[:14], ask('magg')[-18:]); ask('wait 1e7')"
    )
    found = acds(*SIM, "--hours", 0.1, "--firmware", script(text), "--out", tmp_path, "--json").json
    for words in (
        "noise before a request",
        "echoes",
        "`@drive 0 2000 0`: out of range",
        "Did you mean @mag?",
    ):
        assert any(words in warning for warning in found["warnings"])
    assert found["mode_seconds"] == {"<b>=x</b>": 360}
    log = [row["text"] for row in csv.DictReader((tmp_path / "events.csv").read_text().splitlines())]
    assert log == ["! out of range Did you mean @mag?", "'=1+1 <script>alert(1)</script>?[2J"]
    page = (tmp_path / "report.html").read_text()
    assert "&lt;script&gt;alert(1)" in page
    assert "<script>alert(1)" not in page
    assert "<b>=x" not in page


def flown(command, profile="sun-1u", faults=(), **options):
    faults = tuple(map(parse_fault, faults))
    scenario = Scenario(
        profile=load_profile(profile), firmware=firmware_from(command), faults=faults, **options
    )
    return flight_of(scenario).run()


def test_a_reset_starts_the_program_again_with_its_storage_and_the_coils_off():
    text = "print(ask('load a'), ask('time').split()[0]); ask('store a QQ=='); ask('drive 1000 0 0'); ask('wait 1e6')"
    record = flown(script(text), faults=["reset@100"], hours=0.05)
    assert [line for line in record.firmware.log if line[0] in (0, 120)] == [
        (0, "none 0"),
        (120, "ok QQ== 0"),
    ]
    assert (record.truth.mean_dipole_Am2[9:14, 0] > 0.01).tolist() == [True, True, False, False, True]


def test_a_fault_begins_inside_a_wait_and_a_failed_part_says_so():
    text = "for _ in range(3): print(ask('mag')[0] == '!'); ask('wait 20000')\ninput()"
    record = flown(script(text), faults=["magnetometer-silent@5+20"], hours=60 / 3600)
    assert [text for _, text in record.firmware.log[:3]] == ["False", "True", "False"]


@pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")
def test_no_child_outlives_the_run():
    text = "child = os.fork()\nif child: print(os.getpid(), child); print('@wait 1e6', flush=True)\ntime.sleep(60)"
    record = flown(script(text), hours=0.01)
    time.sleep(0.2)
    for pid in record.firmware.log[0][1].split():
        status = Path(f"/proc/{pid}/stat")
        assert not status.exists() or status.read_text().split()[2] == "Z"


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["--firmware", "./absent"], "no such program"),
        (["--firmware", EXAMPLES / "bdot.c"], "not executable"),
        (["--firmware", "'open"], "quote"),
        (["--firmware", python(), "--wire"], "--wire needs our own"),
        (["--firmware", python(), "--listen", 0], "--listen needs our own"),
        (["--firmware", python(), "--fault", "nan@5"], "--fault nan needs our own"),
        (["--firmware-port", "loop://", "--fault", "reset@5"], "a reset cannot be sent"),
        (["--firmware-port", "./absent"], "cannot be opened"),
    ],
)
def test_bad_options_are_refused(acds, words, cause):
    outcome = acds(*SIM, *words)
    assert (outcome.status, cause in outcome.err) == (2, True)


@pytest.mark.parametrize("profile", ["point-3u", "arc"])
def test_our_own_program_flies_as_a_firmware_as_it_does_directly(simulation, profile):
    ours = flown(python("-m", "acds", "fly", profile, "--hal", "stdio"), profile, hours=0.1)
    direct = simulation(profile, hours=0.1).run()
    assert ours.truth.rate_rad_s[:36] == pytest.approx(direct.truth.rate_rad_s[:36], abs=1e-6)
    assert ours.firmware.modes[1] == (0, "detumble")
    assert min(ours.firmware.busy_ms) > 0


def requests_of(name, *settings):
    profile, record = load_profile(name, settings), FirmwareRecord()
    spacecraft = SimulatedSpacecraft(profile, 3)
    return Requests(spacecraft, profile, None, record), spacecraft.world, record


def test_replies_have_the_units_and_signs_of_the_protocol():
    requests, world, record = requests_of("sun-1u")
    field, rate = (np.array([*map(int, requests.answer(name).split())]) for name in ("@mag", "@gyro"))
    assert field == pytest.approx(1e9 * world.log().field_T[0], abs=2500)
    assert rate == pytest.approx(1e3 * np.degrees(world.log().rate_rad_s[0]), abs=1500)
    assert len(requests.answer("@light").split()) == 6
    assert requests.answer("@attitude " + " ".join(map(str, -world.log().attitude[0]))) == "ok"
    assert record.attitude_errors[0][1] == pytest.approx((0, 0, 0), abs=1e-9)
    assert requests.answer("@fire 0 0 1") == "! the profile has no cores"


WORDS = st.sampled_from(["0", "1", "-1", "3", "0.5", "1e400", "nan", "-inf", "x", "QQ==", "é", "9" * 400])


@pytest.mark.parametrize("name", ["arc", "sun-1u"])
def test_any_request_gets_one_line(name):
    requests, *_ = requests_of(name)

    @given(st.sampled_from([*requests._answers, "@", "@@"]), st.lists(WORDS, max_size=5))
    def ask(request, words):
        reply = requests.answer(" ".join([request, *words]))
        assert reply
        assert "\n" not in reply

    ask()
