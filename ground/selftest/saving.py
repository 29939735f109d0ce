"""The measured fields, as a fragment of a profile."""

from pathlib import Path

from ground.calibration.fragment import write_fragment
from ground.selftest.findings import Report

__all__ = ["save_calibration"]


def save_calibration(report: Report, path: Path, origin: str) -> Path | None:
    """Returns where a different file of that name was moved to, if there was one. Raises OSError."""
    return write_fragment(path, f"Measured by `acds selftest` on {origin}.", report.calibration)
