"""The measured fields, as a fragment of a profile."""

import itertools
from pathlib import Path

from ground.selftest.findings import Report
from mission.profile import FORMAT_VERSION

__all__ = ["save_calibration"]


def save_calibration(report: Report, path: Path, origin: str) -> Path | None:
    """Returns where a different file of that name was moved to, if there was one. Raises OSError."""
    lines = [f"# Measured by `acds selftest` on {origin}.", f"format = {FORMAT_VERSION}", "", "[calibration]"]
    for key, rows in report.calibration.items():
        lines += [f"{key} = [", *(f"    [{x:z.1f}, {y:z.1f}, {z:z.1f}]," for x, y, z in rows), "]"]
    content = "\n".join([*lines, ""]).encode()
    backup = None
    if path.is_file() and (path.stat().st_size != len(content) or path.read_bytes() != content):
        names = (path.with_name(f"{path.name}.{number}.bak") for number in itertools.count(1))
        backup = path.rename(next(name for name in names if not name.exists()))
    path.write_bytes(content)
    return backup
