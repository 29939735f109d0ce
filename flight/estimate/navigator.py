"""Chooses the source of orbit position: elements with UTC, else timing, else the field's own rhythm."""

import math
from collections.abc import Generator

from astro.elements import DecayedOrbit, Elements, Sgp4Orbit
from astro.igrf import MODEL_DEGREES
from astro.timescales import parse_utc
from astro.vectors import Vec3, norm
from flight.estimate.ephemeris import DatedPath, Ephemeris, OrbitFix, Path, planned_rate_rad_s
from flight.estimate.time_recovery import TimeRecovery
from flight.estimate.undated import PositionFinder, UndatedPath
from flight.protocol.events import Announce, Event
from flight.protocol.names import PositionSource
from flight.sensors.timekeeper import Timekeeper
from hal import Clock
from mission.flight_profile import FlightProfile

_CLOCK_STEP_S = 1.0
_SEARCHES_PER_ORBIT = 2
_FITS_TO_REFUTE = 6  # Timing that the field has not fitted in three orbits yields to the automatic logic.


Timing = tuple[float, float]  # The period, and a north-pole crossing on the monotonic clock.


class Navigator:
    def __init__(self, profile: FlightProfile, clock: Clock, time: Timekeeper, announce: Announce) -> None:
        self._profile, self._clock, self._time, self._announce = profile, clock, time, announce
        self.recovery = TimeRecovery(announce)
        self.elements: Elements | None = None
        self.doubts_elements = self.rejects_elements = False
        self._orbit: Sgp4Orbit | None = None
        self.timing: Timing | None = None
        self._ephemeris: Ephemeris | None = None
        self._dated: Ephemeris | None = None
        self._fitted: tuple[PositionSource, UndatedPath] | None = None
        self._search: Generator[None, None, UndatedPath | None] | None = None
        self._search_source = PositionSource.AUTOMATIC
        self.source = PositionSource.NONE
        self.frame = 0  # Changes when the inertial frame does.
        self.forget_rhythm()

    def set_elements(self, elements: Elements | None) -> None:
        self._orbit = Sgp4Orbit(elements) if elements else None
        self.elements = elements
        self.recovery.drop()  # It was fitted to the old ones.

    def set_timing(self, timing: Timing | None) -> None:
        self.timing, self._fitted, self._search, self._next_search_s = timing, None, None, -math.inf
        self._failed_fits = 0
        self._timed = self._finder.timed(*timing) if timing else None

    def forget_rhythm(self) -> None:
        """Start the automatic logic afresh."""
        orbit = self._profile.orbit
        self._planned_period_s = math.tau / planned_rate_rad_s(orbit)
        self._finder = PositionFinder(
            math.radians(orbit.inclination_deg),
            self._planned_period_s,
            self._time.utc() or parse_utc(f"{self._profile.position.year}-07-01"),
            self._clock.monotonic(),
        )
        self.set_timing(self.timing)

    def forget_strengths(self) -> None:
        """They were measured with a calibration that was wrong."""
        self._finder.forget()
        self.recovery.forget_readings()
        self._search, self._failed_fits = None, 0

    def locate(self, monotonic_s: float, field_body_T: Vec3, ahead_s: float = 0.0) -> OrbitFix | None:
        self._finder.record(monotonic_s, norm(field_body_T))
        if self._time.utc_at_zero_s is None:
            self.recovery.record(monotonic_s, field_body_T)
        self._use(*self._best_path())
        try:
            return self._ephemeris.at(monotonic_s + ahead_s) if self._ephemeris else None
        except DecayedOrbit:
            self._orbit = None
            self._announce(Event.POSITION_SOURCE, "the elements describe a decayed orbit, and are set aside")
            return None

    def dated_strength_T(self, monotonic_s: float) -> float:
        """What the elements predict, or NaN. They may be in doubt only because the magnetometer is wrong."""
        ephemeris = self._dated_ephemeris() if self._profile.position.source in ("best", "elements") else None
        try:
            return math.hypot(*ephemeris.at(monotonic_s).field_eci_T) if ephemeris else math.nan
        except DecayedOrbit:
            return math.nan

    def work(self, now_s: float) -> None:
        """One short step of each search that anything depends on."""
        position = self._profile.position
        if self._time.utc_at_zero_s is None and self._orbit and position.source in ("best", "elements"):
            self.recovery.work(self._orbit, MODEL_DEGREES[position.field])
        else:
            self.recovery.drop()
        self._fit_rhythm(now_s)

    def _fit_rhythm(self, now_s: float) -> None:
        trusted = self.source == PositionSource.ELEMENTS and not self.doubts_elements
        if trusted or self._profile.position.source == "elements":
            return
        search, self._search = self._search, None
        if search is None:
            if now_s < self._next_search_s:
                return
            self._next_search_s = now_s + self._planned_period_s / _SEARCHES_PER_ORBIT
            self._search_source = self._undated_source()
            search = self._finder.search(
                self.timing if self._search_source == PositionSource.TIMING else None
            )
        try:
            next(search)
            self._search = search
        except StopIteration as finished:
            if finished.value:
                self._fitted = (self._search_source, finished.value)
            if self._search_source == PositionSource.TIMING:
                self._failed_fits = 0 if finished.value else self._failed_fits + 1

    def _undated_source(self) -> PositionSource:
        choice = self._profile.position.source
        timed = choice == "timing" or (
            choice == "best" and self.timing is not None and self._failed_fits < _FITS_TO_REFUTE
        )
        return PositionSource.TIMING if timed else PositionSource.AUTOMATIC

    def _best_path(self) -> tuple[PositionSource, Path | None]:
        choice, source = self._profile.position.source, self._undated_source()
        fitted = self._fitted if choice != "elements" and self._fitted and self._fitted[0] == source else None
        shunned = self.rejects_elements or (fitted and self.doubts_elements)
        dated = choice == "elements" or (choice == "best" and not shunned)
        if dated and (ephemeris := self._dated_ephemeris()):
            return PositionSource.ELEMENTS, ephemeris.path
        if fitted:
            return fitted
        if choice in ("best", "timing") and self._timed:
            return PositionSource.TIMING, self._timed
        return PositionSource.NONE, None

    def _dated_ephemeris(self) -> Ephemeris | None:
        utc_at_zero_s = self._time.utc_at_zero_s or self.recovery.utc_at_zero_s
        degree = MODEL_DEGREES[self._profile.position.field]
        if self._orbit is None or utc_at_zero_s is None:
            return None
        path = self._dated.path if self._dated else None
        if not (
            isinstance(path, DatedPath)
            and path.orbit is self._orbit
            and path.field_degree == degree
            and abs(path.utc_at_zero_s - utc_at_zero_s) < _CLOCK_STEP_S
        ):
            self._dated = Ephemeris(DatedPath(self._orbit, utc_at_zero_s, degree))
        return self._dated

    def _use(self, source: PositionSource, path: Path | None) -> None:
        current = self._ephemeris.path if self._ephemeris else None
        if path is current:
            return
        undated = Ephemeris(path) if path else None
        self._ephemeris = self._dated if source == PositionSource.ELEMENTS else undated
        if source != self.source:
            # A new path from the same source is in the same frame. If it is far from the old, the filter notices.
            self._announce(Event.POSITION_SOURCE, source.label)
            self.frame += 1
        self.source = source
