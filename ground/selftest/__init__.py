"""Checks a board's chips and wiring, and measures each actuator's field. It needs only what flight needs."""

from ground.selftest.findings import Finding, Report, Status
from ground.selftest.procedure import run_selftest
from ground.selftest.saving import save_calibration

__all__ = ["Finding", "Report", "Status", "run_selftest", "save_calibration"]
