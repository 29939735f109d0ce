"""Everything but the Pi's own commands, with no Unix-only modules, spawned workers and a Windows code page."""

import json
import os
import re
import subprocess
import sys
import urllib.request
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pytest

from userfiles.text import joined_command, split_command

HERE = Path(__file__).parent
ROOT = HERE.parents[1]
NAME = "Łódź-衛星"  # No Western code page has it.


@pytest.fixture
def start(tmp_path):
    folder = tmp_path / f"My {NAME}"
    folder.mkdir()
    environment = os.environ | {
        "PYTHONPATH": os.pathsep.join(map(str, (HERE / "like_windows", ROOT))),
        "PYTHONWARNDEFAULTENCODING": "1",
        "XDG_CONFIG_HOME": str(folder),
    }

    @contextmanager
    def process(*words):
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "encoding": "cp1252"}
        with subprocess.Popen([sys.executable, *words], cwd=folder, env=environment, **pipes) as running:
            try:
                yield running
            finally:
                running.kill()

    process.folder = folder
    return process


@pytest.fixture
def run(start):
    def acds(line, *more, status=(0,)):
        with start("-m", "acds", *line.split(), *more) as process:
            out, err = process.communicate(timeout=120)
        assert process.returncode in status, err
        assert "Traceback" not in err
        return out

    return acds


def test_the_pis_own_commands_say_that_they_need_linux(start):
    with start("-m", "acds", "selftest", "arc") as process:
        assert "needs Linux" in "".join(process.communicate())


def test_a_profile_is_written_checked_flown_and_exported(run, start):
    run(f"init {NAME}.toml --from sun-1u")
    assert "not ruled out" in run(f"check {NAME}.toml --quick")
    run(f"sim {NAME}.toml --hours 0.2 --out run")
    run(f"export c {NAME}.toml --out core")
    assert (start.folder / "run" / "report.html").read_text("utf-8").rstrip().endswith("</html>")
    assert (start.folder / "core" / "src" / "acds_config.c").exists()


@pytest.mark.slow
def test_spawned_workers_fly_what_forked_ones_do(run, acds):
    words = f"campaign arc --runs 2 --jobs 2 --hours 0.2 --law {ROOT}/examples/own_law.py:FollowField --json"
    spawned, forked = json.loads(run(words, status=(0, 1))), acds(*words.split()).json
    rates = [[each["final_rate_deg_s"] for each in side["runs"]] for side in (spawned, forked)]
    assert rates[0] == rates[1]


@pytest.mark.slow
def test_check_flies_its_verdict(run):
    assert json.loads(run("check sun-1u --json"))["verdict"] == "pass"


@pytest.mark.parametrize(
    "firmware", [f'"{ROOT}/examples/firmware/bdot.py"', "-m acds fly sun-1u --hal stdio"]
)
@pytest.mark.slow
def test_a_firmware_that_ends_its_lines_as_windows_does_is_flown(run, firmware):
    words = "sim sun-1u --set modes.plan=detumble --set sim.tipoff_deg_s=10 --hours 0.2 --json --firmware"
    summary = json.loads(run(words, f'"{sys.executable}" {firmware}'))
    assert summary["final_rate_deg_s"] < 8


@pytest.mark.slow
def test_the_ground_station_commands_a_simulator(run, start):
    with start(
        "-m", "acds", *["sim", "arc", "--listen", "0", "--speed", "50", "--hours", "100"]
    ) as simulator:
        url = next(found[0] for line in simulator.stderr if (found := re.search(r"socket://\S+", line)))
        assert "entered detumble" in run(f"send mode detumble --link {url}")
        run(f"watch --link {url} --seconds 1 --log watched.csv")
    assert "detumble" in (start.folder / "watched.csv").read_text("utf-8")


@pytest.mark.slow
def test_the_console_serves_its_page(start):
    with start("-m", "acds", *["console", "--demo", "--no-browser", "--port", "0"]) as console:
        url = re.search(r"http://127\.0\.0\.1\S+", console.stdout.readline())[0]
        with urllib.request.urlopen(url) as page:
            assert b"<title>" in page.read()
        console.terminate()
        assert console.wait(10) == 0


@pytest.mark.slow
def test_the_bench_tools_work(run, start):
    run("sim sun-1u --set modes.start=off --hours 0.2 --out run")
    log = "run/telemetry.csv --columns field_nT_x,field_nT_y,field_nT_z --units nT"
    turned = np.random.default_rng(0).normal(size=(300, 3))
    np.savetxt(
        start.folder / "bench.csv", 48 * turned / np.linalg.norm(turned, axis=1)[:, None] + 5, "%.2f", ","
    )
    run("calibrate bench.csv --report fit.html")
    run(f"replay {log} --out replayed")
    run("selftest arc --wire")
    run("cage init cage.toml")
    run("cage design --side 85in --turns 54 --awg 12 --field 2G --report coils.html")
    run(f"cage play {log} --cage cage.toml --out played")
    run("size lpmt --capacitor-uf 680 --lowest-v 6 --report flip.html", status=(0, 1))
    run("xtce --out dictionary.xml")
    assert len(list(start.folder.glob("*.html"))) == 3


def test_a_windows_path_keeps_its_backslashes(monkeypatch):
    monkeypatch.setattr(sys, "platform", "win32")
    words = [r"C:\Program Files\fw\bdot.exe", r"C:\Users\o'neill\gains.txt", "-v"]
    assert split_command(joined_command(words)) == words
    assert split_command(r".\build\bdot.exe #1") == [r".\build\bdot.exe", "#1"]
