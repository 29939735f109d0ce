"""Never lose a healthy satellite: fast tumbles, and a soak of faults, outages, wrong beliefs and mistakes."""

from dataclasses import replace
from random import Random

import numpy as np
from evidence import FIRST_SEED
from fleet_claims import FLEET
from mistakes import any_command, obeys

from flight.commands import modes, parameters, system
from flight.protocol.names import Event
from flight.protocol.telemetry import EventReport
from ground.campaign.case import Case
from ground.simulation.errors import pointing_error_deg
from ground.simulation.faults import FAULTS, Injection, inject
from ground.simulation.run import Scenario, Simulation
from mission.profile import built_in_names, load_profile
from userfiles import InputError

RUNS, FAULTY_ORBITS, RECOVERY_ORBITS = 200, 2.0, 6.0
SILENCE_HOURS = 1.5  # Far shorter than the default, so that the timer can be seen to act.
_MISTAKES, _LONGEST_OUTAGE_S = 2, 86400.0
# This one stages a hold by the ground, and is no fault of the satellite.
_FAULTS = sorted(FAULTS.keys() - {"ground-silent", "reboot"})


def until_detumbled(scenario):
    simulation = Simulation(scenario)
    for time_s in np.arange(1000.0, simulation.duration_s, 1000.0):
        simulation.run_until(time_s)
        if simulation.program.modes.mode.label != "detumble":
            break
    record = simulation.record()
    rate = np.linalg.norm(record.truth.rate_rad_s, axis=1)
    left = simulation.program.modes.mode.label != "detumble"
    return record, {
        "gain": (rate / rate[0]).max(),
        "left_orbits": time_s / record.orbit.period_s if left else None,
    }


def fast_tumbles(evidence):
    for profile, rate_deg_s, seeds in (("nadir-1u", 200, 10), ("point-3u", 200, 10), ("arc", 90, 10)):
        tipoff = f"sim.tipoff_deg_s={rate_deg_s / 3**0.5:.2f}"
        runs = evidence.fly(profile, tipoff, seeds=seeds, orbits=16, pilot=until_detumbled)
        yield (
            f"`{profile}` from {rate_deg_s} deg/s in all, {seeds} seeds: all detumble, and none gains a tenth",
            "",
            f"{runs.spread('left_orbits', 'orbits')}; gained {runs['gain'].max() - 1:.1%} at most",
            runs["left_orbits"].max() < 16 and runs["gain"].max() <= 1.1,
        )


def wrong_beliefs(flight, random):
    """What a team might plausibly get wrong. The truth stays as the profile has it."""
    # Errors in where the mass lies always leave an inertia that is physical.
    spread = (
        sum(flight.spacecraft.inertia_kg_m2) / 2 - np.array(flight.spacecraft.inertia_kg_m2)
    ) * random.uniform(0.92, 1.08, 3)
    beliefs = {
        "spacecraft.inertia_kg_m2": (spread.sum() - spread).tolist(),
        "calibration.offset_nT": random.normal(0, 1000, 3).tolist(),
        "calibration.matrix": (np.eye(3) + random.normal(0, 0.01, (3, 3))).tolist(),
        "rods.positions_mm": [random.permutation(position).tolist() for position in flight.rods.positions_mm],
        "lpmt.positions_mm": [
            (1e3 * np.array(core.position_m) + random.normal(0, 0.3, 3)).tolist()
            for core in flight.lpmt.cores()
        ],
    }
    return {key: value for key, value in beliefs.items() if random.random() < 0.5}


def last_orbit_deg(record):
    """The 95th percentile of the true error."""
    t_s = record.truth.t_s
    return np.percentile(pointing_error_deg(record)[t_s > t_s[-1] - record.orbit.period_s], 95)


def usual_error_deg(scenario):
    """The same seed with nothing wrong, in the worst of the last three orbits."""
    simulation = Simulation(replace(scenario, orbits=FAULTY_ORBITS + RECOVERY_ORBITS))
    record = simulation.run()
    t_s, error_deg = record.truth.t_s, pointing_error_deg(record)
    orbits_left = (t_s[-1] - t_s) // record.orbit.period_s
    return max(np.percentile(error_deg[orbits_left == each], 95) for each in range(3))


def inject_faults(simulation, random):
    period_s, names = simulation.orbit.period_s, []
    if random.random() < 0.15:  # A sign that is wrong from the start, and for good.
        inject(simulation, Injection("axis-reversed", 0.0))
    while len(names) < 2:
        start_s, lasts_s = random.uniform((0, 30), ((FAULTY_ORBITS - 0.5) * period_s, period_s / 2))
        try:
            inject(simulation, Injection(name := random.choice(_FAULTS), start_s, lasts_s))
        except InputError:
            continue  # It does not suit this satellite.
        names.append(str(name))
    return names


def mistreating(scenario, tell=lambda *_: None):
    """Faults, wrong beliefs and mistakes; an outage; silence; and then one pass with `transmit on` and `defaults`."""
    simulation, random = Simulation(scenario), np.random.default_rng([17, scenario.seed])
    period_s, clock, draw = simulation.orbit.period_s, simulation.spacecraft.clock, Random(scenario.seed)
    simulation.program.tuner.change(wrong_beliefs(scenario.profile.flight, random))
    simulation.program.keeper.save()
    tell(faults := inject_faults(simulation, random))
    for time_s in sorted(random.uniform(0, FAULTY_ORBITS * period_s, _MISTAKES)):
        simulation.run_until(time_s)
        while not obeys(simulation, command := any_command(draw)) and clock.monotonic() < time_s + period_s:
            pass
        tell(round(time_s), command)
    simulation.run_until(FAULTY_ORBITS * period_s)
    simulation.reboot(off_s := _LONGEST_OUTAGE_S * 10 ** random.uniform(-3, 0))
    tell(f"off for {off_s:.0f} s")
    simulation.run_until(clock.monotonic() + 1.1 * SILENCE_HOURS * 3600)
    for command in (system.Transmit(system.Switch.ON), parameters.Defaults()):
        obeys(simulation, command)
    simulation.run_until(clock.monotonic() + RECOVERY_ORBITS * period_s)
    answers, record = obeys(simulation, modes.Ping(), answered=True), simulation.record()
    if {"exception", "nan"}.intersection(faults):
        record = replace(record, crash=None)
    rate_deg_s = np.degrees(np.linalg.norm(record.truth.rate_rad_s[-1]))
    return record, {
        "deaf": float(not answers),
        "too_fast": float(rate_deg_s > scenario.profile.flight.faults.rate_ceiling_deg_s),
        "error_deg": last_orbit_deg(record),
        "usual_deg": usual_error_deg(scenario),
    }


def soak_cases(first_seed=FIRST_SEED):
    settings = (f"faults.silence_hours={SILENCE_HOURS}",)
    profiles = [load_profile(name, settings) for name in (*built_in_names(), *FLEET)]
    return [
        Case(Scenario(profile=profiles[n % len(profiles)], seed=first_seed + n, orbits=30), (), mistreating)
        for n in range(RUNS)
    ]


def soak(evidence):
    cases = soak_cases()
    runs = evidence.fly_cases("soak", cases)
    for missing, allowed, requirement in (
        (runs["deaf"], 0, f"{RUNS} runs with faults, mistakes and an outage: all answer a ping at the end"),
        (runs["too_fast"], 0, "... none ends above its ceiling"),
        (~(runs["error_deg"] <= 2 * runs["usual_deg"]), 0.05, "... 95 % end within twice their usual error"),
    ):
        missed = [case.scenario for case, value in zip(cases, missing, strict=True) if value]
        names = ", ".join(f"`{scenario.profile.name}` {scenario.seed}" for scenario in missed)
        ours = f"{RUNS - len(missed)} of {RUNS}{names and f'; missed by {names}'}"
        yield requirement, "", ours, len(missed) <= allowed * RUNS


def after_a_step(scenario):
    """The offset steps after two orbits. The error is the worst of the seventh orbit after that."""
    simulation = Simulation(scenario)
    period_s = simulation.orbit.period_s
    inject(simulation, Injection("offset-step", 2 * period_s))
    record = simulation.run()
    blamed = any(
        report.event == Event.FAULT and report.text.startswith("elements_wrong")
        for report in record.telemetry.messages(EventReport)
    )
    error_deg = pointing_error_deg(record)[record.truth.t_s > 8 * period_s].max()
    return record, {"error_deg": error_deg, "blamed": float(blamed)}


def offset_step(evidence):
    runs = evidence.fly("point-3u", seeds=20, orbits=9, pilot=after_a_step)
    ours = f"{runs.within('error_deg', 5)}; {runs.spread('error_deg', 'deg')}"
    requirement = "`point-3u`, 20 seeds: within 5° from 6 orbits after `offset-step`, in 90 %"
    yield requirement, "", ours, (runs["error_deg"] <= 5).mean() >= 0.9
    yield "... the TLE is never blamed", "", f"in {runs['blamed'].sum():.0f}", not runs["blamed"].any()
