"""What the ground does at a contact. It is given packets, elements and the profile, and nothing else."""

from typing import NamedTuple

import numpy as np

from astro.orbit import Orbit
from flight.protocol.names import Mode
from flight.protocol.telemetry import HorizonCrossings, Housekeeping
from ground.logs.horizon import crossings_from
from ground.logs.telemetry import TelemetryLog
from ground.spin.estimate import Readings, SpinEstimate, estimate_spin
from ground.spin.planner import plan_alignment
from mission.flight_profile import FlightProfile
from userfiles import InputError

__all__ = ["CONTACT_EVERY_S", "UPLINK_S", "Decision", "decide"]

CONTACT_EVERY_S = 6 * 3600.0
UPLINK_S = 600.0


class Decision(NamedTuple):
    estimate: SpinEstimate | None
    lines: list[str]  # To be sent, in order.
    note: str = ""  # Why there is no plan.


def decide(heard: TelemetryLog, orbit: Orbit, profile: FlightProfile, utc_s: float) -> Decision:
    """`heard` is what came since the last contact. The plan leaves the orbit before the next one quiet."""
    reported = heard.fields(Housekeeping)
    lines = ["cancel all"] if reported["queued"][-1:].any() else []
    torqued = (reported["mode"] != Mode.SPIN) | reported["dipole_Am2"].any(axis=1)
    if not len(torqued) or reported["mode"][-1] != Mode.SPIN:
        return Decision(None, lines, "the satellite is not in mode spin.")
    dated = np.isfinite(reported["utc_s"])
    x_nT, y_nT, z_nT = reported["field_nT"].T
    columns = (reported["utc_s"], x_nT, reported["spin_rpm"], torqued, y_nT, z_nT)
    readings = Readings(*(column[dated].astype(float) for column in columns))
    estimate = None
    try:
        estimate = estimate_spin(crossings_from(heard.messages(HorizonCrossings)), orbit, profile, readings)
        duration_s = CONTACT_EVERY_S - UPLINK_S - orbit.period_s
        plan = plan_alignment(estimate, orbit, profile, utc_s + UPLINK_S, duration_s)
    except InputError as error:
        return Decision(estimate, lines, str(error))
    return Decision(estimate, lines + [burn.line for burn in plan.burns])
