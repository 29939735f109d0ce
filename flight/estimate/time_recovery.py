"""Decides when a time found from the field is used in place of a lost UTC, and when it is given up."""

import math
from collections import deque
from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from astro.elements import DecayedOrbit
from astro.orbit import Orbit
from astro.timescales import format_utc
from astro.vectors import Vec3, norm
from flight.estimate.time_search import Match, search, strengths_T
from flight.protocol.names import Event
from flight.protocol.values import Announce
from flight.scheduler import Background

_READING_EVERY_S, _FEWEST_READINGS, _MOST_READINGS = 59.0, 12, 96  # An orbit, over which the errors average.
_OLDEST_S = 3 * 3600.0  # Gaps stretch the record, and the search's cost grows with its span.
_READINGS_PER_CHECK = 10  # Fewer would drop a wrong time sooner, for more work.
_SLACK_S = 300.0  # The saved time may itself have been fast, or the satellite behind its elements.
_WORST_MISS_T = 2000e-9  # The median, so that a few bad readings refute nothing.
_WORST_SHIFT_S = 60.0  # The attitude filter learns a smaller error by itself.


class TimeRecovery:
    """Its time serves for position alone, since it may be wrong by whole days."""

    def __init__(self, announce: Announce) -> None:
        self._announce = announce
        self.earliest_s: float | None = None  # UTC at the monotonic clock's zero was no earlier than this.
        self.utc_at_zero_s: float | None = None
        self.confirmed = False  # By a full record.
        self._rows: deque[tuple[float, ...]] = deque(maxlen=_MOST_READINGS)
        self._fresh_rows = 0
        self._search = Background()

    def record(self, time_s: float, field_body_T: Vec3) -> None:
        rows = self._rows
        if (not rows or time_s - rows[-1][0] >= _READING_EVERY_S) and 0 < norm(field_body_T) < math.inf:
            rows.append((time_s, *field_body_T))
            self._fresh_rows += 1
            while time_s - rows[0][0] > _OLDEST_S:
                rows.popleft()

    def forget_readings(self) -> None:
        self._rows.clear()
        self._search.steps = None

    def drop(self) -> None:
        """Forget the answer, and any search that is under way."""
        self.utc_at_zero_s, self.confirmed, self._search.steps = None, False, None

    def work(self, orbit: Orbit, degree: int) -> None:
        """One short step of searching."""
        due = self._fresh_rows >= (1 if self.utc_at_zero_s is None else _READINGS_PER_CHECK)
        if (
            due
            and not self._search.steps
            and self.earliest_s is not None
            and len(self._rows) >= _FEWEST_READINGS
        ):
            self._fresh_rows, self._search.steps = 0, self._look(orbit, degree, self.earliest_s - _SLACK_S)
        with suppress(DecayedOrbit):
            self._search.step()

    def _look(self, orbit: Orbit, degree: int, earliest_s: float) -> Iterator[None]:
        rows = np.array(self._rows)
        times_s, fields_T = rows[:, 0], rows[:, 1:]
        match = yield from search(orbit, degree, earliest_s, times_s, fields_T)
        if match.certain:
            self._take(match, float(times_s[-1]))
            self.confirmed = len(rows) == _MOST_READINGS
        elif self.utc_at_zero_s is not None:  # Only now, since this test makes no allowance for calibration.
            yield
            expected_T = strengths_T(orbit, self.utc_at_zero_s + times_s, degree)
            miss_T = np.median(np.abs(np.linalg.norm(fields_T, axis=1) - expected_T)[-_FEWEST_READINGS:])
            if miss_T > _WORST_MISS_T:
                self._give_up(f"the field is {miss_T * 1e9:.0f} nT from what it predicts")
                self.forget_readings()  # Or those that misled it would do so again.

    def _take(self, match: Match, time_s: float) -> None:
        if self.utc_at_zero_s is not None:
            shift_s = match.utc_at_zero_s - self.utc_at_zero_s
            if abs(shift_s) < _WORST_SHIFT_S:
                return  # The attitude filter has learnt the difference.
            self._give_up(f"a time {shift_s:+.0f} s from it fits better")
        self.utc_at_zero_s = match.utc_at_zero_s
        utc = format_utc(round(match.utc_at_zero_s + time_s))
        self._announce(Event.TIME_RECOVERED, f"{utc} at {time_s:.0f} s, to {match.sigma_s:.0f} s")

    def _give_up(self, cause: str) -> None:
        self.drop()
        self._announce(Event.TIME_GIVEN_UP, cause)
