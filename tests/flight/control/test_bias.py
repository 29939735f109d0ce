import numpy as np
import pytest

from astro.rotations import from_euler_deg, multiply, unrotate
from flight.control.published.mentch import window_for
from flight.protocol.names import Mode, Window
from flight.protocol.telemetry import EventReport, Housekeeping
from ground.simulation.metrics import summarise
from mission.plans.pointing import Bias

ALIGNED = "sim.start_aligned=true"


@pytest.mark.parametrize(
    ("inclination", "latitude", "northbound", "mode_2", "window"),
    [
        (90, 71, True, True, Window.NORTH_POLE),
        (90, 69, True, True, Window.NONE),
        (90, 79, True, False, Window.NONE),
        (90, 81, True, False, Window.NORTH_POLE),
        (90, 89, False, True, Window.NONE),
        (90, -85, True, True, Window.NONE),
        (97.8, 73, True, False, Window.NORTH_POLE),
        (64, 45, True, True, Window.NORTH_POLE),
        (90, -17, True, True, Window.EQUATOR_NORTHBOUND),
        (90, -2, True, True, Window.NONE),
        (90, 3, False, True, Window.EQUATOR_SOUTHBOUND),
        (90, 3, False, False, Window.NONE),
    ],
)
def test_windows(inclination, latitude, northbound, mode_2, window):
    assert window_for(latitude, northbound, inclination, Bias(), mode_2) == window


@pytest.mark.slow
def test_mode_3_holds_on_true_rates(simulation):
    summary = summarise(simulation("arc-ideal", ALIGNED, "modes.start=polar", orbits=6).run())
    assert summary.hold_error_deg < 5
    assert summary.hold_power_mw < 0.05


@pytest.mark.slow
def test_mode_2_biases_each_axis_the_right_way_and_promotes_after_ten_orbits(simulation):
    record = simulation("arc-ideal", ALIGNED, "modes.start=bias", orbits=10.1).run()
    reported = record.telemetry.fields(Housekeeping)
    for window, axis, sign in [(1, 0, -1), (2, 1, 1), (3, 1, -1)]:
        assert sign * reported["dipole_Am2"][reported["window"] == window, axis].mean() > 1e-4
    promoted_s = reported["t_s"][reported["mode"] == Mode.POLAR][0]
    assert promoted_s / record.orbit.period_s == pytest.approx(10, abs=0.02)


@pytest.mark.parametrize(
    ("turn_deg", "phase_deg", "reason"), [((0, 0, 180), 60, "reversed"), ((0, 180, 0), 40, "retrograde")]
)
def test_a_wrong_lock_earns_one_large_kick_at_the_pole(simulation, turn_deg, phase_deg, reason):
    # A body that is turned over in an instant looks like a step in the magnetometer's offset.
    run = simulation("arc-ideal", ALIGNED, "modes.start=polar", "calibration.on_board=false")
    world = run.spacecraft.world
    run.run_until(60)
    while abs(run.telemetry.fields(Housekeeping)["orbit_phase_deg"][-1] - phase_deg) > 2:
        run.run_until(world.now_s + 30)

    def turn_over():
        turn = from_euler_deg(turn_deg)
        world.set("attitude", multiply(tuple(world.read("attitude")), turn))
        world.set("rate_rad_s", unrotate(turn, world.rate_rad_s()))

    turn_over()
    if reason == "retrograde":  # That lock is wrong at mid-latitudes and right at the pole.
        run.run_until(world.now_s + 250)
        turn_over()
    run.run_until(world.now_s + 600)

    changes = [
        report.text for report in run.telemetry.messages(EventReport) if report.event.label == "mode_changed"
    ]
    assert changes[1:3] == [f"kick: {reason}", "bias: kicked"]
    reported = run.telemetry.fields(Housekeeping)
    (kick,) = np.flatnonzero(reported["mode"] == Mode.KICK)
    assert reported["dipole_Am2"][kick, 0] == pytest.approx(-0.044, abs=0.001)
    assert abs(reported["dipole_Am2"][kick + 1, 0]) < 0.001
    assert reported["latitude_deg"][kick] > 80
