"""After a reboot that loses UTC, pointing comes back with no command."""

import numpy as np

from flight.protocol.names import Event
from flight.protocol.telemetry import EventReport
from ground.simulation.errors import pointing_error_deg
from ground.simulation.metrics import aligned_from
from ground.simulation.run import Simulation

ORBITS_BEFORE, ORBITS_AFTER, RECOVERY_ORBITS, SEEDS = 2, 4, 3, 10
POINTING = ("sim.start_aligned=true", "modes.start=point")


def rebooting(scenario):
    """A reboot at a different point of the third orbit for each seed."""
    simulation = Simulation(scenario)
    period_s = simulation.orbit.period_s
    reboot_s = (ORBITS_BEFORE + np.random.default_rng(scenario.seed).random()) * period_s
    simulation.at(reboot_s, simulation.reboot)
    simulation.run_until(reboot_s + ORBITS_AFTER * period_s)
    record = simulation.record()
    row = aligned_from(record, pointing_error_deg(record))
    reports = record.telemetry.messages(EventReport)
    found_s = [report.t_s for report in reports if report.event == Event.TIME_RECOVERED]
    return record, {
        "found_orbits": (found_s[-1] - reboot_s) / period_s if found_s else None,
        "recovery_orbits": None if row is None else max(0.0, (record.truth.t_s[row] - reboot_s) / period_s),
    }


def recovery(evidence):
    for profile in ("arc", "point-3u"):
        orbits = ORBITS_BEFORE + 1 + ORBITS_AFTER
        runs = evidence.fly(profile, *POINTING, seeds=SEEDS, orbits=orbits, pilot=rebooting)
        yield (
            f"`{profile}`, UTC lost and no command: within 5° in {RECOVERY_ORBITS} orbits, in 9 seeds of 10",
            "",
            f"{runs.within('recovery_orbits', RECOVERY_ORBITS)}; {runs.spread('recovery_orbits', 'orbits')}; "
            f"time found in {runs.spread('found_orbits', 'orbits')}",
            (runs["recovery_orbits"] <= RECOVERY_ORBITS).mean() >= 0.9,
        )
