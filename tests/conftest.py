import json
from pathlib import Path
from typing import NamedTuple

import pytest
from hypothesis import settings

from acds.main import main

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=60, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def shared():
    """The folder of oracles and other people's files, which a fresh clone does not have."""
    folder = Path(__file__).resolve().parents[2] / "shared"
    if not (folder / "oracles").is_dir():
        pytest.skip("needs the reference files in ../shared")
    return folder


class Outcome(NamedTuple):
    status: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)


@pytest.fixture
def acds(capsys):
    """Runs the command line in this process."""

    def run(*words):
        status = main([str(word) for word in words])
        return Outcome(status, *capsys.readouterr())

    return run


@pytest.fixture(scope="session")
def simulation():
    """Makes a Simulation from a profile's name and `--set` settings."""
    from ground.simulation.run import Scenario, Simulation
    from mission.profile import load_profile

    def make(profile="arc", *settings, **options):
        return Simulation(Scenario(profile=load_profile(profile, settings), **options))

    return make
