"""The published figures for LPMTs: what is required, what its paper says, how ours is measured, and the verdict.

Pairs of figures are median / worst.
"""

import numpy as np
from dipole_plot import plot_sweep
from evidence import FIRST_SEED, held, holds_5_degrees, number
from pilots import RESET_ORBITS, resetting, watching_events, watching_position

from ground.campaign.case import Case
from ground.simulation.run import Scenario
from mission.chips import CHOICES
from mission.profile import load_profile

ALIGNED = ("sim.start_aligned=true", "modes.start=polar", "modes.hold=true")
PERFECT_GYRO = ("sensors.gyro=true", "sim.gyro_noise_deg_s=0", "sim.gyro_bias_deg_s=0")


def inclined(degrees):
    return () if degrees == 90 else (f"orbit.inclination_deg={degrees}",)


def reference(evidence, profile, degrees):
    seeds = 20 if degrees == 90 else 6
    return evidence.fly(profile, *inclined(degrees), seeds=seeds, orbits=12, pilot=watching_events)


def detumble(evidence):
    exits = []
    for degrees in (90, 64, 45):
        runs = evidence.fly("arc", *inclined(degrees), seeds=20, orbits=1.8)
        orbits, flips = runs["detumble_orbits"], runs.median("detumble_flips")
        exits += [*runs["detumble_exit_deg_s"]]
        yield (
            f"`arc` at {degrees}°, 20 seeds: median 0.6 orbits and 150 flips, all within 1.5",
            "2 orbits, 466 flips" if degrees == 90 else "",
            f"{runs.spread('detumble_orbits', 'orbits')}, {flips:.0f} flips",
            np.median(orbits) <= 0.6 and orbits.max() <= 1.5 and flips <= 150,
        )
    runs = evidence.fly("arc", "sim.tipoff_deg_s=10", seeds=20, orbits=2.5)
    yield (
        "From 10 deg/s an axis, 20 seeds: all within 2 orbits",
        "",
        runs.spread("detumble_orbits", "orbits"),
        runs["detumble_orbits"].max() <= 2,
    )
    worst = max(*exits, *runs["detumble_exit_deg_s"])
    yield (
        "`detumble` never ends above 0.5 deg/s, in those 80 runs",
        "",
        f"{number(worst)} deg/s at most",
        worst <= 0.5,
    )


def pointing(evidence):
    for profile in ("arc", "arc-point"):
        runs = reference(evidence, profile, 90)
        yield from holds_5_degrees(f"`{profile}`", runs, "2°, 0.028 mW")
        yield (
            "... 0.1 mW in the median",
            "",
            runs.spread("hold_power_mw", "mW"),
            runs.median("hold_power_mw") <= 0.1,
        )
        aligned = runs.spread("aligned_orbits", "orbits")
        yield "... a median of 6 orbits to align", "11 orbits", aligned, runs.median("aligned_orbits") <= 6
        yield "... time in each mode", "", runs.modes(), None
    passed = runs.median("hold_error_deg") <= 3 and runs.median("hold_power_mw") <= 0.055
    yield "`arc-point`, the same runs: a median of 3° at 0.055 mW", "2°, 0.028 mW", held(runs), passed
    for degrees, paper in ((64, "5°, 0.078 mW"), (97.8, "")):
        runs = reference(evidence, "arc", degrees)
        yield (
            f"`arc` at {degrees}°, 6 seeds",
            paper,
            f"{runs.within('hold_error_deg', 5)} within 5°; {held(runs)}",
            None,
        )


def large_cores(evidence):
    for dipole in ("0.001", "0.005"):
        runs = evidence.fly("arc", f"sim.residual_dipole_Am2={dipole}", seeds=10, orbits=12)
        error, power = runs["hold_error_deg"], runs["hold_power_mw"]
        yield (
            f"`arc` with a residual dipole of {dipole} A m², unknown to flight, 10 seeds of 12 orbits: "
            "median 15°, none beyond 30°, 2 mW",
            "limit 0.000009 A m²",
            f"{runs.spread('hold_error_deg', 'deg')}; {runs.spread('hold_power_mw', 'mW')}",
            np.median(error) <= 15 and error.max() <= 30 and power.max() <= 2,
        )
    sweep = {
        dipole: evidence.fly("arc", f"sim.residual_dipole_Am2={dipole}", seeds=2, orbits=8)
        for dipole in (1e-5, 5e-5, 1.5e-4, 3e-4, 5e-4, 1e-3, 2e-3, 5e-3, 1e-2, 2e-2)
    }
    plot_sweep(sweep)
    worst = max(runs["hold_error_deg"].max() for runs in sweep.values())
    yield (
        "Ten dipoles from 0.00001 to 0.02 A m², 2 seeds of 8 orbits: none beyond 30°",
        "",
        f"{number(worst)} deg at worst",
        worst <= 30,
    )
    runs = evidence.fly("arc", "sim.residual_dipole_Am2=5e-3", "lpmt.power_cap_mw=0.7", seeds=2, orbits=8)
    ours = f"{runs.spread('hold_error_deg', 'deg')}; {runs['hold_power_mw'].max():.2f} mW at most"
    yield "0.005 A m² under a cap of 0.7 mW, 2 seeds", "", ours, None


def published_beside_ours(evidence):
    runs = evidence.fly("arc-ideal", *ALIGNED, seeds=6, orbits=6)
    passed = runs.median("hold_error_deg") <= 5 and runs.median("hold_power_mw") <= 0.05
    yield (
        "Mentch's `polar` on true rates, `arc-ideal`, started aligned, 6 seeds: 5°, 0.05 mW",
        "2°, 0.028 mW",
        held(runs),
        passed,
    )
    runs = evidence.fly("arc-ideal", *ALIGNED, "bias.rate_source=magnetometer", seeds=4, orbits=6)
    yield "The same on magnetometer rates, 4 seeds", "", held(runs), None
    runs = evidence.fly(
        "arc", *ALIGNED, *PERFECT_GYRO, "bias.law=published", "bias.rate_source=gyro", seeds=4, orbits=6
    )
    yield "The same on true rates, with the reference disturbances, 4 seeds", "", held(runs), None
    yield (
        "Ours: `arc` from the tumble, on real sensors, with those disturbances",
        "",
        held(reference(evidence, "arc", 90)),
        None,
    )


def hard_cases(evidence):
    runs = evidence.fly("arc-point", "sensors.light=false", seeds=4, orbits=10)
    yield (
        "No light sensors, 4 seeds",
        "",
        f"{runs.within('hold_error_deg', 5)} within 5°; {held(runs)}",
        None,
    )
    runs = evidence.fly("arc-point", "sim.elements_loaded=false", seeds=4, orbits=12, pilot=watching_position)
    yield (
        "No elements, 4 seeds: position within 5°",
        "",
        runs.spread("phase_error_deg", "deg"),
        runs["phase_error_deg"].max() <= 5,
    )
    yield (
        "... the pointing that is left",
        "",
        f"{runs.within('hold_error_deg', 5)} within 5°; {held(runs)}",
        None,
    )
    runs = evidence.fly("arc", seeds=6, orbits=RESET_ORBITS + 3, pilot=resetting)
    yield (
        "A reset while pointing, 6 seeds: within 5° in 2 orbits",
        "",
        runs.spread("recovery_orbits", "orbits"),
        runs["recovery_orbits"].max() <= 2,
    )


def wired(evidence):
    plain = evidence.fly("arc", seeds=3, orbits=8)
    yield (
        "`arc` without `--wire`, 3 seeds of 8 orbits",
        "",
        f"{plain.spread('detumble_orbits', 'orbits')}; {held(plain)}",
        None,
    )
    for chip in ("hmc5843", "hmc5883l", "qmc5883l"):
        runs = evidence.fly("arc", f"sim.magnetometer_chip={chip}", seeds=3, orbits=8, wire=True)
        passed = (
            runs["detumble_orbits"].max() <= 1.5
            and runs.median("hold_error_deg") <= plain.median("hold_error_deg") + 0.5
        )
        yield (
            f"With the {chip.upper()}: detumbles, and holds within 0.5° of that",
            "",
            f"{runs.spread('detumble_orbits', 'orbits')}; {held(runs)}",
            passed,
        )
    cases = [
        Case(
            Scenario(
                profile=load_profile("point-3u", [f"sim.magnetometer_chip={chip}"]),
                seed=FIRST_SEED,
                orbits=7,
                wire=True,
            ),
            (),
        )
        for chip in CHOICES
    ]
    runs = evidence.fly_cases("point-3u --wire", cases)
    for chip, detumbled, error in zip(CHOICES, runs["detumble_orbits"], runs["hold_error_deg"], strict=True):
        ours = f"{number(detumbled)} orbits; {number(error)} deg"
        yield f"`point-3u` with the {chip.upper()}, one run: detumbles, and holds 5°", "", ours, error <= 5
    runs = evidence.fly("kit-1u", seeds=10, orbits=5.5, wire=True)
    ours = f"{runs.spread('sun_error_deg', 'deg')}, {number(runs.median('hold_power_mw'))} mW"
    yield (
        "`kit-1u` on emulated chips, wired as the kit is, 10 seeds: within 12° of the Sun",
        "",
        ours,
        runs["sun_error_deg"].max() <= 12,
    )
