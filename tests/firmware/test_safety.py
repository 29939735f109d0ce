"""Judged by truth, and all under the address and undefined-behaviour sanitizers."""

import math

import numpy as np
import pytest

MISSING, STUCK, IMPLAUSIBLE, BAD_TIMING, OVER_CEILING, IN_DOUBT, GROWING, REVERSED, NO_ESTIMATE = (
    1 << bit for bit in range(9)
)
WILD = [math.nan, math.inf, -math.inf, 0.0, 3e38, -3e38, 1e-42, 1e19, -1.0, 50.0]


def assert_in_range(out):
    assert np.abs(out.duty).max() <= 1
    assert np.isfinite([out.rate_rad_s, out.sun]).all()
    assert 50 <= out.drive_ms <= 2000
    assert out.rest_ms == 20
    assert not (out.faults & (MISSING | STUCK | IMPLAUSIBLE | BAD_TIMING) and out.duty.any())


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.slow
def test_broken_readings_never_break_it_and_it_recovers(core, seed):
    flown, random = core("sim.tipoff_deg_s=2", seed=seed), np.random.default_rng(seed)
    for spell in range(40):
        share = random.choice([0.002, 0.02, 0.3])
        for _ in range(30):
            readings = flown.read()
            if spell % 8 == 7:  # Plausible, and yet nonsense.
                field = random.normal(size=3)
                readings[1:] = [
                    *(35 * field / np.linalg.norm(field)),
                    *random.normal(0, 20, 3),
                    *random.random(6),
                ]
            for index in np.flatnonzero(random.random(len(readings)) < share):
                readings[index] = random.choice(WILD) if index else random.integers(2**32)
            assert_in_range(out := flown.step(readings))
            flown.obey(out)
    last = flown.fly(1500)[-1]
    assert (last.mode, last.reversed_axes) == (1, 0)
    assert last.rate_rad_s == pytest.approx(flown.world.rate_rad_s(), abs=0.01)


@pytest.mark.parametrize(
    ("spoil", "fault", "from_cycle"),
    [
        (lambda field, _: [field[0], math.nan, field[2]], MISSING, 0),
        (lambda field, _: [math.inf, *field[1:]], MISSING, 0),
        (lambda field, first: [*field[:2], first[2]], STUCK, 5),
        (lambda field, _: np.multiply(field, 10), IMPLAUSIBLE, 0),
        (lambda field, _: np.multiply(field, 0.6), IMPLAUSIBLE, 0),
    ],
)
def test_a_bad_field_rests_the_coils_until_it_is_good_again(core, spoil, fault, from_cycle):
    flown = core("sim.tipoff_deg_s=17")
    assert flown.fly(20)[-1].duty.any()
    first = flown.read()[1:4]
    for cycle in range(10):
        readings = flown.read()
        readings[1:4] = spoil(readings[1:4], first)
        flown.obey(out := flown.step(readings))
        assert cycle < from_cycle or (out.faults & fault and not out.duty.any())
    assert flown.fly(5)[-1].duty.any()


def test_a_clock_that_wraps_changes_nothing(core):
    plain, wrapping = ([out.duty for out in core(start_ms=ms).fly(60)] for ms in (0, 2**32 - 30_000))
    assert np.array_equal(plain, wrapping)


@pytest.mark.parametrize("late_s", [5, 4000, -0.5])
def test_a_late_or_early_call_rests_one_cycle_and_does_no_harm(core, late_s):
    flown = core("modes.plan=detumble", "sim.tipoff_deg_s=10")
    flown.fly(60)
    flown.world.now_s += max(late_s, 0)
    readings = flown.read()
    readings[0] += round(1e3 * min(late_s, 0))
    out = flown.step(readings)
    assert out.faults & BAD_TIMING
    assert not out.duty.any()
    assert flown.fly(100)[-1].faults == 0
    flown.fly(1800)
    assert flown.rate_deg_s < 1


def test_a_slow_computer_brakes_a_fast_tumble_nearly_as_well_for_the_time_that_it_drives(core):
    shed_deg_s2 = []
    for computing_s in (0.0, 0.25):
        flown, driven_s = core("sim.tipoff_deg_s=70", "sensors.gyro=false"), 0.0
        start_deg_s = flown.rate_deg_s
        while driven_s < 200:
            out = flown.step(flown.read())
            flown.world.now_s, driven_s = flown.world.now_s + computing_s, driven_s + out.drive_ms / 1e3
            flown.obey(out)
        shed_deg_s2.append((start_deg_s - flown.rate_deg_s) / driven_s)
    assert shed_deg_s2[1] > 0.9 * shed_deg_s2[0] > 0.02


@pytest.mark.parametrize(("wiring", "axes"), [([1, -1, 1], 0b010), ([-1, -1, -1], 0b111), ([1, 1, 1], 0)])
def test_reversed_axes_are_found_and_sound_ones_are_not(core, wiring, axes):
    flown = core("modes.plan=detumble", "sensors.gyro=false")
    flown.spacecraft.rods.wiring = wiring
    last = flown.fly(2200)[-1]
    assert (last.reversed_axes, bool(last.faults & REVERSED)) == (axes, bool(axes))
    assert flown.rate_deg_s < 1


def test_the_ceiling_ends_sun_pointing(core):
    flown = core("sim.tipoff_deg_s=1", "faults.rate_ceiling_deg_s=8")
    assert flown.fly(200)[-1].mode == 1
    flown.world.add("rate_rad_s", (0.2, 0.0, 0.0))
    outputs = flown.fly(60)
    assert any(out.faults & OVER_CEILING for out in outputs)
    assert outputs[-1].mode == 0
    assert flown.fly(2500)[-1].mode == 1
    assert flown.rate_deg_s < 5


def test_a_rate_that_grows_whatever_it_does_rests_the_coils(core):
    flown, faults = core("modes.plan=detumble", "rods.dipole_Am2=0.002,0.002,0.002"), []
    flown.world.set("steady_torque_Nm", (6e-7, 0.0, 0.0))
    while not (faults and faults[-1] == GROWING):
        assert flown.world.now_s < 8000
        out = flown.fly(20)[-1]
        faults += [fault] if (fault := out.faults & (IN_DOUBT | GROWING)) not in faults[-1:] else []
    assert faults == [0, IN_DOUBT, 0, IN_DOUBT, 0, GROWING]
    assert (out.duty.any(), out.reversed_axes) == (False, 0)
