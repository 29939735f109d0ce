import base64
import http.client
import json
import re
import subprocess
import sys

import pytest

from flight.commands import COMMANDS

PASSIVE = {"words": ["mode", "passive"], "confirmed": True}


def ask(port, token, path, order=None, **headers):
    connection = http.client.HTTPConnection("127.0.0.1", port, timeout=10)
    body = order if isinstance(order, bytes | None) else json.dumps(order)
    connection.request("POST" if order else "GET", path, body, {"X-Console-Token": token} | headers)
    response = connection.getresponse()
    return response.status, response.read()


def ours(rig, *arguments, **headers):
    return ask(rig.server.server_port, rig.server.token, *arguments, **headers)


def test_only_its_own_page_can_command(rig):
    assert rig.server.server_address[0] == "127.0.0.1"
    for headers in (
        {"X-Console-Token": ""},
        {"X-Console-Token": rig.server.token[:-1] + "\xe9"},
        {"Origin": "http://elsewhere.example"},
        {"Origin": "null"},
        {"Host": f"elsewhere.example:{rig.server.server_port}"},
    ):
        assert ours(rig, "/api/command", PASSIVE, **headers)[0] == 403
        assert ours(rig, "/api/state", **headers)[0] == 403
    assert rig.desk.state(0)["commands"] == []
    assert ours(rig, "/api/command", PASSIVE)[0] == 202
    rig.until(lambda: rig.desk.state(0)["housekeeping"]["mode"] == "passive")


def test_nothing_served_holds_the_key_or_the_token(rig):
    paths = ["/", "/api/state", "/api/description", *rig.server.files]
    served = b"".join(ours(rig, path)[1] for path in paths)
    for secret in (rig.key.hex().encode(), base64.b64encode(rig.key), rig.server.token.encode()):
        assert secret not in served
    assert not re.search(rb"https?://|innerHTML", b"".join(rig.server.files.values()))
    assert ours(rig, "/../server.py")[0] == 404
    assert len(json.loads(ours(rig, "/api/description")[1])["commands"]) == len(COMMANDS)


@pytest.mark.parametrize(
    ("order", "status", "words"),
    [
        ({"words": ["mode", "passive"]}, 409, b"confirmed"),
        ({"words": ["at", "+60", "erase"]}, 409, b"confirmed"),
        ({"words": ["set", "orbit.altitude_km", "5"], "confirmed": True}, 400, b"from 200 to 2000"),
        ({"words": ["elements", "some.tle"]}, 400, b"no file"),
        (b"{", 400, b"error"),
        (b" " * 20000, 413, b"at most"),
    ],
    ids=range(6),
)
def test_refusals(rig, order, status, words):
    answer = ours(rig, "/api/command", order)
    assert (answer[0], words in answer[1]) == (status, True)
    assert rig.desk.state(0)["commands"] == []


def test_the_drawn_windows_follow_a_command(rig):
    assert rig.desk.state(0)["windows"]["polar"].count("north_pole") in (9, 10)
    rig.desk.submit(["windows", "30.5", "0", "15", "10"], confirmed=False)
    rig.until(lambda: rig.desk.state(0)["windows"]["polar"].count("north_pole") == 30)


@pytest.mark.slow
def test_the_demo_starts_both_and_ends_cleanly(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CONFIG_HOME", str(tmp_path))
    command = [sys.executable, "-m", "acds", "console", "--demo", "--no-browser"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as console:
        try:
            port, token = re.search(r":(\d+)/#(\S+)", console.stdout.readline()).groups()
            for _ in range(3000):
                if now := json.loads(ask(int(port), token, "/api/state")[1])["housekeeping"]:
                    break
                with pytest.raises(subprocess.TimeoutExpired):
                    console.wait(0.02)
            assert now["mode"] == "detumble"
        finally:
            console.terminate()
        assert console.wait(20) == 0
