"""Chooses the source of orbit position: elements with UTC, else timing, else a fit to the field's strength."""

import math
from collections.abc import Iterator

from astro.elements import DecayedOrbit, Elements, Sgp4Orbit
from astro.igrf import MODEL_DEGREES
from astro.timescales import parse_utc
from astro.vectors import Vec3, norm
from flight.estimate.ephemeris import DatedPath, Ephemeris, planned_rate_rad_s
from flight.estimate.time_recovery import TimeRecovery
from flight.estimate.undated.finder import PositionFinder
from flight.estimate.undated.path import UndatedPath
from flight.persistence import Persistence
from flight.protocol.estimate import Estimate, OrbitFix, Path
from flight.protocol.names import Event, Fault, PositionSource
from flight.protocol.values import Announce, Symptoms
from flight.scheduler import Background
from flight.sensors.timekeeper import Timekeeper
from hal import Clock
from mission.flight_profile import FlightProfile

_CLOCK_STEP_S = 1.0  # A smaller change of the clock is not worth a new table of the field.
_SEARCHES_PER_ORBIT = 2  # More would follow a decaying orbit better, for more work.
_FITS_TO_REFUTE = 6  # Timing that the field has not fitted in three orbits yields to the automatic logic.
_FIELD_MISMATCH_T = 3e-6  # Well above the errors of IGRF and of calibration, and a few minutes of orbit.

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
        self._search = Background()
        self.source = PositionSource.NONE
        self.frame = 0  # Changes when the inertial frame does.
        self.restart_fit()

    def set_elements(self, elements: Elements | None) -> None:
        self._orbit = Sgp4Orbit(elements) if elements else None
        self.elements = elements
        self.recovery.drop()  # It was fitted to the old ones.

    def set_timing(self, timing: Timing | None) -> None:
        self.timing, self._fitted, self._search.steps, self._next_search_s = timing, None, None, -math.inf
        self._failed_fits = Persistence()
        self._timed = self._finder.timed(*timing) if timing else None

    def restart_fit(self) -> None:
        """Start the automatic logic afresh."""
        orbit = self._profile.orbit
        self._planned_period_s = math.tau / planned_rate_rad_s(orbit)
        date_s = self._time.utc() or parse_utc(f"{self._profile.position.year}-07-01")
        inclination_rad, now_s = math.radians(orbit.inclination_deg), self._clock.monotonic()
        self._finder = PositionFinder(inclination_rad, self._planned_period_s, date_s, now_s)
        self.set_timing(self.timing)

    def forget_strengths(self) -> None:
        """They were measured with a calibration that was wrong."""
        self._finder.forget()
        self.recovery.forget_readings()
        self._search.steps, self._failed_fits.count = None, 0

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

    def check(self, symptoms: Symptoms) -> None:
        if self.recovery.utc_at_zero_s is not None:
            symptoms[Fault.UTC_GUESSED] = "send the time"
        if self.elements and (utc_s := self._time.utc()) and self._is_stale(utc_s):
            symptoms[Fault.ELEMENTS_STALE] = f"{abs(utc_s - self.elements.epoch_utc_s) / 86400:.0f} days"

    def _is_stale(self, utc_s: float | None) -> bool:
        age_s = abs(utc_s - self.elements.epoch_utc_s) if utc_s and self.elements else 0.0
        return age_s > self._profile.faults.stale_elements_days * 86400

    def check_fix(self, estimate: Estimate, field_sigma_T: float, symptoms: Symptoms) -> None:
        if estimate.fix and self.source == PositionSource.ELEMENTS:
            mismatch_T = norm(estimate.motion.field_body_T) - norm(estimate.fix.field_eci_T)
            if abs(mismatch_T) > _FIELD_MISMATCH_T + 3 * field_sigma_T:
                symptoms[Fault.ELEMENTS_WRONG] = f"by {mismatch_T * 1e9:.0f} nT"
        elif estimate.fix and self.rejects_elements:
            symptoms[Fault.ELEMENTS_WRONG] = "not in use"

    def dated_strength_T(self, monotonic_s: float) -> float:
        """What the elements predict, or NaN. They may be in doubt only because the magnetometer is wrong."""
        ephemeris = self._dated_ephemeris() if self._profile.position.source in ("best", "elements") else None
        try:
            return ephemeris.strength_T(monotonic_s) if ephemeris else math.nan
        except DecayedOrbit:
            return math.nan

    def work(self, now_s: float) -> None:
        """One short step of each search that anything depends on."""
        position = self._profile.position
        # Stale elements would fit some wrong time, so they are not searched.
        lost = self._time.utc_at_zero_s is None and not self._is_stale(self.recovery.earliest_s)
        if lost and self._orbit and position.source in ("best", "elements"):
            self.recovery.work(self._orbit, MODEL_DEGREES[position.field])
        else:
            self.recovery.drop()
        trusted = self.source == PositionSource.ELEMENTS and not self.doubts_elements
        if not trusted and position.source != "elements":
            if self._search.steps is None and now_s >= self._next_search_s:
                self._next_search_s = now_s + self._planned_period_s / _SEARCHES_PER_ORBIT
                self._search.steps = self._fit(self._undated_source())
            self._search.step()

    def _fit(self, source: PositionSource) -> Iterator[None]:
        path = yield from self._finder.search(self.timing if source == PositionSource.TIMING else None)
        if path:
            self._fitted = (source, path)
        if source == PositionSource.TIMING:
            self._failed_fits.update(path is None)

    def _undated_source(self) -> PositionSource:
        choice = self._profile.position.source
        unrefuted = self.timing is not None and self._failed_fits.count < _FITS_TO_REFUTE
        timed = choice == "timing" or (choice == "best" and unrefuted)
        return PositionSource.TIMING if timed else PositionSource.AUTOMATIC

    def _best_path(self) -> tuple[PositionSource, Path | None]:
        choice, source = self._profile.position.source, self._undated_source()
        fitted = self._fitted if choice != "elements" and self._fitted and self._fitted[0] == source else None
        set_aside = self.rejects_elements or (fitted and self.doubts_elements)
        dated = choice == "elements" or (choice == "best" and not set_aside)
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
