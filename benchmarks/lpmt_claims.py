"""The published figures for LPMTs: what is required, what its paper says, how ours is measured, and the verdict.

Pairs of figures are median / worst.
"""

import numpy as np
from evidence import Runs, held, number
from pilots import RESET_ORBITS, resetting, watching_events, watching_position

ALIGNED = ("sim.start_aligned=true", "modes.start=polar", "modes.hold=true")
PERFECT_GYRO = ("sensors.gyro=true", "sim.gyro_noise_deg_s=0", "sim.gyro_bias_deg_s=0")


def inclined(degrees):
    return () if degrees == 90 else (f"orbit.inclination_deg={degrees}",)


def reference(evidence, profile, degrees):
    seeds = 200 if (profile, degrees) == ("arc", 90) else 30
    return evidence.fly(profile, *inclined(degrees), seeds=seeds, orbits=25, pilot=watching_events)


def detumble(evidence):
    exits = []
    for degrees in (90, 64, 45):
        runs = evidence.fly("arc", *inclined(degrees), seeds=20, orbits=2.5)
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
        "Mode 1 never ends above 0.5 deg/s, in those 80 runs",
        "",
        f"{number(worst)} deg/s at most",
        worst <= 0.5,
    )


def pointing(evidence):
    for profile in ("arc", "arc-point"):
        for degrees in (90, 64, 97.8):
            runs = reference(evidence, profile, degrees)
            error = runs["hold_error_deg"]
            yield (
                f"`{profile}` at {degrees}°, {len(error)} seeds: 5° in 90 %, none upside down, 0.1 mW",
                {("arc", 90): "2°, 0.028 mW", ("arc", 64): "5°, 0.078 mW"}.get((profile, degrees), ""),
                f"{runs.within('hold_error_deg', 5)}; {held(runs)}",
                (error <= 5).mean() >= 0.9 and error.max() < 90 and runs.median("hold_power_mw") <= 0.1,
            )
        every = [reference(evidence, profile, degrees) for degrees in (90, 64, 97.8)]
        runs = Runs([result for each in every for result in each.results])
        inside = runs["knowledge_within_3_sigma"]
        yield (
            f"`{profile}`, all those runs: median 6 orbits to align",
            "11 orbits" if profile == "arc" else "",
            runs.spread("aligned_orbits", "orbits"),
            runs.median("aligned_orbits") <= 6,
        )
        yield (
            "... median knowledge error 2.5°, truth inside 3-sigma 95 % of the time",
            "",
            f"{runs.spread('knowledge_error_deg', 'deg')}; inside {inside.mean():.1%}, worst run {inside.min():.1%}",
            runs.median("knowledge_error_deg") <= 2.5 and inside.mean() >= 0.95,
        )
        yield "... time in each mode", "", runs.modes(), None
        yield (
            "... no false alarm",
            "",
            f"{runs['fault'].sum():.0f} in {runs['orbits'].sum():,.0f} orbits",
            not runs["fault"].any(),
        )


def published_beside_ours(evidence):
    runs = evidence.fly("arc-ideal", *ALIGNED, seeds=20, orbits=10)
    passed = runs.median("hold_error_deg") <= 5 and runs.median("hold_power_mw") <= 0.05
    yield (
        "Published Mode 3 on true rates, `arc-ideal`, started aligned, 20 seeds: 5°, 0.05 mW",
        "2°, 0.028 mW",
        held(runs),
        passed,
    )
    runs = evidence.fly("arc-ideal", *ALIGNED, "bias.rate_source=magnetometer", seeds=10, orbits=10)
    yield "The same on magnetometer rates, 10 seeds", "", held(runs), None
    runs = evidence.fly(
        "arc", *ALIGNED, *PERFECT_GYRO, "bias.law=published", "bias.rate_source=gyro", seeds=10, orbits=10
    )
    yield "The same on true rates, with the reference disturbances, 10 seeds", "", held(runs), None
    yield (
        "Ours: `arc` from the tumble, on real sensors, with those disturbances",
        "",
        held(reference(evidence, "arc", 90)),
        None,
    )


def hard_cases(evidence):
    runs = evidence.fly("arc-point", "sim.residual_dipole_Am2=1e-4", seeds=30, orbits=25)
    yield (
        "Residual dipole 1e-4 A m², 30 seeds: 5° in 80 %",
        "limit 9e-6",
        f"{runs.within('hold_error_deg', 5)}; {held(runs)}",
        (runs["hold_error_deg"] <= 5).mean() >= 0.8,
    )
    runs = evidence.fly(
        "arc-point", "sim.residual_dipole_Am2=1e-3", seeds=10, orbits=8, pilot=watching_events
    )
    said = (runs["beyond_authority"] > 0).sum()
    yield (
        "Residual dipole 1e-3, 10 seeds: says so, stays detumbled, under 0.1 mW",
        "",
        f"{said} of 10 said so; {runs.spread('final_rate_deg_s', 'deg/s')}; {runs.spread('hold_power_mw', 'mW')}",
        said == 10 and runs["detumble_orbits"].max() < 4 and runs["hold_power_mw"].max() < 0.1,
    )
    runs = evidence.fly("arc-point", "sensors.light=false", seeds=10, orbits=15)
    yield (
        "No light sensors, 10 seeds",
        "",
        f"{runs.within('hold_error_deg', 5)} within 5°; {held(runs)}",
        None,
    )
    runs = evidence.fly(
        "arc-point", "sim.elements_loaded=false", seeds=10, orbits=20, pilot=watching_position
    )
    yield (
        "No elements, 10 seeds: position within 5°",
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
    runs = evidence.fly("arc", seeds=16, orbits=RESET_ORBITS + 4, pilot=resetting)
    yield (
        "A reset while pointing, 16 seeds: within 5° in 2 orbits",
        "",
        runs.spread("recovery_orbits", "orbits"),
        runs["recovery_orbits"].max() <= 2,
    )


def wired(evidence):
    plain = evidence.fly("arc", seeds=6, orbits=8)
    yield (
        "`arc` without `--wire`, 6 seeds of 8 orbits",
        "",
        f"{plain.spread('detumble_orbits', 'orbits')}; {held(plain)}",
        None,
    )
    for chip in ("hmc5843", "hmc5883l", "qmc5883l"):
        runs = evidence.fly("arc", f"sim.magnetometer_chip={chip}", seeds=6, orbits=8, wire=True)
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
