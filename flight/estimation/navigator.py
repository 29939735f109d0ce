"""Chooses the source of orbit position."""

from astro.elements import DecayedOrbit, Elements, Sgp4Orbit
from flight.estimation.ephemeris import DatedPath, Ephemeris, OrbitFix
from flight.link.events import Announce, Event
from flight.vocabulary import PositionSource
from hal import Clock


class Navigator:
    def __init__(self, clock: Clock, announce: Announce, elements: Elements | None) -> None:
        self._announce = announce
        utc_s = clock.utc()
        self._ephemeris = None
        if elements and utc_s is not None:
            self._ephemeris = Ephemeris(DatedPath(Sgp4Orbit(elements), utc_s - clock.monotonic()))

    @property
    def source(self) -> PositionSource:
        return PositionSource.ELEMENTS if self._ephemeris else PositionSource.NONE

    def locate(self, monotonic_s: float) -> OrbitFix | None:
        try:
            return self._ephemeris.at(monotonic_s) if self._ephemeris else None
        except DecayedOrbit:
            self._ephemeris = None
            self._announce(Event.POSITION_SOURCE, "none: the elements describe a decayed orbit")
            return None
