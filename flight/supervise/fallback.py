"""Decides when the profile's safe mode should be flown in place of its plan."""

from flight.protocol.estimate import Estimate
from flight.protocol.names import Reason
from flight.store.state import FlightState
from mission.flight_profile import FlightProfile

_STEADY_S = 300.0  # A trouble that comes or goes for less than this changes nothing.
_RECHARGING_S = 6000.0  # About an orbit, so that a bus which has only just recovered is not drained again.


class Fallback:
    def __init__(self, profile: FlightProfile, state: FlightState) -> None:
        self._profile, self._state = profile, state
        self._no_orbit_s = 0.0

    @property
    def reason(self) -> Reason | None:
        """The trouble that calls for the safe mode now."""
        return self._state.trouble if self._state.trouble and self._named(self._state.trouble) else None

    @property
    def standing(self) -> tuple[bool, bool]:
        """Whether the safe mode is called for, and whether it has been entered."""
        return self._state.trouble is not None, self._state.sheltering

    def works_on(self, bus_V: float | None) -> bool:
        """Whether to go on through a low bus, since the safe mode is what recharges it."""
        return self._named(Reason.LOW_BUS) and (bus_V or 0.0) > self._profile.faults.least_bus_V

    def defeated(self) -> None:
        self._raise(Reason.CANNOT_POINT, self._profile.modes.fallback_retry_s)

    def update(self, estimate: Estimate, low_bus: bool) -> None:
        cycle_s, state = self._profile.cycle.period_s, self._state
        dated = estimate.fix and estimate.fix.path.knows_sun
        self._no_orbit_s = 0.0 if dated else self._no_orbit_s + cycle_s
        state.trouble_s -= cycle_s
        if state.trouble_s <= 0:
            self.clear()
        if low_bus:
            self._raise(Reason.LOW_BUS, _RECHARGING_S)
        if self._no_orbit_s > _STEADY_S:
            self._raise(Reason.NO_ORBIT, _STEADY_S)

    def clear(self) -> None:
        self._state.trouble, self._state.trouble_s = None, 0.0

    def _raise(self, reason: Reason, lasts_s: float) -> None:
        if self._named(reason) and lasts_s > self._state.trouble_s:
            self._state.trouble, self._state.trouble_s = reason, lasts_s

    def _named(self, reason: Reason) -> bool:
        modes = self._profile.modes
        return modes.fallback != "none" and reason.label in modes.fallback_when
