"""Monitors of power, time, position and the ground."""

from collections.abc import Container

from astro.vectors import norm
from flight.estimate.navigator import Navigator
from flight.protocol.estimate import Estimate
from flight.protocol.names import Fault, PositionSource
from flight.sensors.timekeeper import Timekeeper
from flight.store.keeper import StateKeeper
from flight.supervise.supervisor import Symptoms
from mission.flight_profile import FlightProfile

_FIELD_MISMATCH_T = 3e-6


class HealthWatch:
    def __init__(
        self,
        profile: FlightProfile,
        time: Timekeeper,
        navigator: Navigator,
        keeper: StateKeeper,
        active: Container[Fault],
    ) -> None:
        self._profile, self._time, self._navigator = profile, time, navigator
        self._keeper, self._active = keeper, active

    def look_over(self, bus_V: float | None, overridden: bool, symptoms: Symptoms) -> None:
        """`overridden` is true while something that the ground holds would last for ever."""
        limits, state = self._profile.faults, self._keeper.state
        low_V = limits.recovered_bus_V if Fault.LOW_VOLTAGE in self._active else limits.low_bus_V
        if bus_V is not None and bus_V < low_V:
            symptoms[Fault.LOW_VOLTAGE] = f"{bus_V:.2f} V"
        self._check_time(symptoms)
        state.silence_s += self._profile.cycle.period_s
        if overridden and state.counter and state.silence_s > limits.silence_hours * 3600:
            symptoms[Fault.GROUND_SILENT] = f"{state.silence_s / 3600:.1f} h"
        if self._keeper.failing:
            symptoms[Fault.STORAGE] = "changes will not outlive a reset"

    def check_position(self, estimate: Estimate, field_sigma_T: float, symptoms: Symptoms) -> None:
        if self._navigator.source != PositionSource.ELEMENTS:
            if estimate.fix and Fault.ELEMENTS_WRONG in self._active:
                symptoms[Fault.ELEMENTS_WRONG] = "not in use"
        elif estimate.fix:
            mismatch_T = norm(estimate.motion.field_body_T) - norm(estimate.fix.field_eci_T)
            if abs(mismatch_T) > _FIELD_MISMATCH_T + 3 * field_sigma_T:
                symptoms[Fault.ELEMENTS_WRONG] = f"by {mismatch_T * 1e9:.0f} nT"

    def _check_time(self, symptoms: Symptoms) -> None:
        time = self._time
        time.follow()
        if time.unset:
            symptoms[Fault.UTC_UNSET] = "send the time"
        elif time.disagreement_s:
            symptoms[Fault.UTC_JUMPED] = f"by {time.disagreement_s:.0f} s"
        if self._navigator.recovery.utc_at_zero_s is not None:
            symptoms[Fault.UTC_GUESSED] = "send the time"
        elements, utc_s = self._navigator.elements, time.utc()
        age_days = abs(utc_s - elements.epoch_utc_s) / 86400 if elements and utc_s else 0.0
        if age_days > self._profile.faults.stale_elements_days:
            symptoms[Fault.ELEMENTS_STALE] = f"{age_days:.0f} days"
