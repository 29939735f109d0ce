"""Looking ahead, the cycle that follows the rate, and flying with less than all the coils."""

import math
from pathlib import Path

import numpy as np
import pytest

from flight.control.detumble import looking_ahead
from flight.estimate.body_tracker import BodyTracker
from flight.protocol.estimate import BodyMotion
from flight.protocol.names import Event, Fault, Mode
from flight.protocol.telemetry import Housekeeping
from ground.simulation.errors import pointing_error_deg
from ground.simulation.faults import Injection
from ground.simulation.metrics import summarise
from tests.flight.store.station import Station

SATELLITES = Path(__file__).parents[3] / "benchmarks" / "satellites"
WILLIS = SATELLITES / "willis-1p5u.toml"


def rate_deg_s(run):
    return np.degrees(np.linalg.norm(run.spacecraft.world.log().rate_rad_s, axis=1))


def test_spin_along_the_field_is_first_tipped_away_from_where_the_field_is_going():
    field_T, inertia = (3e-5, 0.0, 0.0), tuple(map(tuple, 0.004 * np.eye(3)))
    body = BodyMotion(True, (0.02, 0.0, 0.0), 0.0, field_T, (0.0, 6e-8, 0.0), inertia, *[None] * 7)
    x, y, z = np.cross(looking_ahead(body, (0.07,) * 3, 700.0), field_T)
    assert y < 0  # Once the field has turned to +y, the torque that undoes this has a part along -x.
    assert (x, z) == pytest.approx((0, 0), abs=1e-15)
    assert looking_ahead(body, (0.07,) * 3, 0.0) == pytest.approx((0, 0, 0))


@pytest.mark.parametrize(
    ("seed", "settings"),
    [
        (3, ["orbit.inclination_deg=32"]),  # This once took two hours.
        (1, ["sensors.gyro=false", "sensors.light=false"]),
        (2, ["sim.magnetometer_noise_nT=1500"]),
        (4, ["sim.inertia_error_percent=20", "sensors.gyro=false"]),
        (5, ["rods.dipole_Am2=0.07,0.0531,0"]),
    ],
)
@pytest.mark.slow
def test_it_is_still_within_the_hour_and_says_so(simulation, seed, settings):
    run = simulation(WILLIS, *settings, seed=seed)
    while run.program.modes.mode == Mode.DETUMBLE and run.program.scheduler.next_start_s < 3600:
        run.run_until(run.program.scheduler.next_start_s + 20)
    assert run.program.modes.mode == Mode.POINT
    assert rate_deg_s(run)[-1] < 0.5
    assert rate_deg_s(run).max() < 1.15 * 30


def test_b_dot_brakes_when_the_filter_never_settles(simulation, monkeypatch):
    monkeypatch.setattr(BodyTracker, "track", lambda *_: None)
    run = simulation(WILLIS, seed=1)
    run.run_until(600)
    assert rate_deg_s(run)[-1] < 22


def test_the_cycle_follows_the_rate_and_the_slow_work_does_not(simulation):
    run = simulation(SATELLITES / "pocketqube.toml", seed=1)
    run.run_until(100)
    assert run.program.cycle.period_s < 0.3
    assert np.diff(run.telemetry.fields(Housekeeping)["t_s"])[1:] == pytest.approx(8, abs=1.7)
    run.program.tuner.change({"cycle.period_s": 8.0})
    run.run_until(110)
    assert run.program.cycle.samples > 1  # Hurried, as cores are.

    given = simulation("sun-1u", "cycle.period_s=5")
    given.run_until(60)
    assert given.program.cycle == given.program.profile.cycle


def test_a_computer_that_is_too_slow_for_the_short_cycle_still_brakes(simulation, monkeypatch):
    run, track = simulation("sun-1u", "sim.tipoff_deg_s=100", seed=1), BodyTracker.track
    clock = run.spacecraft.clock
    monkeypatch.setattr(
        BodyTracker, "track", lambda *given: clock.sleep_until(clock.monotonic() + 0.4) or track(*given)
    )
    run.run_until(600)
    assert run.program.scheduler.overruns < run.program.scheduler.cycles / 10
    assert rate_deg_s(run)[-1] < rate_deg_s(run)[0] - 2


@pytest.mark.parametrize("fault", ["stuck", "silent", "overflow", "scale"])
def test_a_bad_magnetometer_rests_the_coils_on_a_short_cycle(simulation, fault):
    run = simulation(WILLIS, seed=1, faults=(Injection(f"magnetometer-{fault}", 100.0, 100.0),))
    run.run_until(190)
    assert Fault[f"MAGNETOMETER_{fault.upper()}"] in run.program.faults.active
    run.run_until(400)
    energy_j = run.record().truth.energy_j
    assert energy_j[12] == energy_j[20] < energy_j[-1] - 50


@pytest.mark.parametrize("profile", ["sun-1u", "point-3u"])
def test_the_plan_detumble_stays_slow_for_little_power(simulation, profile):
    record = simulation(profile, "modes.plan=detumble", orbits=1.6).run()
    summary, energy_j = summarise(record), record.truth.energy_j
    assert (summary.verdict, summary.final_mode) == ("pass", "detumble")
    assert summary.detumble_orbits < 0.5
    assert (energy_j[-1] - energy_j[-500]) / 5000 < 3e-3


@pytest.mark.slow
def test_a_magnetised_satellite_spins_faster_and_holds_the_sun(simulation):
    run = simulation(SATELLITES / "magnetised-1u.toml", seed=2, orbits=1.2)
    assert pointing_error_deg(run.run())[-200:].mean() < 8
    assert math.degrees(run.spacecraft.world.rate_rad_s()[2]) == pytest.approx(8.8, abs=1)


@pytest.mark.parametrize(("seed", "noticed"), [(1, False), (2, True)])  # The first asks little of that coil.
def test_the_sun_is_held_after_a_coil_fails(simulation, seed, noticed):
    run = simulation("sun-1u", seed=seed, orbits=1.5, faults=(Injection("core-stuck", 1000.0),))
    assert pointing_error_deg(run.run())[-300:].mean() < 10
    assert run.program.actuators.fine_Am2[0] == 0 or not noticed


def test_two_rods_that_cannot_hold_the_target_turn_to_the_sun(simulation):
    station = Station(
        simulation("point-3u", "rods.dipole_Am2=0.2,0.2,0", "point.give_up_orbits=0.5", "point.lost_deg=10")
    )
    station.simulation.run_until(10000)
    assert station.task_failures() == []
    assert station.events(Event.MODE_CHANGED)[-1] == "sun: cannot_point"


def test_compass_leaves_a_tumble_and_comes_back(simulation):
    station = Station(
        simulation("sun-1u", "modes.plan=compass", "modes.start=compass", "sim.tipoff_deg_s=10")
    )
    station.simulation.run_until(1500)
    assert station.events(Event.MODE_CHANGED)[1:] == ["detumble: tumbling", "compass: detumbled"]
