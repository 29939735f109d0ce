import numpy as np
import pytest

from flight.protocol.telemetry import EventReport, Housekeeping
from ground.simulation.faults import parse_fault
from ground.simulation.metrics import summarise

RPM = np.pi / 30


def spinning(simulation, rpm, *settings, **options):
    run = simulation("dande", *settings, **options)
    run.spacecraft.world.set("rate_rad_s", (rpm * RPM, 0.01, 0.0))
    return run


def texts(record):
    return " | ".join(report.text for report in record.telemetry.messages(EventReport))


def latitudes_driven(record):
    truth = record.truth
    latitude = np.degrees(np.arcsin(truth.position_m[:, 2] / np.linalg.norm(truth.position_m, axis=1)))
    return np.abs(latitude[1:][np.diff(truth.energy_j) > 1])


@pytest.mark.parametrize("sense", [1, -1])
def test_it_stops_at_10_rpm_either_way_round(simulation, sense):
    record = spinning(simulation, 8.5 * sense, orbits=2).run()
    true_rpm = record.truth.rate_rad_s[-1, 0] / RPM
    assert 10 <= sense * true_rpm < 10.4
    assert record.telemetry.fields(Housekeeping)["spin_rpm"][-1] == pytest.approx(true_rpm, abs=0.083)
    assert summarise(record).final_mode == "spin"
    assert summarise(record).spinup_hours < 2.5
    assert not record.telemetry.fields(Housekeeping)["faults"].any()


def test_an_unbalanced_body_reaches_10_rpm_about_x_and_rests(simulation):
    # These products lean the spin axis 13 degrees, so the body turns 2.5 % faster than it does about x.
    products = ("spacecraft.inertia_products_kg_m2=0.025,-0.025,0", "sim.inertia_product_percent=0")
    run = simulation("dande", *products, "sim.inertia_error_percent=0", orbits=2)
    major = np.linalg.eigh(run.spacecraft.body.inertia_kg_m2)[1][:, -1]
    run.spacecraft.world.set("rate_rad_s", 8.5 * RPM * major / major[0])
    record = run.run()
    reported, true_rpm = record.telemetry.fields(Housekeeping), record.truth.rate_rad_s[-1, 0] / RPM
    assert 10 <= true_rpm < 10.4
    assert reported["spin_rpm"][-1] == pytest.approx(true_rpm, abs=0.083)
    assert np.count_nonzero(np.diff(reported["mode"][5:])) == 1


def test_the_phase_law_beats_the_published_lag(simulation):
    gains = [
        spinning(simulation, 8, f"spin.law={law}", orbits=0.5).run().truth.rate_rad_s[-1, 0] / RPM - 8
        for law in ("phase", "published")
    ]
    assert gains[0] > 1.08 * gains[1] > 0


@pytest.mark.parametrize(("gate", "low", "high"), [("polar", 42, 90), ("equatorial", 0, 43)])
def test_the_rod_works_only_inside_its_gate(simulation, gate, low, high):
    driven = latitudes_driven(spinning(simulation, 3, f"spin.gate={gate}", orbits=1).run())
    assert low <= driven.min() < driven.max() <= high


def test_the_watchdog_swaps_gates_on_a_stall(simulation):
    driven = latitudes_driven(
        spinning(simulation, 1, "spin.gate=watchdog", "spin.stalled_rpm=50", orbits=1.9).run()
    )
    assert driven[:200].max() < 43 < driven[-150:].min()


def test_an_overspeed_is_reported_and_braked_even_in_a_hold(simulation):
    record = spinning(simulation, 11.3, "modes.hold=true", orbits=1.5).run()
    assert "overspeed" in texts(record)
    assert 9.6 < record.truth.rate_rad_s[-1, 0] / RPM < 10.3


def test_a_reversed_rod_is_found_and_the_spin_still_grows(simulation):
    measured = "calibration.rod_field_nT_per_Am2=[[-1822,0,0],[0,-1822,0],[0,0,3645]]"
    record = spinning(simulation, 3, measured, orbits=1, faults=(parse_fault("axis-reversed@0"),)).run()
    assert "axis_reversed: compensate: y" in texts(record)
    assert record.truth.rate_rad_s[-1, 0] / RPM > 3.7


@pytest.mark.parametrize(
    "fault", ["magnetometer-stuck", "magnetometer-silent", "magnetometer-scale", "low-voltage"]
)
def test_the_rod_rests_on_a_fault(simulation, fault):
    record = spinning(
        simulation, 3, "spin.polar_beyond_deg=0", hours=0.2, faults=(parse_fault(f"{fault}@300"),)
    ).run()
    energy_j = record.truth.energy_j
    assert energy_j[30] > 200
    assert energy_j[-1] == energy_j[37]
