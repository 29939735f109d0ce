"""What a firmware said and did in one run."""

from collections import Counter, deque
from dataclasses import dataclass, field

from astro.vectors import Vec3

_KEPT_LINES = 2500  # Of the log's start, and as many of its end.
_LINE_CHARACTERS = 300
UNNAMED_MODE = "firmware"


@dataclass
class FirmwareRecord:
    modes: list[tuple[float, str]] = field(default_factory=lambda: [(0.0, UNNAMED_MODE)])  # At each change.
    attitude_errors: list[tuple[float, Vec3]] = field(
        default_factory=list
    )  # From estimate to truth, in radians.
    braking: list[tuple[Vec3, Vec3]] = field(
        default_factory=list
    )  # The dipole given, and the one that brakes.
    busy_ms: list[float] = field(default_factory=list)
    field_reads: int = 0
    disturbed_reads: int = 0  # Of those, while the actuators' current flowed.
    largest_drive: float = 0.0  # In thousandths.
    refusals: Counter[str] = field(default_factory=Counter)  # By reason.
    first_refused: dict[str, str] = field(default_factory=dict)
    _first_lines: list[tuple[float, str]] = field(default_factory=list)
    _last_lines: deque[tuple[float, str]] = field(default_factory=lambda: deque(maxlen=_KEPT_LINES))
    _lines: int = 0

    def note(self, time_s: float, text: str) -> None:
        kept = self._first_lines if self._lines < _KEPT_LINES else self._last_lines
        kept.append((time_s, text[:_LINE_CHARACTERS]))
        self._lines += 1

    @property
    def log(self) -> list[tuple[float, str]]:
        left_out = self._lines - len(self._first_lines) - len(self._last_lines)
        gap = [(self._last_lines[0][0], f"[{left_out:,} lines left out]")] if left_out else []
        return [*self._first_lines, *gap, *self._last_lines]
