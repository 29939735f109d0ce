"""One run of a campaign, and what is kept of it."""

import hashlib
import inspect
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import msgspec
import numpy as np

from astro.vectors import Array
from ground.firmware.run import flight_of
from ground.simulation.errors import pointing_error_deg
from ground.simulation.metrics import Summary, summarise
from ground.simulation.run import RunRecord, Scenario

ENVELOPE_POINTS = 200

_ROOT = Path(__file__).resolve().parents[2]
_WHAT_FLIES = ("astro", "flight", "ground", "hal", "mission", "sim_hal")

Figures = dict[str, float | None]
# Flies a scenario in some other way, and may measure more than the summary does.
Pilot = Callable[[Scenario], tuple[RunRecord, Figures]]


class Result(msgspec.Struct, kw_only=True):
    summary: Summary | None = None
    error: str | None = None
    extra: Figures = {}
    rate_deg_s: list[float] = []  # The largest in each equal part of the run.
    error_deg: list[float] = []

    def figure(self, name: str) -> float | None:
        value: float | None = self.extra[name] if name in self.extra else getattr(self.summary, name, None)
        return value


@dataclass(frozen=True)
class Case:
    scenario: Scenario
    point: tuple[str, ...] = ()  # The swept settings, which the scenario's profile already has.
    pilot: Pilot | None = None
    diagnose: bool = True

    def fingerprint(self) -> str:
        """The same only for the same run on the same code, so a resumed campaign never mixes in stale results."""
        pilot = inspect.getsource(self.pilot) if self.pilot else ""
        # The scenario itself holds the text of a law that came from a file.
        law = inspect.getsource(self.scenario.law) if isinstance(self.scenario.law, type) else ""
        return hashlib.sha256(f"{_code_digest()}{pilot}{law}{self.scenario!r}".encode()).hexdigest()[:24]


def fly(case: Case) -> Result:
    try:
        record, extra = case.pilot(case.scenario) if case.pilot else (flight_of(case.scenario).run(), {})
        return Result(
            summary=summarise(record, diagnose=case.diagnose),
            error=record.crash,
            extra={name: None if value is None else float(value) for name, value in extra.items()},
            rate_deg_s=_peaks(np.degrees(np.linalg.norm(record.truth.rate_rad_s, axis=1))),
            error_deg=_peaks(pointing_error_deg(record)),
        )
    except Exception as error:  # One run's failure is a result, and must not cost the others.
        return Result(error=f"{type(error).__name__}: {error}")


def _peaks(values: Array) -> list[float]:
    starts = np.arange(ENVELOPE_POINTS) * len(values) // ENVELOPE_POINTS
    return [float(f"{peak:.4g}") for peak in np.maximum.reduceat(values, starts)]


@cache
def _code_digest() -> str:
    digest = hashlib.sha256()
    for path in sorted(path for package in _WHAT_FLIES for path in (_ROOT / package).rglob("*.py")):
        digest.update(path.read_bytes())
    return digest.hexdigest()
