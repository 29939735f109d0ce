import configparser
import os
import re
import subprocess
import tomllib
from pathlib import Path

import pytest

from mission.profile import load_profile
from userfiles import InputError

ROOT = Path(__file__).resolve().parents[2]
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
GROUND_ONLY = {"numba", "openpyxl", "plotly", "pyerfa", "python-dateutil", "rich", "scipy"}

# Notes each pip command. `pip show` finds only $INSTALLED.
FAKE_PYTHON = """#!/bin/sh
case "$*" in
*" show "*) [ "$6" = "$INSTALLED" ] ;;
*install*) shift 4; echo "$*" >>"$PIP_LOG" ;;
esac
"""


@pytest.fixture
def install(tmp_path):
    programs = tmp_path / "venv" / "bin"
    programs.mkdir(parents=True)
    for name in ("python", "acds"):
        (programs / name).write_text(FAKE_PYTHON)
        (programs / name).chmod(0o755)

    def run(model, *words, installed=""):
        (tmp_path / "model").write_text(f"{model}\0")
        (log := tmp_path / "log").write_text("")
        environment = os.environ | {
            "ACDS_MODEL_FILE": str(tmp_path / "model"),
            "PYTHON": str(programs / "python"),
            "PIP_LOG": str(log),
            "INSTALLED": installed,
        }
        command = ["sh", ROOT / "deploy/install.sh", "--venv-only", programs.parent, *words]
        return subprocess.run(command, env=environment, capture_output=True, text=True), log.read_text()

    return run


def test_the_flight_requirements_are_the_projects_without_the_ground_tools():
    listed = [line for line in (ROOT / "deploy/requirements.txt").read_text().splitlines() if line[0] != "#"]
    needed = [line for line in PROJECT["dependencies"] if re.match(r"[\w.-]+", line)[0] not in GROUND_ONLY]
    assert sorted(listed) == sorted(needed)


@pytest.mark.parametrize(
    ("model", "extra"), [("Raspberry Pi Zero 2 W Rev 1.0", "pi"), ("Raspberry Pi 5 Model B Rev 1.0", "pi5")]
)
def test_one_gpio_library_is_chosen_by_the_model(install, model, extra):
    result, log = install(model)
    assert result.returncode == 0
    assert re.findall(r"(?im)^install (rpi.*)", log) == PROJECT["optional-dependencies"][extra]
    assert "uninstall" not in log
    assert "--no-deps" in log.splitlines()[-1]


def test_the_other_gpio_library_is_removed_first(install):
    _, log = install("Raspberry Pi 5 Model B", installed="RPi.GPIO")
    assert log.index("uninstall --yes RPi.GPIO") < log.index("install rpi-lgpio>")


def test_an_upgrade_keeps_the_gpio_library_that_was_chosen(install):
    _, log = install("Raspberry Pi 4 Model B", installed="rpi-lgpio")
    assert "install rpi-lgpio>" in log
    assert "RPi.GPIO" not in log


@pytest.mark.parametrize(
    ("model", "architecture", "needed"),
    [("Raspberry Pi 5", "arm64", "swig liblgpio-dev"), ("Raspberry Pi Zero W", "armhf", "libopenblas0")],
)
def test_it_asks_for_the_system_packages_that_this_pi_needs(
    install, tmp_path, monkeypatch, model, architecture, needed
):
    for name, script in (("dpkg", f"echo {architecture}"), ("dpkg-query", "exit 1")):
        (tmp_path / name).write_text(f"#!/bin/sh\n{script}\n")
        (tmp_path / name).chmod(0o755)
    monkeypatch.setenv("PATH", f"{tmp_path}:{os.environ['PATH']}")
    assert f"apt-get install gcc python3-dev {needed}\n" in install(model)[0].stderr


@pytest.mark.parametrize(
    ("words", "named"),
    [
        ([], "not a Raspberry Pi"),
        (["--gpio", "both"], "not both"),
        (["--gpio"], "value"),
        (["-x"], "no option"),
    ],
)
def test_the_installer_refuses_before_it_changes_anything(install, words, named):
    result, log = install("A laptop", *words)
    assert (result.returncode, log) == (2, "")
    assert named in result.stderr


def test_the_service_makes_safe_what_it_flew_and_outwaits_any_quiet_window():
    unit = configparser.ConfigParser()
    unit.read(ROOT / "deploy/acds.service")
    service = unit["Service"]
    program, _, profile, *_ = service["ExecStart"].split()
    assert service["ExecStopPost"].split() == [program, "safe", profile, "--state", "/var/lib/acds"]
    assert (service["Restart"], unit["Unit"]["StartLimitIntervalSec"]) == ("always", "0")
    window = [f"cycle.samples={service.getint('WatchdogSec') - 5}", "cycle.sample_period_s=1"]
    with pytest.raises(InputError, match="must be at most"):
        load_profile("arc", ["cycle.period_s=120", *window])


def test_the_ports_reach_the_service_and_an_upgrade_keeps_them(tmp_path):
    (function,) = re.findall(r"(?ms)^set_option\(\) \{.*?^\}", (ROOT / "deploy/install.sh").read_text())
    unit = (ROOT / "deploy/acds.service").read_text()
    steps = ['set_option o ACDS_HOST "--host /dev/a"', 'set_option o ACDS_LINK "--link none"']
    steps += [
        'set_option o ACDS_HOST "--host /dev/ttyAMA1"',
        ". ./o",
        "echo " + re.search("ExecStart=(.*)", unit)[1],
    ]
    said = subprocess.check_output(["sh", "-euc", "\n".join([function, *steps])], cwd=tmp_path, text=True)
    assert said.endswith("flight.key --host /dev/ttyAMA1 --link none\n")
    assert "EnvironmentFile=-/etc/acds/options" in unit


@pytest.mark.parametrize(("port", "named"), [("/dev/a;b", "letters, digits"), ("/dev/a", "for the service")])
def test_a_port_that_would_not_reach_the_service_is_refused(install, port, named):
    result, log = install("Raspberry Pi 5", "--host", port)
    assert (result.returncode, log, named in result.stderr) == (2, "", True)
