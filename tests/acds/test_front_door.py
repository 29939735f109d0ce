"""`import acds`, as a user's own program does."""

import json
import os
import subprocess
import sys
import tomllib
from pathlib import Path

import numpy as np
import pytest

from acds import InputError, Law, load_profile, simulate
from acds.shadowing import PACKAGES
from ground.laws.reading import OUR_PACKAGES

ROOT = Path(__file__).parents[2]


def python(folder, *words):
    environment = os.environ | {"PYTHONPATH": str(ROOT)}
    return subprocess.run(
        [sys.executable, *words], cwd=folder, env=environment, capture_output=True, text=True
    )


def test_simulate_flies_what_the_command_flies(acds, tmp_path):
    settings = {"sim.tipoff_deg_s": np.float64(2), "detumble.law": "published", "sim.start_aligned": True}
    words = [f"--set={key}={str(value).lower()}" for key, value in settings.items()]
    expected = acds("sim", "arc", "--hours", 0.1, "--seed", 2, "--fault", "reset@99", *words, "--json").json
    run = simulate("arc", hours=0.1, seed=2, settings=settings, faults=["reset@99"], out=tmp_path / "new")
    written = json.loads((tmp_path / "new" / "summary.json").read_text())
    assert written | {"realtime_factor": 0} == expected | {"realtime_factor": 0}
    assert np.degrees(np.linalg.norm(run.truth.rate_rad_s[-1])) == pytest.approx(run.summary.final_rate_deg_s)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"orbits": 1, "hours": 1}, "not both"),
        ({"orbits": 0}, "above zero"),
        ({"hours": -1}, "a run lasts"),
        ({"seed": -1}, "whole number"),
        ({"law": dict}, "not a subclass of Law"),
        ({"law": "my_law.py"}, "FILE.py:CLASS"),
        ({"settings": ["orbit.altitude_km=500"]}, "loaded Profile"),
    ],
)
def test_bad_arguments_are_refused(options, words):
    with pytest.raises(InputError, match=words):
        simulate(load_profile("arc"), **options)


def test_a_law_that_fails_is_not_passed_over_in_silence(tmp_path):
    class Broken(Law):
        def demand(self, estimate):
            return 1 / 0

    (tmp_path / "script").write_text("0 mode user")
    with pytest.warns(RuntimeWarning, match=r"your law failed .*test_front_door.py:\d+.*ZeroDivisionError"):
        simulate("arc", hours=0.05, law=Broken, commands=tmp_path / "script")


@pytest.mark.parametrize(
    ("code", "unwanted"),
    [("from acds.main import main; main(['--help'])", "numpy"), ("from acds import Law", "numba")],
)
def test_only_what_is_asked_for_is_imported(tmp_path, code, unwanted):
    assert (
        python(tmp_path, "-c", f"import sys; {code}; sys.exit({unwanted!r} in sys.modules)").returncode == 0
    )


@pytest.mark.parametrize("theirs", ["mission.py", "flight/__init__.py", "userfiles.py"])
def test_a_file_that_hides_one_of_our_packages_is_named(tmp_path, theirs):
    (tmp_path / theirs).parent.mkdir(exist_ok=True)
    (tmp_path / theirs).write_text("from acds import simulate")
    name = Path(theirs).parts[0]
    command, program = (
        python(tmp_path, "-m", "acds", "sim", "arc"),
        python(tmp_path, "-c", "from acds import Law"),
    )
    assert (command.returncode, command.stderr.count("\n")) == (2, 1)
    for said in (command.stderr, program.stderr):
        assert f"{name} hides cubesat-acds's own package" in said
        assert f"Rename it, say to my_{name}" in said


def test_a_folder_of_data_hides_nothing(tmp_path):
    (tmp_path / "mission").mkdir()
    assert python(tmp_path, "-c", "from acds import load_profile; load_profile('arc')").returncode == 0


def test_every_package_that_we_install_is_watched():
    wheel = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["hatch"]["build"]["targets"]["wheel"]
    assert {"acds", *PACKAGES} == set(OUR_PACKAGES) == set(wheel["packages"])
