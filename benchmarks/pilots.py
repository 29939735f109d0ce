"""Ways to fly a scenario that measure more than its summary does."""

import numpy as np

from astro.constants import RPM
from flight.protocol.telemetry import EventReport, Housekeeping
from ground.feasibility.limit import limit_of_run
from ground.simulation.errors import pointing_error_deg
from ground.simulation.metrics import ALIGNED_DEG, settled_from
from ground.simulation.run import Simulation
from ground.spin.alignment import run_alignment

RESET_ORBITS = 5


def watching_events(scenario):
    record = Simulation(scenario).run()
    events = [report.event.label for report in record.telemetry.messages(EventReport)]
    return record, {name: float(events.count(name)) for name in ("fault", "beyond_authority")}


def resetting(scenario):
    """A reset at a different point of the orbit for each seed."""
    simulation = Simulation(scenario)
    period_s = simulation.orbit.period_s
    reset_s = (RESET_ORBITS + np.random.default_rng(scenario.seed).random()) * period_s
    simulation.at(reset_s, simulation.reset)
    record = simulation.run()
    row = settled_from(pointing_error_deg(record) < ALIGNED_DEG)
    return record, {
        "recovery_orbits": None if row is None else max(0.0, (record.truth.t_s[row] - reset_s) / period_s)
    }


def watching_position(scenario):
    record = Simulation(scenario).run()
    reported, truth = record.telemetry.fields(Housekeeping), record.truth
    north = np.column_stack(
        [truth.position_m[:, 2], truth.velocity_m_s[:, 2] * record.orbit.period_s / (2 * np.pi)]
    )
    phase_deg = np.interp(reported["t_s"], truth.t_s, np.degrees(np.unwrap(np.arctan2(*north.T))))
    error_deg = np.abs((reported["orbit_phase_deg"] - phase_deg + 180) % 360 - 180)[:-1]
    return record, {"phase_error_deg": float(np.nanmax(error_deg)) if np.isfinite(error_deg).any() else None}


def watching_spin(scenario):
    record = Simulation(scenario).run()
    error_rpm = record.telemetry.fields(Housekeeping)["spin_rpm"][-1] - record.truth.rate_rad_s[-1, 0] / RPM
    return record, {"spin_error_deg_s": float(6 * abs(error_rpm))}


def aligning(scenario):
    alignment, record = run_alignment(scenario)
    names = (
        "aligned_hours_after_spinup",
        "error_60_h_after_spinup_deg",
        "final_momentum_error_deg",
        "wobble_deg",
        "worst_rate_error_deg_s",
        "worst_axis_error_deg",
    )
    return record, {name: getattr(alignment, name) for name in names}


def against_the_limit(scenario):
    record = Simulation(scenario).run()
    return record, {"limit_deg": limit_of_run(record)}
