"""Calibration on board, with the whole flight program in simulation."""

import math

import numpy as np
import pytest

from flight.commands.parameters import Calibration, Set
from flight.estimate.offset_fit import Strength, fit_offset
from flight.protocol.names import Event, Fault
from flight.protocol.telemetry import AttitudeReport
from ground.simulation.faults import parse_fault
from mission.declare import IDENTITY_MATRIX
from tests.flight.store.station import Station

LARGE, HUGE = "sim.magnetometer_bias_nT=1e4", "sim.magnetometer_bias_nT=1e5"
UNDATED, SLOW = "sim.elements_loaded=false", "sim.tipoff_deg_s=0.2"
SPINNING = ("sim.start_aligned=true", "sim.start_rate_deg_s=6,0,0")


def flown(simulation, *settings, until_s=1000, **options):
    station = Station(simulation(*settings, **options))
    station.simulation.run_until(until_s)
    assert not station.task_failures()
    return station


def true_nT(station):
    return station.simulation.spacecraft.world.read("sensor_bias_T") * 1e9


def error_nT(station):
    return math.dist(true_nT(station), station.satellite.profile.calibration.whole_offset_nT)


@pytest.mark.parametrize(
    ("settings", "until_s"),
    [
        (("point-3u", HUGE, UNDATED), 1000),
        (("point-3u", "calibration.offset_nT=-60000,10000,90000"), 1000),
        (("point-3u", LARGE, "calibration.matrix=[[1.01,0,0],[0,1,0],[0,0,0.99]]"), 1300),
        (("point-3u", LARGE, SLOW), 4600),
        (("point-3u", HUGE, *SPINNING), 4000),
        (("arc", LARGE), 3000),
        (("arc", HUGE, UNDATED), 1500),
    ],
)
def test_the_offset_is_found_and_the_faults_that_it_caused_clear(simulation, settings, until_s):
    station = flown(simulation, *settings, until_s=until_s)
    assert error_nT(station) < 1500
    assert not station.satellite.faults.active


def test_it_is_reported_kept_switched_off_and_dropped(simulation):
    station = flown(simulation, "point-3u", HUGE, until_s=1000)
    assert len(station.events(Event.OFFSET_LEARNT)) == 1
    station.simulation.reset()
    station.fly(5)
    assert station.heard(AttitudeReport)[-1].magnetometer_bias_nT == pytest.approx(true_nT(station), abs=1500)
    assert not station.satellite.faults.active

    station.send(Set("calibration.on_board", "false"))
    station.fly(100)
    assert Fault.MAGNETOMETER_SCALE in station.satellite.faults.active
    assert len(station.events(Event.OFFSET_LEARNT)) == 1
    station.send(Set("calibration.on_board", "true"))
    assert error_nT(station) < 1500

    station.send(Calibration(tuple(true_nT(station).tolist()), *IDENTITY_MATRIX))
    station.simulation.reset()
    assert error_nT(station) == 0


def test_a_correction_that_has_become_wrong_is_replaced(simulation):
    station = flown(simulation, "point-3u", HUGE)
    station.simulation.spacecraft.world.set("sensor_bias_T", np.zeros(3))
    station.simulation.run_until(4000)
    assert error_nT(station) < 1500


@pytest.mark.parametrize("motion", [(), (SLOW,), SPINNING])
@pytest.mark.parametrize("fault", ["scale", "weak", "stuck", "overflow"])
def test_a_broken_sensor_is_not_calibrated_away(simulation, fault, motion):
    faults = (parse_fault(f"magnetometer-{fault}@300"),)
    station = flown(simulation, "point-3u", *motion, until_s=4000, faults=faults)
    assert not station.events(Event.OFFSET_LEARNT)
    assert not any("magnetometer" in text for text in station.events(Event.FAULT_CLEARED))
    assert any("magnetometer" in fault.label for fault in station.satellite.faults.active)


def test_the_direction_along_a_steady_spin_is_left_alone():
    """The field along the axis rises and falls with its strength, as if the centre lay far along that axis."""
    t_s = np.arange(160) * 30.0
    phase, spin = math.tau * t_s / 2800, 0.05 * t_s
    cosine, strength_T = 0.6 * np.sin(phase), 36e-6 * (1 + 0.25 * np.sin(phase))
    sine = np.sqrt(1 - cosine**2)
    field_T = strength_T[:, None] * np.column_stack([sine * np.cos(spin), sine * np.sin(spin), cosine])
    believed = Strength(36e-6, ((9e-6, 700.0), (0.7e-6, 250.0)))
    fitting = fit_offset(t_s, field_T + np.array([8e-6, 0, 0]), np.full(160, 5e-7), believed)
    with pytest.raises(StopIteration) as finished:
        [next(fitting) for _ in range(10)]
    fit = finished.value.value
    assert fit.offset_T * 1e9 == pytest.approx([8000, 0, 0], abs=500)
    assert fit.sigma_T > 5e-6


@pytest.mark.parametrize("settings", [(UNDATED,), ("sim.clock_error_s=600",)])
def test_a_healthy_satellite_is_left_alone_without_a_true_position(simulation, settings):
    assert not flown(simulation, "arc", *settings, seed=1, until_s=11000).events(Event.OFFSET_LEARNT)


@pytest.mark.parametrize(
    ("seed", "step_nT"), [(3, (15e3, 10e3, 5e3)), (4, (0, -8e3, 0)), (5, (4e4, 0, -4e4))]
)
def test_a_step_is_noticed_and_fitted_and_the_elements_are_kept(simulation, seed, step_nT):
    station = flown(simulation, "point-3u", "sim.start_aligned=true", "modes.start=point", seed=seed)
    station.simulation.spacecraft.world.add("sensor_bias_T", np.array(step_nT) / 1e9)
    station.simulation.run_until(3000)
    assert error_nT(station) < 2000
    assert not any("elements" in text for text in station.events(Event.FAULT))


@pytest.mark.parametrize("profile", ["point-3u", "arc"])
def test_noise_is_not_taken_for_a_step(simulation, profile):
    station = Station(simulation(profile, "sensors.magnetometer_noise_nT=2000"))
    station.send(Set("sensors.magnetometer_noise_nT", "400"))
    station.simulation.run_until(4000)
    assert not any("offset_step" in text for text in station.events(Event.FAULT))
