"""Chooses the source of orbit position: elements with UTC, else timing, else the field's own rhythm."""

import math
from collections.abc import Generator
from typing import NamedTuple

from astro.elements import DecayedOrbit, Elements, Sgp4Orbit
from astro.timescales import parse_utc
from flight.estimation.ephemeris import DatedPath, Ephemeris, OrbitFix, Path, planned_rate_rad_s
from flight.estimation.undated import PositionFinder, UndatedPath
from flight.link.events import Announce, Event
from flight.vocabulary import PositionSource
from hal import Clock
from mission.flight_profile import FlightProfile

_CLOCK_STEP_S = 1.0
_SEARCHES_PER_ORBIT = 2


class Timing(NamedTuple):
    period_s: float
    pole_crossing_s: float  # On the monotonic clock.


class Navigator:
    def __init__(self, profile: FlightProfile, clock: Clock, announce: Announce) -> None:
        self._profile, self._clock, self._announce = profile, clock, announce
        self._orbit: Sgp4Orbit | None = None
        self._timing: Timing | None = None
        self._ephemeris: Ephemeris | None = None
        self._fitted: tuple[PositionSource, UndatedPath] | None = None
        self._search: Generator[None, None, UndatedPath | None] | None = None
        self._search_source = PositionSource.AUTOMATIC
        self.source = PositionSource.NONE
        self.frame = 0  # Changes when the inertial frame or the place in it jumps.
        self.forget_rhythm()

    def set_elements(self, elements: Elements | None) -> None:
        self._orbit = Sgp4Orbit(elements) if elements else None

    def set_timing(self, timing: Timing | None) -> None:
        self._timing, self._fitted, self._search, self._next_search_s = timing, None, None, -math.inf
        self._timed = self._finder.timed(*timing) if timing else None

    def forget_rhythm(self) -> None:
        """Start the automatic logic afresh."""
        orbit = self._profile.orbit
        self._planned_period_s = math.tau / planned_rate_rad_s(orbit)
        self._finder = PositionFinder(
            math.radians(orbit.inclination_deg),
            self._planned_period_s,
            self._clock.utc() or parse_utc(f"{self._profile.position.year}-07-01"),
            self._clock.monotonic(),
        )
        self.set_timing(self._timing)

    def locate(self, monotonic_s: float, field_magnitude_T: float) -> OrbitFix | None:
        self._finder.record(monotonic_s, field_magnitude_T)
        self._use(*self._best_path())
        try:
            return self._ephemeris.at(monotonic_s) if self._ephemeris else None
        except DecayedOrbit:
            self._orbit = None
            self._announce(Event.POSITION_SOURCE, "the elements describe a decayed orbit, and are set aside")
            return None

    def work(self, now_s: float) -> None:
        """One short step of fitting the field's rhythm, if anything depends on it."""
        if self.source == PositionSource.ELEMENTS or self._profile.position.source == "elements":
            return
        search, self._search = self._search, None
        if search is None:
            if now_s < self._next_search_s:
                return
            self._next_search_s = now_s + self._planned_period_s / _SEARCHES_PER_ORBIT
            self._search_source = self._undated_source()
            search = self._finder.search(
                self._timing if self._search_source == PositionSource.TIMING else None
            )
        try:
            next(search)
            self._search = search
        except StopIteration as finished:
            if finished.value:
                self._fitted = (self._search_source, finished.value)

    def _undated_source(self) -> PositionSource:
        choice = self._profile.position.source
        timed = choice == "timing" or (choice == "best" and self._timing is not None)
        return PositionSource.TIMING if timed else PositionSource.AUTOMATIC

    def _best_path(self) -> tuple[PositionSource, Path | None]:
        choice, utc_s = self._profile.position.source, self._clock.utc()
        if choice in ("best", "elements") and self._orbit and utc_s is not None:
            utc_at_zero_s = utc_s - self._clock.monotonic()
            path = self._ephemeris.path if self._ephemeris else None
            same = isinstance(path, DatedPath) and abs(path.utc_at_zero_s - utc_at_zero_s) < _CLOCK_STEP_S
            if same and path and path.orbit is self._orbit:
                return PositionSource.ELEMENTS, path
            return PositionSource.ELEMENTS, DatedPath(self._orbit, utc_at_zero_s)
        source = self._undated_source()
        if choice != "elements" and self._fitted and self._fitted[0] == source:
            return self._fitted
        if choice != "elements" and source == PositionSource.TIMING and self._timed:
            return source, self._timed
        return PositionSource.NONE, None

    def _use(self, source: PositionSource, path: Path | None) -> None:
        current = self._ephemeris.path if self._ephemeris else None
        if path is current:
            return
        self._ephemeris = Ephemeris(path) if path else None
        if source != self.source:
            self._announce(Event.POSITION_SOURCE, source.label)
        if source != self.source or source == PositionSource.ELEMENTS:
            self.frame += 1
        self.source = source
