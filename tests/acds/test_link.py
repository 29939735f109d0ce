"""`acds send` and `acds watch`, against `acds sim --listen` in a process of its own."""

import csv
import json
import os
import re
import signal
import socket
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

import pytest

from userfiles.keys import create_key


@contextmanager
def listening(config, *options):
    words = ["sim", "arc", "--listen", "0", "--hours", "2400", "--json", *map(str, options)]
    environment = {name: value for name, value in os.environ.items() if name != "ACDS_KEY_FILE"}
    with subprocess.Popen(
        [sys.executable, "-m", "acds", *words],
        env=environment | {"XDG_CONFIG_HOME": str(config)},
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
    ) as process:
        try:
            yield process, re.search(r"socket://127\.0\.0\.1:\d+", process.stderr.readline())[0]
        finally:
            process.kill()


@pytest.fixture(scope="module")
def config(tmp_path_factory):
    return tmp_path_factory.mktemp("config")


@pytest.fixture(autouse=True)
def _away_from_home(config, monkeypatch):
    monkeypatch.setenv("XDG_CONFIG_HOME", str(config))
    monkeypatch.delenv("ACDS_KEY_FILE", raising=False)


@pytest.fixture(scope="module")
def url(config):
    with listening(config, "--speed", 200) as (_, url):
        yield url


@pytest.fixture
def send(acds, url):
    return lambda *words: acds("send", *words, "--link", url)


def rows(path):
    return list(csv.DictReader(path.read_text().splitlines()))


def test_first_use_needs_no_flags_and_the_key_is_private(send, config):
    assert send("mode", "--hold", "3") == (0, "done: entered polar\n", "")
    assert [(path.name, path.stat().st_mode & 0o777) for path in (config / "acds").iterdir()] == [
        ("sim.key", 0o600)
    ]


def test_options_go_anywhere_among_the_words(acds, url):
    result = acds("send", "--link", url, "set", "--json", "calibration.offset_nT", "1", "-2e1", "-3")
    assert result.json["text"] == "calibration.offset_nT = [1.0, -20.0, -3.0]"


def test_replies_are_printed(send):
    assert send("get", "cycle.samples").out == "done: cycle.samples = 30\n"
    assert send("at", "+9e5", "flip", "x1", "-").out.startswith("queued: number 1")
    assert "flip core=x1 to=negative" in send("list").out


def test_a_refusal_and_the_wrong_key_exit_1(send, tmp_path, monkeypatch):
    assert send("flip", "q1")[:1] == (1,)
    create_key(tmp_path / "other.key")
    assert send("ping", "--key", tmp_path / "other.key", "--json").json["outcome"] == "bad_signature"
    monkeypatch.setenv("ACDS_KEY_FILE", str(tmp_path / "other.key"))
    assert send("ping").status == 1


def test_dump_writes_every_record_and_overwrites_nothing(send, tmp_path):
    count = int(send("dump", "--out", tmp_path / "dump.csv", "--json").json["text"].split()[0])
    assert send("dump", "--out", tmp_path / "dump.csv").status == 2
    assert [int(row["place"]) for row in rows(tmp_path / "dump.csv")] == list(range(count)) != []


def test_watch_shows_and_logs(acds, send, url, tmp_path):
    send("mode", "passive")
    result = acds("watch", "--link", url, "--seconds", 0.8, "--log", tmp_path / "pass.csv")
    assert "passive (commanded)" in result.out
    assert acds("watch", "--link", url, "--log", tmp_path / "pass.csv").status == 2
    assert rows(tmp_path / "pass.csv")[-1]["mode"] == "passive"
    assert acds("watch", "--link", url, "--seconds", 0.8, "--json").json["housekeeping"]["mode"] == "passive"


def test_a_stopped_rehearsal_still_writes_its_outputs(acds, config, tmp_path):
    with listening(config, "--speed", 100, "--out", tmp_path) as (process, url):
        assert acds("send", "ping", "--link", url).status == 0
        process.send_signal(signal.SIGTERM)
        summary = json.loads(process.communicate(timeout=60)[0])
    assert process.returncode == 0
    assert "stopped after" in summary["warnings"][-1]
    assert summary == json.loads((tmp_path / "summary.json").read_text())
    assert "command_done" in [row["event"] for row in rows(tmp_path / "events.csv")]


@pytest.mark.parametrize(
    ("listens", "sent", "watched"),
    [
        (False, "nothing is listening", "nothing is listening"),
        (True, "may or may not have run", "no telemetry"),
    ],
)
def test_silence_exits_1(acds, tmp_path, listens, sent, watched):
    create_key(tmp_path / "key")
    with socket.socket() as ours:
        ours.bind(("127.0.0.1", 0))
        if listens:
            ours.listen()
        link = f"socket://127.0.0.1:{ours.getsockname()[1]}"
        sending = acds("send", "ping", "--link", link, "--key", tmp_path / "key", "--timeout", 0.1)
        watching = acds("watch", "--link", link, "--seconds", 0.1, "--log", tmp_path / "pass.csv")
    assert (sending.status, watching.status) == (1, 1)
    assert sent in sending.out + sending.err
    assert watched in watching.err
    assert not (tmp_path / "pass.csv").exists()


def test_a_device_never_gets_the_simulator_s_key(acds, config, tmp_path):
    create_key(config / "acds" / "sim.key")
    result = acds("send", "ping", "--link", tmp_path / "radio")
    assert result.status == 2
    assert "flight.key" in result.err


@pytest.mark.parametrize(
    ("words", "said"),
    [
        ("send ping", "--link URL"),
        ("send ping --link sockt://127.0.0.1:1", "Did you mean socket?"),
        ("send ping --link socket://127.0.0.1", "HOST:PORT"),
        ("watch --link 7000", "not a link"),
        ("send ping --link loop:// --out x.csv", "dump"),
        ("send ping --link loop:// --key pyproject.toml", "not a key"),
        ("send ping --link loop:// --timeout 0", "above zero"),
        ("sim arc --listen 70000", "not a port"),
    ],
)
def test_bad_input_exits_2(acds, words, said):
    result = acds(*words.split())
    assert result.status == 2
    assert said in result.err


def test_send_does_not_load_the_simulator():
    code = "import sys, acds.commands.send; sys.exit(bool({'numba', 'scipy', 'plotly'} & set(sys.modules)))"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0


@pytest.mark.slow
def test_a_rehearsed_pass_on_a_small_radio(acds, config, tmp_path):
    profile, plan, out = tmp_path / "radio.toml", tmp_path / "plan.txt", tmp_path / "history"
    profile.write_text(
        'format = 1\nextends = "arc"\n[link]\nmax_frame_bytes = 128\ncallsign = "N0CALL"\nair_baud = 1200\n'
    )
    plan.write_text("# The plan\nset point.effort 2\nat +9000 mode off\n\nget point.effort\nhistory\n")
    radio = [f"--set=link.{each}" for each in ("max_frame_bytes=128", "callsign=N0CALL", "air_baud=1200")]
    with listening(config, "--speed", 30, "--skip", 1, "--set=sim.station_deg=[80,10]", *radio) as (
        process,
        url,
    ):
        assert "begins in 0 s" in process.stderr.readline()
        link = ("--link", url, "--profile", profile)
        sent = acds("send", "--file", plan, "--out", out, *link, "--json")
        assert [each["outcome"] for each in sent.json["commands"]] == ["done", "queued", "done", "done"]
        assert sent.json["commands"][2]["replies"][0]["value"] == "2.0"
        assert acds("send", "mode", "off", "--blind", *link).status == 0
        assert acds("send", "ping", *link).out == "done: in off\n"
    assert rows(out / "events.csv")[0]["event"] == "boot"
    assert len(rows(out / "history.csv")) >= 12
    assert "from a simulator" in (out / "report.html").read_text()


@pytest.mark.parametrize(
    ("words", "complaint"),
    [(("set", "point.effort", "2", "--blind"), "--blind is for"), (("ping", "--file", "plan"), "not both")],
)
def test_what_cannot_be_sent_so_is_refused(send, words, complaint):
    refused = send(*words)
    assert (refused.status, complaint in refused.err) == (2, True)


@pytest.mark.parametrize("release", ["05a28a9", "c612bd5"])
def test_a_released_ground_station_commands_and_watches_it(url, tmp_path, release):
    archive = subprocess.run(["git", "archive", release], cwd=Path(__file__).parents[2], capture_output=True)
    if archive.returncode:
        pytest.skip("needs the project's git history")
    subprocess.run(["tar", "x", "-C", tmp_path], input=archive.stdout, check=True)

    def released(*words):
        command = [sys.executable, "-m", "acds", *words, "--link", url, "--json"]
        return json.loads(subprocess.run(command, cwd=tmp_path, capture_output=True, check=True).stdout)

    assert released("send", "mode", "detumble")["text"] == "entered detumble"
    assert released("send", "get", "cycle.samples")["text"] == "cycle.samples = 30"
    watched = released("watch", "--seconds", "0.5")
    assert (watched["housekeeping"]["boots"], watched["attitude"]["restarts"] >= 0) == (1, True)
