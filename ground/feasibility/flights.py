"""The small campaign behind `acds check`: runs as long as they need to be, and no more of them than that."""

import math
import statistics
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from flight.protocol.names import Mode
from flight.supervise.modes import aim_of
from ground.campaign import workers
from ground.campaign.case import Case, Figures, Result
from ground.campaign.journal import Journal
from ground.campaign.judging import values_of
from ground.campaign.runner import run_cases
from ground.simulation.errors import captured_row, pointing_error_deg
from ground.simulation.metrics import settled_from
from ground.simulation.run import RunRecord, Scenario, Simulation
from ground.simulation.sunlight import sun_figures
from ground.simulation.verdict import limits_of
from mission.aim import DETUMBLED_DEG_S
from mission.profile import Profile
from mission.requirements import HOLD_ORBITS

Progress = Callable[[float], None]

STAGES = (4, 6, 10)  # It may stop after this many runs. They are fixed, so that any machine gives one answer.
_CAPTURE_ORBITS = (
    7.0  # How long it waits for the target after detumbling. Longer makes a failure slow to find.
)
_LEARNING_ORBITS = 2.0  # After capture the attitude filter is still calibrating the sensors.
_AMPLE = 2 / 3  # Of a requirement. Runs that all stay within this need not be followed by more.


@dataclass(frozen=True)
class Flights:
    profile: Profile
    results: list[Result]

    @property
    def missed(self) -> list[Result]:
        """The worst first."""
        return sorted((each for each in self.results if self.load(each) > 1), key=self.load, reverse=True)

    @property
    def met(self) -> int:
        return len(self.results) - len(self.missed)

    @property
    def passed(self) -> bool:
        """So few runs cannot show a share closely, so they must beat it by one, or all meet it."""
        return not self.missed or self.met > self.profile.requirements.share * len(self.results) + 1e-9

    @property
    def plain(self) -> bool:
        """More runs are not likely to change the verdict."""
        if self.missed:
            return self.met < self.profile.requirements.share * len(self.results) / 4
        return len(self.results) > STAGES[0] and max(map(self.load, self.results)) <= _AMPLE

    def load(self, result: Result) -> float:
        """The largest of a run's figures, each as a share of its requirement."""
        shares = (values_of([result], figure)[0] / most for figure, most in limits_of(self.profile).items())
        return math.inf if result.error else max(shares, default=0.0)

    def median(self, figure: str) -> float | None:
        return _finite(statistics.median(values_of(self.results, figure)))

    def worst(self, figure: str) -> float | None:
        return _finite(max(values_of(self.results, figure)))


def fly_until_plain(scenario: Scenario, on_progress: Progress) -> Flights:
    flights = Flights(scenario.profile, [])
    for runs in STAGES:
        done = len(flights.results)
        scenarios = [replace(scenario, seed=seed) for seed in range(done, runs)]

        def advance(share: float, done: int = done, runs: int = runs) -> None:
            on_progress((done + share * (runs - done)) / STAGES[-1])

        # Finding a cause takes seconds, and two runs name it as well as ten.
        results = fly(scenarios, advance, diagnose=len(flights.missed) < 2)
        flights = Flights(scenario.profile, flights.results + results)
        if flights.plain:
            break
    return flights


def fly(scenarios: Sequence[Scenario], on_progress: Progress, diagnose: bool = False) -> list[Result]:
    cases = [Case(scenario, (), _until_held, diagnose) for scenario in scenarios]
    return run_cases(cases, workers.local(workers.usable_cores()), Journal(None), on_progress)


def _until_held(scenario: Scenario) -> tuple[RunRecord, Figures]:
    """Detumbles, captures and then holds. The hold's end is fixed before it begins, so it is not picked."""
    profile, simulation = scenario.profile, Simulation(scenario)
    aim, limits, period_s = aim_of(profile.flight), limits_of(profile), simulation.orbit.period_s
    allowed_s = max(limits.get("detumble_orbits", 0) * period_s, limits.get("spinup_hours", 0) * 3600)
    last_s, now_s, row = max(simulation.duration_s, allowed_s + HOLD_ORBITS * period_s), 0.0, None
    give_up_s = last_s
    while row is None and now_s < give_up_s:
        now_s = min(now_s + period_s / 2, last_s)
        simulation.run_until(now_s)
        record = simulation.record()
        row = _arrival_row(record)
        if simulation.program.modes.mode not in (Mode.DETUMBLE, Mode.SPINUP):
            give_up_s = min(give_up_s, now_s + _CAPTURE_ORBITS * period_s)
    if row is not None:
        orbits = HOLD_ORBITS + (_LEARNING_ORBITS if aim.fixed_in_orbit else 0.5)
        simulation.run_until(max(now_s, min(last_s, record.truth.t_s[row] + orbits * period_s)))
        record = simulation.record()
    t_s, energy_j = record.truth.t_s, record.truth.energy_j
    return record, {
        "capture_orbits": None if row is None else t_s[row] / period_s,
        "capture_energy_j": None if row is None else energy_j[row],
        "peak_power_mw": 1e3 * (record.peak_power_w or (np.diff(energy_j) / np.diff(t_s)).max()),
    }


def _arrival_row(record: RunRecord) -> int | None:
    """When it first did what its plan is for."""
    aim, rate_rad_s = aim_of(record.scenario.profile.flight), record.truth.rate_rad_s
    if aim.anywhere:
        return settled_from(np.degrees(np.linalg.norm(rate_rad_s, axis=1)) < DETUMBLED_DEG_S)
    if aim.either_way and aim.axis:
        return next(iter(np.flatnonzero(np.abs(rate_rad_s @ aim.axis) >= aim.spin_rad_s).tolist()), None)
    if aim.at_sun:
        acquired_s = sun_figures(record, 0).acquired_s
        return None if acquired_s is None else int(np.searchsorted(record.truth.t_s, acquired_s))
    return captured_row(record, pointing_error_deg(record))


def _finite(value: float) -> float | None:
    return value if math.isfinite(value) else None
