"""Does this satellite meet its requirements in this orbit, and if not, what would mend it?"""

import math
import os
import statistics
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field, replace

from astro.elements import Elements, Sgp4Orbit
from flight.supervise.modes import aim_of
from ground.campaign.judging import causes_in
from ground.feasibility.advice import advice_for
from ground.feasibility.budget import budget_of, feasibility_warnings, in_orbit, shortfalls
from ground.feasibility.causes import causes_of
from ground.feasibility.flights import STAGES, Flights, Progress, fly_until_plain
from ground.feasibility.limit import Trial
from ground.simulation.run import Scenario, Simulation
from ground.simulation.verdict import limits_of
from ground.simulation.wording import TITLES
from mission.profile import Profile
from userfiles.figures import amount

_LINEAR_DEG = 30.0  # Past this the limit's linear model says only that the target is lost.
_CLOSE_CALL = 0.9  # Of a requirement.
_VERDICT_SHARE = 0.6  # Of the progress bar. Trying advice takes the rest.


@dataclass(frozen=True, kw_only=True)
class Check:
    """Figures are medians over the runs. None was not flown, not reached, or does not apply."""

    profile: str
    verdict: str | None  # None if nothing was flown, and physics does not rule it out.
    method: str  # "flown"; or before flying, "limit" or "budget".
    marginal: bool = False
    runs: int = 0
    runs_met: int = 0
    limit_deg: float | None = None
    expected_deg: float | None = None
    expected_median_deg: float | None = None  # The same, under its older name.
    worst_deg: float | None = None
    detumble_orbits: float | None = None
    capture_orbits: float | None = None
    capture_energy_j: float | None = None
    power_mw: float | None = None
    expected_power_mw: float | None = None  # The same, under its older name.
    peak_power_mw: float | None = None
    cores: str | None = None  # These two are of `CoreCase`, where the flight software has a choice.
    vernier_Am2: float | None = None
    required_deg: float
    share: float
    missed: list[str] = field(default_factory=list)  # A sentence for each requirement that some run missed.
    causes: list[str] = field(default_factory=list)
    advice: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)


def by_physics(profile: Profile, elements: Elements | None = None, with_causes: bool = True) -> Check:
    """It takes seconds, and can only fail a satellite."""
    profile, limit_deg, causes = in_orbit(profile, elements), None, []
    required_deg, aim = limits_of(profile).get(error_figure(profile), 0.0), aim_of(profile.flight)
    if aim.fixed_in_orbit:
        orbit, start_utc_s = (Sgp4Orbit(elements), elements.epoch_utc_s) if elements else (None, None)
        trials = [Trial(profile, seed, orbit, start_utc_s) for seed in range(STAGES[-1])]
        with ThreadPoolExecutor(os.cpu_count()) as pool:  # The solver lets go of the interpreter's lock.
            limits_deg = list(pool.map(Trial.limit_deg, trials))
        limit_deg, ranked = (
            statistics.median(limits_deg),
            sorted(range(len(trials)), key=limits_deg.__getitem__),
        )
        deciding = ranked[max(0, math.ceil(profile.requirements.share * len(trials) - 1e-9) - 1)]
        impossible = 0 < required_deg < limits_deg[deciding]
        causes = causes_of(trials[deciding]) if impossible and with_causes else []
    else:
        causes = shortfalls(profile)
        impossible = bool(causes)
    cores = budget_of(profile).cores
    notes = cores.sentences() if cores else []
    notes += [
        f"Beware: {text}" for text in feasibility_warnings(profile) if not (notes and notes[-1] in text)
    ]
    return Check(
        profile=profile.name,
        verdict="fail" if impossible else None,
        method="limit" if aim.fixed_in_orbit else "budget",
        limit_deg=limit_deg,
        cores=cores.name if cores else None,
        vernier_Am2=cores.vernier_Am2 if cores else None,
        required_deg=required_deg,
        share=profile.requirements.share,
        causes=causes,
        notes=notes,
    )


def by_flying(
    physics: Check,
    load: Callable[[Sequence[str]], Profile],
    elements: Elements | None = None,
    on_progress: Progress = lambda _: None,
    advise: bool = True,
) -> Check:
    """`load` gives the profile with further settings."""
    scenario = Scenario(profile=load(()), elements=elements)
    Simulation(scenario).run_until(60)  # Bad input is refused once, and the workers inherit compiled physics.
    flights = fly_until_plain(scenario, lambda done: on_progress(_VERDICT_SHARE * done))
    result = _judged(physics, flights)
    if flights.passed or not advise:
        return result

    def advance(done: float) -> None:
        on_progress(_VERDICT_SHARE + (1 - _VERDICT_SHARE) * done)

    helpful, useless = advice_for(scenario, flights, result.causes, load, advance)
    notes = [*result.notes, *(f"It does not help to {text}." for text in useless)]
    return replace(result, advice=helpful, notes=notes)


def _judged(physics: Check, flights: Flights) -> Check:
    profile, runs = flights.profile, len(flights.results)
    limits, error = limits_of(profile), error_figure(profile)
    named = [cause.name for cause in causes_in(flights.missed)] if not flights.passed else []
    missed = [
        f"{TITLES[figure].words}: {over} of {runs} runs beyond {amount(most, TITLES[figure].unit, 6)}."
        for figure, most in limits.items()
        if (over := sum((value := each.figure(figure)) is None or value > most for each in flights.results))
    ]
    close = max(map(flights.load, flights.results)) > _CLOSE_CALL
    # One that goes on to spin or to pulse never stays under the rate that counts as detumbled.
    stays_slow = "detumble_orbits" in limits or aim_of(profile.flight).anywhere
    error_deg, power_mw = flights.median(error) if error else None, flights.median("hold_power_mw")
    return replace(
        physics,
        verdict="pass" if flights.passed else "fail",
        method="flown",
        marginal=close and not flights.plain,
        runs=runs,
        runs_met=flights.met,
        expected_deg=error_deg,
        expected_median_deg=error_deg,
        worst_deg=flights.worst(error) if error else None,
        detumble_orbits=flights.median("detumble_orbits" if stays_slow else "detumble_mode_orbits"),
        capture_orbits=flights.median("capture_orbits"),
        capture_energy_j=flights.median("capture_energy_j"),
        power_mw=power_mw,
        expected_power_mw=power_mw,
        peak_power_mw=flights.worst("peak_power_mw"),
        missed=missed,
        causes=["actuators" if cause == "saturation" else cause for cause in named],
        notes=[*physics.notes, *{f"A run failed: {each.error}": 0 for each in flights.results if each.error}],
    )


def error_figure(profile: Profile) -> str:
    """Empty for a plan that points at nothing by itself."""
    aim = aim_of(profile.flight)
    return "sun_error_deg" if aim.at_sun else "" if aim.anywhere or aim.either_way else "hold_error_deg"


def limit_in_words(result: Check) -> str:
    if result.limit_deg is None:
        enough = "do not exceed" if result.verdict == "fail" else "exceed"
        return f"the actuators {enough} the disturbances"
    size = f"{result.limit_deg:.1f}" if result.limit_deg <= _LINEAR_DEG else f"over {_LINEAR_DEG:g}"
    return f"the physical limit is {size} deg, whatever the sensors and software"


def verdict_in_words(result: Check) -> str:
    if not result.runs:
        return "FAIL" if result.verdict else "not ruled out. Leave out --quick to fly it"
    word = "pass" if result.verdict == "pass" else "FAIL"
    return f"{word}{', marginal' * result.marginal}: {result.runs_met} of {result.runs} runs met the requirements"


def figures(result: Check, profile: Profile) -> list[tuple[str, str]]:
    aim, rows = aim_of(profile.flight), []
    if result.runs:
        arrived = "Facing the Sun" if aim.at_sun else "Spun up" if aim.either_way else "On target"
        energy = f", for {result.capture_energy_j:,.0f} J" if result.capture_energy_j is not None else ""
        rows = (
            [] if aim.either_way else [("Detumbled", _when(result.detumble_orbits) + energy * aim.anywhere)]
        )
        rows += [] if aim.anywhere else [(arrived, _when(result.capture_orbits) + energy)]
        if result.expected_deg is not None:
            worst = f", and {result.worst_deg:.1f} at worst" if result.worst_deg is not None else ""
            rows.append((TITLES[error_figure(profile)].label, f"{result.expected_deg:.1f} deg{worst}"))
        if result.power_mw is not None and result.peak_power_mw is not None:
            holding, peak = amount(result.power_mw, "mW"), amount(result.peak_power_mw, "mW")
            rows.append(("Power", f"{holding} as a mean while holding, and {peak} at the peak"))
    rows += [("Required", f"{result.required_deg:g} deg in {result.share:.0%} of runs")] * bool(
        result.required_deg
    )
    rows += [("" if index else "Missed", text) for index, text in enumerate(result.missed)]
    rows += [("Causes", ", ".join(result.causes))] * bool(result.causes)
    rows += [("  or" if index else "Advice", text) for index, text in enumerate(result.advice)]
    notes = ["Each change was flown on the seeds that did worst. Check it with --set."] * bool(result.advice)
    return rows + [("" if index else "Note", text) for index, text in enumerate(notes + result.notes)]


def _when(orbits: float | None) -> str:
    return "not in most runs" if orbits is None else f"after {orbits:.2f} orbits"
