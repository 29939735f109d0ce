"""The pulser on the simulated cores, under a law that asks for one dipole."""

import numpy as np
import pytest

from astro.vectors import ZERO
from flight.protocol.names import CoreGroup
from flight.protocol.telemetry import EventReport, Housekeeping
from flight.protocol.values import Demand

WANTED_AM2 = (0.004, -0.006, 0.0)
FIELD_T = (0.0, 0.0, 3e-5)
# So heavy that the pulses do not turn it.
STILL = ("sim.start_aligned=true", "modes.start=off", "modes.hold=true", "sim.actuator_error_percent=0")
STILL += ("spacecraft.inertia_kg_m2=[0.2, 0.2, 0.2]",)


def pulsed(simulation, *settings, hours=0.5):
    run = simulation("arc", *STILL, *settings, hours=hours)
    demand = Demand(WANTED_AM2, CoreGroup.LARGE, field_T=FIELD_T, pulsed_at_rad_s=ZERO)
    run.program.modes.demand = lambda estimate: demand
    return run.run()


@pytest.fixture(scope="module")
def record(simulation):
    return pulsed(simulation)


def test_the_mean_dipole_is_the_demand(record):
    assert record.truth.mean_dipole_Am2[10:].mean(axis=0) == pytest.approx(WANTED_AM2, abs=3e-4)


def test_a_short_pulse_is_over_before_the_quiet_window(record):
    assert np.abs(record.truth.mean_dipole_Am2[10:]).max() == pytest.approx(0.044 * 0.615, rel=0.02)
    assert np.abs(record.truth.dipole_Am2[10:]).max() < 3e-4  # Each row is at the start of a window.


def test_telemetry_reports_the_mean_of_a_short_pulse(record):
    reported_Am2 = record.telemetry.fields(Housekeeping)["dipole_Am2"][10:170]
    assert reported_Am2 == pytest.approx(record.truth.mean_dipole_Am2[11:171], abs=3e-4)


def test_pulses_raise_no_false_alarm(record):
    assert record.truth.flips[-1] > 100
    assert not [report for report in record.telemetry.messages(EventReport) if report.event.label == "fault"]


def test_the_power_cap_is_honoured_once_the_savings_are_spent(simulation, record):
    def power_mw(truth):
        return 1e3 * (truth.energy_j[-1] - truth.energy_j[100]) / (truth.t_s[-1] - truth.t_s[100])

    capped = pulsed(simulation, "lpmt.power_cap_mw=0.4", hours=2).truth
    assert power_mw(record.truth) > 0.8
    assert 0.2 < power_mw(capped) < 0.4 * (1 + 1000 / 6200)  # It may be 1,000 s ahead.
    assert capped.mean_dipole_Am2[100:].mean(axis=0) == pytest.approx(WANTED_AM2, abs=1e-3)
