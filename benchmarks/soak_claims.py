"""Never lose a healthy satellite: fast tumbles, and a soak of faults, reboots and wrong beliefs."""

from dataclasses import replace

import numpy as np
from evidence import FIRST_SEED
from fleet_claims import FLEET

from flight.supervise.faults import Response
from flight.supervise.modes import aim_of
from ground.campaign.case import Case
from ground.simulation.faults import FAULTS, Injection, inject
from ground.simulation.run import Scenario, Simulation
from mission.profile import built_in_names, load_profile
from userfiles import InputError

RUNS, FAULTY_ORBITS, RECOVERY_ORBITS = 200, 2.0, 3.0
_STILL_DEG_S = 0.5  # A run that starts at rest may end at up to this.
_NOT_ITS_MODE = ("off", "detumble", "damp")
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


def mistreating(scenario):
    simulation, random = Simulation(scenario), np.random.default_rng([17, scenario.seed])
    period_s, flight = simulation.orbit.period_s, scenario.profile.flight
    simulation.program.tuner.change(wrong_beliefs(flight, random))
    simulation.program.keeper.save()
    injections = [Injection("reboot", random.uniform(0, FAULTY_ORBITS * period_s))]
    inject(simulation, injections[0])
    if random.random() < 0.15:  # A sign that is wrong from the start, and for good.
        inject(simulation, Injection("axis-reversed", 0.0))
    while len(injections) < 3:
        start_s, lasts_s = random.uniform((0, 30), ((FAULTY_ORBITS - 0.5) * period_s, period_s / 2))
        injection = Injection(random.choice(_FAULTS), start_s, lasts_s)
        try:
            inject(simulation, injection)
        except InputError:
            continue  # It does not suit this satellite.
        injections.append(injection)
    cleared_s = max(each.start_s + (each.duration_s or 0.0) for each in injections)
    simulation.run_until(cleared_s + RECOVERY_ORBITS * period_s)
    record, satellite = simulation.record(), simulation.program
    if {"exception", "nan"} & {each.name for each in injections}:
        record = replace(record, crash=None)
    first, last = np.degrees(np.linalg.norm(record.truth.rate_rad_s[[0, -1]], axis=1))
    allowed = max(first, _STILL_DEG_S, 1.15 * np.degrees(aim_of(flight).spin_rad_s))
    resting = {Response.REST, Response.SAVE_POWER} & satellite.faults.responses.keys()
    return record, {
        "faster": float(last > allowed),
        "away": float(satellite.modes.mode.label in _NOT_ITS_MODE or bool(resting)),
    }


def soak_cases():
    profiles = [load_profile(name) for name in (*built_in_names(), *FLEET)]
    return [
        Case(Scenario(profile=profiles[n % len(profiles)], seed=FIRST_SEED + n, orbits=6), (), mistreating)
        for n in range(RUNS)
    ]


def soak(evidence):
    cases = soak_cases()
    runs = evidence.fly_cases("soak", cases)
    for figure, requirement in (
        (
            "faster",
            f"{RUNS} runs, each with two faults, a reboot and wrong beliefs: none ends faster than it began",
        ),
        ("away", f"... each is back in its mode {RECOVERY_ORBITS:g} orbits after the last fault clears"),
    ):
        missed = [case.scenario for case, value in zip(cases, runs[figure], strict=True) if value]
        names = ", ".join(sorted({f"`{scenario.profile.name}`" for scenario in missed}))
        yield requirement, "", f"{RUNS - len(missed)} of {RUNS}{names and f'; misses in {names}'}", not missed
