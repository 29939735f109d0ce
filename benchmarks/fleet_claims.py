"""Satellites described by their facts alone, against the physical limit. Pairs of figures are median / worst."""

from pathlib import Path

from evidence import FIRST_SEED, Runs, held
from family import member
from pilots import against_the_limit

from ground.campaign.case import Case
from ground.simulation.run import Scenario
from mission.profile import load_profile

SATELLITES = Path(__file__).with_name("satellites")
FLEET = [SATELLITES / f"{name}.toml" for name in ("iss-1u", "mid-2u", "sso-3u", "sso-6u")]


def from_facts(evidence):
    every = []
    for path in FLEET:
        runs = evidence.fly(str(path), seeds=10, orbits=10, pilot=against_the_limit)
        every += runs.results
        ours = f"{held(runs)}; limit {runs.spread('limit_deg', 'deg')}; {runs.within('hold_error_deg', 5)} within 5°"
        yield f"`{path.stem}`, 10 seeds of 10 orbits", "", ours, None
    yield from _judged("Those runs", Runs(every))
    cases = [
        Case(
            Scenario(profile=load_profile("point-3u", member(seed)[1]), seed=seed, orbits=10),
            (),
            against_the_limit,
        )
        for seed in range(FIRST_SEED, FIRST_SEED + 15)
    ]
    yield from _judged("15 random satellites from 1U to 12U", evidence.fly_cases("family", cases))


def _judged(name, runs):
    error, limit = runs["hold_error_deg"], runs["limit_deg"]
    near = error <= 2 * limit + 4
    yield (
        f"{name}: 80 % within twice their own limit plus 4°",
        "",
        f"{near.sum()} of {len(near)}",
        near.mean() >= 0.8,
    )
    worst = error[limit < 10].max()
    yield "... none beyond 30° where the limit is under 10°", "", f"{worst:.1f} deg at worst", worst <= 30
    least = (error / limit).min()
    yield "... none beats its limit", "", f"{least:.2f} times it at best", least >= 1
