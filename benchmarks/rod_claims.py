"""The published figures for torque-rod missions. Pairs of figures are median / worst."""

from evidence import held, holds_5_degrees, number
from pilots import aligning, watching_events, watching_spin


def dande(evidence):
    runs = evidence.fly("dande", seeds=20, hours=8, pilot=watching_spin)
    yield (
        "Spin-up, 20 seeds: all within 24 h, median 6 h",
        "90 to 95 of 100 within 24 h",
        f"{runs.within('spinup_hours', 24)}; {runs.spread('spinup_hours', 'h')}",
        runs["spinup_hours"].max() <= 24 and runs.median("spinup_hours") <= 6,
    )
    yield (
        "... spin known on board to 0.5 deg/s",
        "",
        runs.spread("spin_error_deg_s", "deg/s"),
        runs["spin_error_deg_s"].max() <= 0.5,
    )
    for name, *settings in (
        ("Our law in Young's gate, beyond 50° where ours is beyond 45°", "spin.polar_beyond_deg=50"),
        ("His law in that gate", "spin.polar_beyond_deg=50", "spin.law=published"),
        ("His law at the equator, his baseline", "spin.gate=equatorial", "spin.law=published"),
    ):
        yield (
            f"{name}, 4 seeds",
            "",
            evidence.fly("dande", *settings, seeds=4, hours=16).spread("spinup_hours", "h"),
            None,
        )
    runs = evidence.fly("dande", seeds=4, hours=68, pilot=aligning)  # Spin-up, and 60 h more.
    rate, axis, left = (
        runs[name].max()
        for name in ("worst_rate_error_deg_s", "worst_axis_error_deg", "error_60_h_after_spinup_deg")
    )
    yield (
        "From horizon crossings, 4 seeds of 68 h: rate to 0.5 deg/s, axis to 1°",
        "the same",
        f"{number(rate)} deg/s and {number(axis)}° at worst",
        rate <= 0.5 and axis <= 1,
    )
    ours = runs.spread("error_60_h_after_spinup_deg", "deg")
    ours += f"; {runs.within('aligned_hours_after_spinup', 60)} stayed there"
    yield "... axis within 5° of the orbit normal 60 h after spin-up", "120 h allowed", ours, left <= 5
    for name, figure in (
        ("... the angular momentum's own angle from the normal, at 68 h", "final_momentum_error_deg"),
        ("... the unbalanced body's wobble around it, which no command removes", "wobble_deg"),
    ):
        yield name, "", runs.spread(figure, "deg"), None


def three_u(evidence):
    yield from holds_5_degrees(
        "`point-3u`", evidence.fly("point-3u", seeds=20, orbits=12, pilot=watching_events)
    )
    for offset_nT in (10_000, 100_000):
        runs = evidence.fly("point-3u", f"sim.magnetometer_bias_nT={offset_nT}", seeds=10, orbits=13)
        yield (
            f"With {offset_nT:,} nT of unknown offset on each axis: 5° from the tenth orbit in 8 seeds of 10",
            "",
            f"{runs.within('hold_error_deg', 5)}; {held(runs)}",
            (runs["hold_error_deg"] <= 5).sum() >= 8,
        )


def ton(evidence):
    table = {
        ("full-state", "igrf"): (7, 7),
        ("full-state", "dipole"): (6, 5),
        ("passivity", "igrf"): (12, 12),
        ("passivity", "dipole"): (7, 8),
    }
    for (law, field), his in table.items():
        limit = 7 if law == "full-state" else 12
        settings = (f"nadir.law={law}", f"sim.field={field}", f"position.field={field}")
        ours = [
            evidence.fly(
                "nadir-1u-ideal", *settings, f"orbit.inclination_deg={degrees}", seeds=3, orbits=limit + 4
            ).median("aligned_orbits")
            for degrees in (60, 90)
        ]
        yield (
            f"Ideal sensor, {law}, {field}, at 60° and 90°, median of 3 seeds: 5° within {limit} orbits",
            "{} and {}".format(*his),
            " and ".join(map(number, ours)),
            max(ours) <= limit,
        )
    for name, *settings in (
        ("full-state",),
        ("passivity", "nadir.law=passivity", "nadir.k2=1.6e7"),
        ("`point` in their place", "modes.plan=point"),
    ):
        runs = evidence.fly("nadir-1u", *settings, seeds=4, orbits=16)
        yield (
            f"Real sensors and disturbances, {name}, 4 seeds",
            "",
            f"{runs.within('hold_error_deg', 5)} within 5°; {held(runs)}",
            None,
        )


def jaksha(evidence):
    level = "sim.start_turn_deg=0,0,0"
    peaks = []
    for name, his, hours, figure, unit, *settings in (
        ("A 30° turn", "1,800 s", 1.5, "aligned_s", "s"),
        (
            "The same with a heavier body",
            "22,000 s",
            2,
            "aligned_s",
            "s",
            "spacecraft.inertia_kg_m2=0.006667,0.03333,0.03333",
        ),
        (
            "An impulse of 0.001 N m s",
            "6,700 s, which his rods cannot do",
            10,
            "aligned_s",
            "s",
            level,
            "sim.impulse_Nm_s=0,1e-3,0",
        ),
        (
            "A steady 10 nN m",
            "rests, with an error",
            3,
            "final_error_deg",
            "deg off",
            level,
            "sim.steady_torque_Nm=0,1e-8,0",
        ),
        ("A tumble of 0.3 rad/s", "43,000 s", 18, "aligned_s", "s", level, "sim.start_rate_deg_s=0,17.19,0"),
    ):
        runs = evidence.fly("compass-2u", "modes.hold=true", *settings, seeds=1, hours=hours)
        peaks.append(runs.median("peak_power_mw"))
        yield (
            name,
            his,
            f"{number(runs.median(figure))} {unit}".replace("never s", f"not within {hours} h")
            + f", at a mean of {runs.median('mean_power_mw') / 1e3:.2f} W",
            None,
        )
    yield "Peak power at most 1.44 W", "1.44 W", f"{max(peaks) / 1e3:.2f} W", round(max(peaks)) <= 1440
