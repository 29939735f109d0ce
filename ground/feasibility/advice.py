"""Changes that might mend a failing check. Each is flown on the seeds that did worst before it is offered."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from astro.atmosphere import relative_density
from flight.supervise.modes import aim_of
from ground.campaign.judging import values_of
from ground.feasibility.budget import budget_of
from ground.feasibility.flights import Flights, Progress, fly
from ground.simulation.run import Scenario
from ground.simulation.verdict import limits_of
from ground.simulation.wording import TITLES
from mission.parameters import as_toml
from mission.profile import Profile
from mission.spacecraft import AXES, vernier_slots
from userfiles import InputError
from userfiles.figures import rounded

_SEEDS = 2
_ORBITS = 150  # What a whole check may fly, so that it ends within two minutes on two cores.
_MOST_CHANGES = 5
_TO_SPARE = 1.5  # A change is sized to remove this much more than the miss.
_HELPS = 0.75  # A change that leaves more of the miss than this is not offered.
_HIGHEST_KM = 900
_ROUND = [float(f"{digits}e{power}") for power in range(2, -7, -1) for digits in (8, 6, 4, 3, 2, 1.5, 1)]
_UNKNOWN_ATTITUDE = {"knowledge", "lost_filter", "no_attitude", "not_captured", "still_capturing", "control"}


class Change(NamedTuple):
    causes: set[str]  # Those that it might mend.
    words: str
    values: dict[str, object]

    @property
    def settings(self) -> list[str]:
        return [
            f"{key}={as_toml(value)}".replace(" ", "").replace('"', "") for key, value in self.values.items()
        ]


class Advice(NamedTuple):
    helpful: list[str]  # Those that are enough come first.
    useless: list[str]


def advice_for(
    scenario: Scenario,
    flights: Flights,
    causes: Sequence[str],
    load: Callable[[Sequence[str]], Profile],
    on_progress: Progress,
) -> Advice:
    """`load` gives the profile with more settings, so that its tuning follows from the changed facts."""
    worst = [each for each in flights.missed if each.summary][:_SEEDS]
    if not worst:
        return Advice([], [])
    flown = [each.summary.orbits for each in flights.results if each.summary]
    affordable = (_ORBITS - sum(flown)) / (len(worst) * sum(flown) / len(flown))
    before = Flights(flights.profile, worst)
    trials = [*_loaded(_candidates(scenario, before, causes), load)][
        : max(1, min(_MOST_CHANGES, int(affordable)))
    ]
    seeds = [each.summary.seed for each in worst if each.summary]
    results = fly([replace(scenario, profile=p, seed=seed) for _, p in trials for seed in seeds], on_progress)
    enough, partial, useless = [], [], []
    for index, (change, profile) in enumerate(trials):
        after = Flights(profile, results[index * len(seeds) :][: len(seeds)])
        text = f"{change.words} ({' '.join(change.settings)}): {_outcome(before, after)}"
        if not after.missed:
            enough.append(text)
        elif sum(map(after.load, after.results)) < _HELPS * sum(map(before.load, worst)):
            partial.append(f"{text}, which is not enough by itself")
        else:
            useless.append(text)
    return Advice(enough + partial, useless)


def _loaded(
    changes: list[Change], load: Callable[[Sequence[str]], Profile]
) -> Iterator[tuple[Change, Profile]]:
    for change in changes:
        try:
            yield change, load(change.settings)
        except InputError:  # The board has no place for it, or the value is out of range.
            continue


def _outcome(before: Flights, after: Flights) -> str:
    """The figures that were missed, or that now are. A change of plan has new ones."""

    def listed(flights: Flights, figure: str) -> str:
        return " and ".join(
            rounded(v) if math.isfinite(v) else "never" for v in values_of(flights.results, figure)
        )

    told, old = [], limits_of(before.profile)
    for figure, most in limits_of(after.profile).items():
        if figure not in old or max(values_of(before.results + after.results, figure)) > most:
            was = f", from {listed(before, figure)}" if figure in old else ""
            told.append(f"{TITLES[figure].label} {listed(after, figure)} {TITLES[figure].unit}{was}".lower())
    return "; ".join(told) or "it meets what is then required"


def _candidates(scenario: Scenario, worst: Flights, causes: Sequence[str]) -> list[Change]:
    """The first for each cause comes before the second for any. A lesser aim is always the second choice."""
    profile = scenario.profile
    factor = min(10.0, max(2.0, _TO_SPARE * worst.load(worst.results[0])))
    changes = [
        *_of_the_satellite(profile, factor),
        *([] if scenario.elements else _of_the_orbit(profile, factor)),
    ]
    ranked = [
        (turn, rank, change)
        for rank, cause in enumerate(causes)
        for turn, change in enumerate(c for c in changes if cause in c.causes)
    ]
    chosen = list({change.words: change for *_, change in sorted(ranked, key=lambda each: each[:2])}.values())
    if aim_of(profile.flight).fixed_in_orbit and profile.flight.sensors.light:
        chosen.insert(1, Change(set(), "point the panels at the Sun instead", {"modes.plan": "sun"}))
    return chosen


def _of_the_satellite(profile: Profile, factor: float) -> Iterator[Change]:
    flight, truth = profile.flight, profile.sim.as_flown()
    if not flight.sensors.light:
        yield Change(_UNKNOWN_ATTITUDE, "fit light sensors", {"sensors.light": True})
    if not flight.sensors.gyro:
        yield Change(
            _UNKNOWN_ATTITUDE | {"sun_control", "sun_not_found"}, "fit a gyro", {"sensors.gyro": True}
        )
    if truth.mass_offset_mm > 0.1:
        near_mm = max(0.1, _rounded_down(truth.mass_offset_mm / factor))
        words = f"bring the centre of mass within {near_mm:g} mm of the box's centre"
        yield Change({"drag", "sunlight"}, words, _fact(profile, "mass_offset", "mm", near_mm))
    if trimmed_Am2 := _rounded_down(truth.residual_dipole_Am2 / factor):
        trimmed = _fact(profile, "residual_dipole", "Am2", trimmed_Am2)
        mends = {"residual_dipole", "rate_returned", "power", "knowledge", "control", "sun_control"}
        yield Change(mends, f"trim the residual dipole to {trimmed_Am2:g} A m^2", trimmed)
    yield from _of_the_actuators(profile, math.ceil(min(factor, 4)))
    yield Change({"law"}, "fly the plan `point`", {"modes.plan": "point"})
    yield Change({"no_elements"}, "load orbital elements", {"sim.elements_loaded": True})


def _of_the_actuators(profile: Profile, factor: int) -> Iterator[Change]:
    flight, rods = profile.flight, profile.flight.rods
    if flight.has_rods:
        names = ("coil_Am2",) if rods.coil_axes else ("dipole_Am2", "saturation_Am2")
        stronger = {
            f"rods.{name}": [float(f"{factor * each:.3g}") for each in getattr(rods, name)] for name in names
        }
        mends = {
            "actuators",
            "slow_detumble",
            "not_detumbled",
            "slow_spinup",
            "residual_dipole",
            "sun_not_found",
        }
        yield Change(
            mends,
            f"fit coils or rods {factor} times as strong",
            {k: v for k, v in stronger.items() if any(v)},
        )
    elif (cores := budget_of(profile).cores) and cores.vernier_Am2:
        fine_Am2 = float(f"{cores.vernier_Am2:.2g}")
        verniers: dict[str, object] = {
            f"lpmt.{axis}_Am2": [
                fine_Am2 if slot in vernier_slots(each) else core for slot, core in enumerate(each)
            ]
            for axis, each in zip(AXES, flight.lpmt.dipoles_by_axis(), strict=True)
        }
        yield Change(
            {"actuators", "residual_dipole", "drag"}, f"fit verniers of {fine_Am2:g} A m^2", verniers
        )


def _of_the_orbit(profile: Profile, factor: float) -> Iterator[Change]:
    orbit = profile.flight.orbit
    thinner = relative_density(orbit.lowest_km) / factor
    heights = range(int(orbit.lowest_km) // 20 * 20 + 20, _HIGHEST_KM + 1, 20)
    if km := next((km for km in heights if relative_density(km) <= thinner), None):
        yield Change({"drag"}, f"fly at {km} km", {"orbit.altitude_km": km})
    if tilt := next(
        (tilt for tilt in (51.6, 97.6) if abs(tilt - 90) < abs(orbit.inclination_deg - 90) - 15), None
    ):
        yield Change(
            {"inclination"}, f"fly at an inclination of {tilt:g} degrees", {"orbit.inclination_deg": tilt}
        )


def _fact(profile: Profile, name: str, unit: str, value: float) -> dict[str, object]:
    """What the builders believe, and the truth too where the profile gives that apart."""
    key, vector = f"{name}_{unit}", f"{name}_body_{unit}"
    values: dict[str, object] = {f"spacecraft.{key}": value}
    if getattr(profile.sim, key) != getattr(profile.flight.spacecraft, key):
        values[f"sim.{key}"] = value
    if getattr(profile.sim, vector):
        values[f"sim.{vector}"] = []
    return values


def _rounded_down(value: float) -> float:
    return next((each for each in _ROUND if each <= value), 0.0)
