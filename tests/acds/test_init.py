import numpy as np
import pytest

from mission.profile import all_parameters, load_profile
from mission.rules import RULES
from mission.typical import ACTUATORS, SIZES


@pytest.mark.parametrize("actuators", ACTUATORS)
@pytest.mark.parametrize("size", SIZES)
@pytest.mark.slow
def test_a_short_profile_has_no_tuning_and_slows_its_tumble(acds, simulation, tmp_path, size, actuators):
    path = tmp_path / "mine.toml"
    assert acds("init", path, "--size", size.upper(), "--actuators", actuators).status == 0
    assert len(path.read_text().splitlines()) <= 45
    assert load_profile(path).flight.derived >= RULES.keys() - {
        "rods.dipole_Am2",
        "rods.resistance_ohm",
    }  # Those are facts.
    rates = np.linalg.norm(simulation(path, orbits=0.3).run().truth.rate_rad_s, axis=1)
    assert rates[-1] < 0.95 * rates[0]


def test_the_full_listing_is_the_same_satellite(acds, tmp_path):
    short, full, copied = (tmp_path / f"{name}.toml" for name in ("short", "full", "copied"))
    acds("init", short, "--size", "6u", "--actuators", "coils")
    acds("init", full, "--size", "6u", "--actuators", "coils", "--full")
    acds("init", copied, "--from", short)
    assert full.read_text() == copied.read_text()
    assert all(f"{parameter.name} = " in full.read_text() for parameter in all_parameters().values())
    assert load_profile(full).flight == load_profile(short).flight


def test_a_copy_cannot_be_given_a_size(acds, tmp_path):
    outcome = acds("init", tmp_path / "mine.toml", "--from", "arc", "--size", "3u")
    assert (outcome.status, "Leave out" in outcome.err) == (2, True)
