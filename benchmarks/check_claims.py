"""The verdicts of `acds check`, against ten seeds that it did not fly."""

import math
import sys
from functools import partial

import numpy as np
from evidence import FIRST_SEED, held
from family import member
from fleet_claims import SATELLITES

from ground.feasibility import check
from ground.feasibility.flights import Flights
from mission.profile import built_in_names, load_profile

_ORBITS = {"dande": 17, "compass-2u": 6}  # Long enough to judge their requirements. The others fly 10.


def blind(evidence):
    runs = evidence.fly(str(SATELLITES / "blind-2u.toml"), seeds=10, orbits=12)
    passed = runs.median("hold_error_deg") <= 10 and runs["hold_error_deg"].max() <= 30
    yield "`blind-2u`, 10 seeds of 12 orbits: a median of 10°, none beyond 30°", "", held(runs), passed


def _satellites():
    """The PocketQube is left out: it takes 18 orbits to detumble, and its runs take minutes each."""
    for number in range(FIRST_SEED + 100, FIRST_SEED + 120):
        light, sun = np.random.default_rng([8, number]).random(2) < (0.75, 0.3)
        sensors = [f"sensors.light={light}".lower(), *["modes.plan=sun"] * bool(light and sun)]
        yield f"random {number}", "point-3u", [*member(number)[1], *sensors]
    yield from ((p.stem, str(p), []) for p in sorted(SATELLITES.glob("*.toml")) if p.stem != "pocketqube")
    yield from ((name, name, []) for name in built_in_names())


def _load(source, settings, more):
    return load_profile(source, [*settings, *more])


def against_other_seeds(evidence):
    passes, wrong, ratios, count = 0, [], {}, 0
    for name, source, settings in _satellites():
        load = partial(_load, source, settings)
        found = check.by_flying(check.by_physics(load(()), with_causes=False), load, advise=False)
        runs = evidence.fly(source, *settings, seeds=10, orbits=_ORBITS.get(name, 10), diagnose=False)
        missed, figure = len(Flights(load(()), runs.results).missed), check.error_figure(load(()))
        count, passes = count + 1, passes + (found.verdict == "pass")
        wrong += [name] * (found.verdict == "pass" and missed > 3)
        if figure:
            ratios[name] = (found.expected_deg or math.inf) / runs.median(figure)
        told = f"{check.verdict_in_words(found)}; {found.expected_deg} deg; {found.causes}"
        print(
            f"{name}: {told}; {missed} others missed; ratio {ratios.get(name)}", file=sys.stderr, flush=True
        )
    yield (
        f"{count} satellites: it passes none that misses in more than 3 of 10 other seeds",
        "",
        f"{passes} passed, {len(wrong)} of them wrongly {', '.join(wrong)}".strip(),
        not wrong,
    )
    near = [0.5 <= ratio <= 2 for ratio in ratios.values()]
    yield (
        "... its error is within twice or half their median in 90 %",
        "",
        f"{sum(near)} of {len(near)}",
        np.mean(near) >= 0.9,
    )
