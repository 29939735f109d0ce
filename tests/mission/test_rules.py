"""A key follows its rule until someone gives it a value, and a rule never gets a profile refused."""

import random
import tomllib
from pathlib import Path

import pytest

from flight.commands.parameters import Set
from mission.parameters import as_toml
from mission.profile import all_parameters, load_profile
from mission.rules import RULES
from mission.template import commented_profile
from tests.flight.store.station import Station
from userfiles import InputError

RELEASED_LISTING = (
    Path(__file__).parent / "released" / "point-3u.toml"
)  # As the first release's `init` wrote it.


def test_every_value_in_a_released_listing_wins():
    tables = tomllib.loads(RELEASED_LISTING.read_text())
    del tables["format"]
    given = {f"{name}.{key}": value for name, table in tables.items() for key, value in table.items()}
    profile = load_profile(RELEASED_LISTING, ["spacecraft.residual_dipole_Am2=0.1"])
    assert len(given.keys() & RULES) > 10
    for key, value in given.items():
        assert profile.value(all_parameters()[key]) == all_parameters()[key].checked(value), key


def test_editing_a_fact_in_a_full_listing_moves_what_follows_it(tmp_path):
    listing = commented_profile(load_profile("point-3u", ["filter.torque_Nm=1e-8"]))
    (tmp_path / "mine.toml").write_text(
        listing.replace("residual_dipole_Am2 = 0.005", "residual_dipole_Am2 = 0.05", 1)
    )
    edited = load_profile(tmp_path / "mine.toml")
    assert edited.flight.filter.dipole_Am2 == edited.sim.residual_dipole_Am2 == 0.05
    assert edited.flight.filter.torque_Nm == 1e-8


def test_the_ground_moves_derived_keys_by_a_fact_and_wins_over_a_rule_through_a_reset(simulation):
    station = Station(simulation("point-3u"))
    before_s = station.satellite.profile.detumble.coast_s
    station.send(Set("detumble.confirm_s", "1234"))
    station.send(Set("spacecraft.residual_dipole_Am2", "0.05"))
    for _ in range(2):
        profile = station.satellite.profile
        assert (profile.detumble.confirm_s, profile.filter.dipole_Am2) == (1234, 0.05)
        assert profile.detumble.coast_s < before_s
        station.simulation.reset()


# The keys that are checked against each other: the first release's default, and the range drawn from.
COUPLED = {
    "cycle.period_s": (10.0, 0.5, 120),
    "cycle.samples": (30, 3, 200),
    "cycle.sample_period_s": (0.1, 0.02, 2),
    "lpmt.charge_s": (6.0, 0.05, 120),
    "rods.settle_s": (0.1, 0.01, 5),
    "rods.inductance_h": (0.3, 0.001, 100),
    "detumble.coast_below_deg_s": (0.25, 0.01, 5),
    "detumble.resume_above_deg_s": (0.36, 0.01, 5),
}


def released_would_accept(values, actuators):
    period_s, samples, step_s, charge_s, settle_s, henries, coast, resume = values.values()
    window_s = samples * step_s
    if actuators == "rods":
        fits = settle_s >= 5 * (henries / 100) and period_s >= window_s + 2 * settle_s
    else:
        fits = period_s >= window_s + charge_s
    return fits and window_s <= 20 and window_s < period_s and coast < resume


@pytest.mark.parametrize("actuators", ["lpmt", "rods"])
def test_a_profile_that_the_release_accepted_is_still_accepted(actuators):
    draw, accepted, refusals = random.Random(1), 0, []
    defaults = {key: default for key, (default, _, _) in COUPLED.items()}
    while accepted < 600:
        given = {
            key: type(default)(round(low * (high / low) ** draw.random(), draw.choice((2, 6))))
            for key, (default, low, high) in COUPLED.items()
            if draw.random() < 0.5
        }
        if not released_would_accept(defaults | given, actuators):
            continue
        accepted += 1
        settings = [
            f"{key}={as_toml([value] * 3 if 'inductance' in key else value)}" for key, value in given.items()
        ]
        settings += [
            f"spacecraft.actuators={actuators}",
            f"spacecraft.residual_dipole_Am2={10 ** draw.uniform(-6, 1)}",
        ]
        try:
            load_profile("arc", settings)
        except InputError as error:
            refusals.append((settings, str(error)))
    assert not refusals, refusals[:5]
