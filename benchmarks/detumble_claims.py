"""Detumbling with coils, and Sun pointing where it is hard. Pairs of figures are median / worst."""

import numpy as np
from evidence import FIRST_SEED, number
from fleet_claims import SATELLITES

from ground.campaign.case import Case
from ground.simulation.run import Scenario, Simulation
from mission.profile import load_profile

_PERFECT = (
    *(f"{table}.magnetometer_noise_nT=15" for table in ("sim", "sensors")),
    *(f"{table}.gyro_noise_deg_s=0.005" for table in ("sim", "sensors")),
    *(f"{table}.gyro_bias_deg_s=0.05" for table in ("sim", "sensors")),
    "sim.magnetometer_bias_nT=0",
    "sim.flight_like=false",
)


def to_a_hundredth(scenario):
    """Flies until `detumble` has ended, and the momentum has been down to 1 % of what it was."""
    simulation, left_s = Simulation(scenario), None
    for time_s in np.arange(100.0, simulation.duration_s, 100.0):
        simulation.run_until(time_s)
        truth = simulation.spacecraft.world.log()
        momentum = np.linalg.norm(truth.rate_rad_s @ simulation.spacecraft.body.inertia_kg_m2, axis=1)
        reached = np.flatnonzero(momentum < momentum[0] / 100)
        left_s = left_s or (time_s if simulation.program.modes.mode.label != "detumble" else None)
        if left_s and len(reached):
            break
    figures = {"left_hours": left_s and left_s / 3600, "hours": None, "energy_j": None}
    if len(reached):
        figures |= {"hours": truth.t_s[reached[0]] / 3600, "energy_j": truth.energy_j[reached[0]]}
    return simulation.record(), figures


def willis_profile(seed, *settings):
    orbit = f"orbit.inclination_deg={np.random.default_rng(seed).uniform(20, 160):.1f}"
    return load_profile(SATELLITES / "willis-1p5u.toml", (orbit, *settings))


def _willis(evidence, runs, *settings):
    cases = []
    for seed in range(FIRST_SEED, FIRST_SEED + runs):
        profile = willis_profile(seed, *settings)
        cases.append(Case(Scenario(profile=profile, seed=seed, hours=3), settings, to_a_hundredth))
    return evidence.fly_cases("willis-1p5u", cases)


def _timed(runs):
    return f"{runs.spread('hours', 'h')}, {number(runs.median('energy_j'))} J"


def willis(evidence):
    usual = _willis(evidence, 50)
    yield (
        "50 runs, from 30 deg/s to 1 % of the momentum: a median under 0.60 h, and all under 1.5 h",
        "0.60 / 1.82 h",
        _timed(usual),
        usual.median("hours") < 0.6 and usual["hours"].max() < 1.5,
    )
    runs = _willis(evidence, 50, "sensors.gyro=false")
    yield "... with no gyro: a median under 0.70 h", "", _timed(runs), runs.median("hours") < 0.7
    runs = _willis(evidence, 20, "sensors.gyro=false", "sensors.light=false")
    yield "... with the magnetometer alone, 20 runs", "", _timed(runs), None
    yield "... with their nearly perfect sensors, 20 runs", "", _timed(_willis(evidence, 20, *_PERFECT)), None
    for words, setting in (
        ("five times the noise that the profile gives", "sim.magnetometer_noise_nT=1500"),
        ("each moment of inertia up to 20 % out", "sim.inertia_error_percent=20"),
    ):
        runs = _willis(evidence, 20, setting)
        yield (
            f"... with {words}, 20 runs: all leave the mode, in no more than twice the median",
            "",
            f"{_timed(runs)}; left in {runs.spread('left_hours', 'h')}",
            runs["left_hours"].max() < 3 and runs.median("left_hours") <= 2 * usual.median("hours"),
        )


def to_the_end(scenario):
    simulation = Simulation(scenario)
    period_s = simulation.orbit.period_s
    for time_s in np.arange(500.0, simulation.duration_s, 500.0):
        simulation.run_until(time_s)
        if simulation.program.modes.mode.label != "detumble":
            break
    truth = (record := simulation.record()).truth
    rate_deg_s = np.degrees(np.linalg.norm(truth.rate_rad_s, axis=1))
    return record, {
        "early": (rate_deg_s[0] - np.interp(3 * period_s, truth.t_s, rate_deg_s)) / 3,
        "overall": (rate_deg_s[0] - rate_deg_s[-1]) * period_s / time_s,
    }


def pocketqube(evidence):
    runs = evidence.fly(str(SATELLITES / "pocketqube.toml"), seeds=2, orbits=35, pilot=to_the_end)
    for words, figure in (("in the first three orbits", "early"), ("over the whole of it", "overall")):
        shed = " and ".join(map(number, runs[figure]))
        yield (
            f"From 312 deg/s, 2 seeds: sheds 20 deg/s an orbit {words}",
            "22",
            shed,
            runs[figure].min() >= 20,
        )
    ours = f"{runs.spread('detumble_orbits', 'orbits')}"
    yield "... and ends detumbled", "", ours, runs["detumble_orbits"].max() < 35


def hard_suns(evidence):
    for name, median_deg, worst_deg, profile, *settings in (
        ("`magnetised-1u`", 6, 12, str(SATELLITES / "magnetised-1u.toml")),
        ("`sun-1u` with no z coil", 12, 180, "sun-1u", "rods.dipole_Am2=0.05,0.05,0"),
    ):
        runs = evidence.fly(profile, *settings, seeds=10, orbits=6)
        yield (
            f"{name}, 10 seeds of 6 orbits: {median_deg}° in the median"
            + f", {worst_deg}° in all" * (worst_deg < 180),
            "",
            f"{runs.spread('sun_error_deg', 'deg')}, {number(runs.median('hold_power_mw'))} mW",
            runs.median("sun_error_deg") <= median_deg and runs["sun_error_deg"].max() <= worst_deg,
        )
