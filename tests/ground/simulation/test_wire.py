"""The flight program on the real drivers and the emulated board, in closed loop."""

import errno

import numpy as np
import pytest

from flight.protocol.telemetry import EventReport, Housekeeping
from ground.simulation.faults import parse_fault


def events(record, label):
    return [report for report in record.telemetry.messages(EventReport) if report.event.label == label]


def assert_reported_and_cleared(record, fault):
    [tripped], [cleared] = (
        [report.t_s for report in events(record, label) if fault in report.text]
        for label in ("fault", "fault_cleared")
    )
    assert 100 <= tripped < cleared
    assert not events(record, "task_failed")


def flown_cleanly(run):
    """The true rates in deg/s, from a run with no fault, overrun or broken interlock."""
    record = run.run()
    assert not events(record, "fault")
    assert record.telemetry.messages(Housekeeping)[-1].overruns == 0
    assert run.wired.board.gpio.violations == []
    return np.degrees(record.truth.rate_rad_s)


@pytest.mark.parametrize("chip", ["hmc5843", "hmc5883l", "qmc5883l"])
@pytest.mark.slow
def test_it_detumbles_with_each_chip(simulation, chip):
    rates = flown_cleanly(simulation("arc", f"sim.magnetometer_chip={chip}", seed=1, orbits=0.8, wire=True))
    assert np.linalg.norm(rates[0]) > 8
    assert np.linalg.norm(rates[-1]) < 0.5


def test_pulses_of_the_large_cores_break_no_interlock(simulation):
    run = simulation("arc-untrimmed", "sim.start_aligned=true", "modes.start=point", hours=0.4, wire=True)
    flown_cleanly(run)
    truth = run.record().truth
    between_rows = (np.abs(truth.mean_dipole_Am2) > 0.01) & (np.abs(truth.dipole_Am2) < 0.001)
    assert between_rows.sum() > 10


def test_rods_slow_a_tumble_as_they_do_without_the_board(simulation):
    # The chip draws its own noise, which would send the two runs different ways.
    exact = ("spacecraft.actuators=rods", "sim.magnetometer_noise_nT=0", "sim.flight_like=false")
    wired, plain = (simulation("arc", *exact, hours=0.03, wire=wire) for wire in (True, False))
    rates = flown_cleanly(wired)
    assert np.linalg.norm(rates[-1]) < np.linalg.norm(rates[0]) / 2
    plain_rates = np.degrees(plain.run().truth.rate_rad_s)
    assert rates[:5] == pytest.approx(plain_rates[:5], abs=0.2)
    assert rates[:11] == pytest.approx(
        plain_rates[:11], abs=0.7
    )  # At full drive, a small delay changes a rod's sign.


@pytest.mark.parametrize(
    "name",
    [
        *(f"magnetometer-{how}" for how in ("stuck", "silent", "spiking", "overflow", "scale")),
        *("capacitor", "low-voltage"),
    ],
)
def test_a_fault_reaches_the_flight_program_through_the_drivers(simulation, name):
    record = simulation(seed=1, hours=0.2, wire=True, faults=(parse_fault(f"{name}@100+200"),)).run()
    assert_reported_and_cleared(record, name.replace("-", "_"))
    assert record.warnings == []


@pytest.mark.parametrize("number", [errno.EIO, errno.ETIMEDOUT])
def test_a_failing_bus_is_a_fault_that_clears(simulation, number):
    run = simulation(seed=1, hours=0.2, wire=True)
    run.at(100, lambda: run.wired.board.fail_transfers(10**6, number))
    run.at(200, lambda: run.wired.board.fail_transfers(0, number))
    assert_reported_and_cleared(run.run(), "magnetometer_silent")


@pytest.mark.parametrize("actuators", ["lpmt", "rods"])
def test_a_reset_brings_new_drivers_even_while_the_magnetometer_is_missing(simulation, actuators):
    faults = (parse_fault("magnetometer-silent@100+200"), parse_fault("reset@150"))
    run = simulation("arc", f"spacecraft.actuators={actuators}", hours=0.2, wire=True, faults=faults)
    first = run.program.hardware.magnetometer
    energy_j = run.run().truth.energy_j
    assert run.program.hardware.magnetometer is not first
    assert not run.program.faults.bits
    assert energy_j[-1] > energy_j[30]
    assert run.wired.board.gpio.violations == []


def test_a_broken_interlock_is_a_warning(simulation):
    run = simulation(hours=0.01, wire=True)
    run.wired.board.gpio.output(run.scenario.profile.board.fire_pins[0], 1)
    assert any("x fired uncharged" in warning for warning in run.run().warnings)


def test_the_option_reaches_the_board(acds):
    def final_rates(*option):
        words = ("sim", "arc", "--hours", 0.05, "--json", *option, "--set")
        return {
            acds(*words, f"sim.magnetometer_chip={chip}").json["final_rate_deg_s"]
            for chip in ("hmc5843", "qmc5883l")
        }

    # The ready-made devices know nothing of the board, so only real drivers can tell the chips apart.
    assert (len(final_rates("--wire")), len(final_rates())) == (2, 1)
