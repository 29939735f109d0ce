import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ground.cage import Cage, CoilPair, design_pair, load_cage
from ground.cage.coils import BEST_SPACING
from ground.cage.units import length_m
from userfiles import InputError


def square(side, height, pieces=400):
    """Midpoints and steps around a square, anticlockwise from above."""
    edge = side * (0.5 + 1j * ((np.arange(pieces) + 0.5) / pieces - 0.5))
    turns = np.repeat(1j ** np.arange(4), pieces)
    where, step = np.tile(edge, 4) * turns, 1j * side / pieces * turns
    flat = np.zeros(4 * pieces)
    return np.c_[where.real, where.imag, flat + height], np.c_[step.real, step.imag, flat]


# Her first z row prints 1.29 A for 415.0 mG, which disagrees with her second; 1.09 A fits.
@pytest.mark.parametrize(
    ("side", "amps", "mG"),
    [
        ("85in", 5.62, 2290.65),
        ("85in", 0.55, 224.2),
        ("88in", 3.96, 1559.03),
        ("88in", 0.26, 102.4),
        ("91in", 6.23, 2371.86),
    ],
)
def test_brewers_estimates(acds, side, amps, mG):
    result = acds("cage", "design", "--side", side, "--current", amps, "--json").json
    assert result["field_mG"] == pytest.approx(mG, rel=1e-3)


def test_brewers_supply_needs():
    assert design_pair(Cage().x.pair, current_A=4.98).voltage_V == pytest.approx(24.48, rel=0.03)


@settings(max_examples=15, derandomize=True, deadline=None)
@given(st.tuples(*[st.floats(-0.4, 0.4)] * 3))
def test_field_matches_a_numerical_integral(point):
    total = np.zeros(3)
    for height in (-0.3, 0.3):
        where, step = square(1.0, height)
        away = np.array(point) - where
        total += (np.cross(step, away) / np.linalg.norm(away, axis=1)[:, None] ** 3).sum(axis=0)
    assert CoilPair(1.0, 0.6, 1).field_mG_per_A(np.array([point]))[0] == pytest.approx(total, abs=1e-3)


def test_mutual_inductance_matches_neumanns_integral():
    def mutual(gap):
        (a, da), (b, db) = square(1.0, 0, 60), square(1.0, gap, 60)
        return 1e-7 * (da @ db.T / np.linalg.norm(a[:, None] - b, axis=2)).sum()

    change = CoilPair(1, 0.3, 10).inductance_H - CoilPair(1, 0.9, 10).inductance_H
    assert change == pytest.approx(200 * (mutual(0.3) - mutual(0.9)), rel=1e-3)


def test_best_spacing_is_flattest():
    near = np.array([[0, 0, 0.01]])
    low, best, high = (
        CoilPair(1, BEST_SPACING + d, 1).departure_percent(near)[0] for d in (-0.002, 0, 0.002)
    )
    assert best < min(low, high) / 10


@pytest.mark.parametrize("text", ["85", "in", "-1m", "0m", "2,16m", "85 furlongs", "nanm"])
def test_bad_lengths(text):
    with pytest.raises(InputError, match="such as 85in"):
        length_m(text)


def test_init_round_trips_and_never_overwrites(acds, tmp_path):
    path = tmp_path / "cage.toml"
    assert acds("cage", "init", path).status == 0
    assert load_cage(path) == Cage()
    assert acds("cage", "init", path).status == 2


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("format = 2", "format = 1"),
        ("format = 1\n[x]\nturn = 3", "Did you mean x.turns"),
        ("format = 1\n[y]\nside = '88'", "y.side"),
        ("format = 1\n[y]\nrelay_pin = 17", "same relay_pin"),
        ("format = 1\n[z]\nmax_current_A = nan", "must be a number"),
    ],
)
def test_bad_cage_files(tmp_path, text, message):
    (tmp_path / "c.toml").write_text(text)
    with pytest.raises(InputError, match=message):
        load_cage(tmp_path / "c.toml")
