"""Time and orbit from GPS solutions. Each is checked against those before, since a receiver can be wild."""

import math
from dataclasses import replace

import numpy as np

from astro.constants import EARTH_RADIUS_M
from astro.elements import DecayedOrbit, Elements, Sgp4Orbit
from astro.mean_elements import fit_elements, to_teme
from astro.timescales import DAY_S, GPS_ROLLOVER_S, format_utc
from astro.vectors import Array, Vec3, norm
from flight.estimate.orbit_memory import OrbitMemory
from flight.sensors.timekeeper import Timekeeper
from flight.store.state import FlightState
from userfiles import InputError

_LAST_ROLLOVER_UTC_S = 1554595200.0  # The week number last wrapped in April 2019.
_RADII_M, _SPEEDS_M_S = (EARTH_RADIUS_M + 80e3, EARTH_RADIUS_M + 4e6), (4500.0, 10000.0)  # Of any low orbit.
# How far a fix may lie from the orbit of an earlier one: at once, for a velocity 15 m/s out, and for drag.
_NEAR_M, _DRIFT_M_S, _DRAG_M_S2 = 3e3, 45.0, 300e3 / DAY_S**2
_VELOCITY_AS_S = 500.0  # An error in velocity counts as the distance that it makes in this long.
_REFIT_S = 600.0  # Sooner would follow the receiver's noise, and wear the disk.
_TIMED_WITHIN_S = 2 * DAY_S  # Over longer, drag has changed the period by more than a velocity's error does.
# A fix is never early, so the clock is slow if it is behind by the first. If it is ahead, the fix may be late.
_SLOW_S, _FAST_S, _LATE_S = 0.5, 1.5, 10.0


class GpsFixes:
    def __init__(self, orbit: OrbitMemory, state: FlightState, time: Timekeeper) -> None:
        self._orbit, self._state, self._time = orbit, state, time
        self._last: tuple[float, Vec3] | None = None
        self._doubted: Elements | None = None  # Of the last fix, if that was refused for disagreeing.
        self._behind_s = 0.0

    def take(self, utc_s: float, position_m: Vec3, velocity_m_s: Vec3) -> list[str]:
        """Returns which of the time and the orbit it changed. Raises InputError, having changed neither."""
        self._check_alone(utc_s, position_m, velocity_m_s)
        last, self._last = self._last, (utc_s, position_m)
        if last and (utc_s == last[0] or position_m == last[1]):
            raise InputError(f"it repeats the last fix's {'time' if utc_s == last[0] else 'position'}.")
        state = to_teme("ECEF", utc_s, np.array(position_m), np.array(velocity_m_s))
        known, doubted, self._doubted = self._state.elements, self._doubted, None
        known = known if known and known.epoch_utc_s == self._state.fix_epoch_utc_s else None
        if known and (reason := _disagreement(known, utc_s, *state)):
            # Two that agree with each other outvote the old orbit, so that one wild fix cannot bar the rest.
            if doubted is None or _disagreement(doubted, utc_s, *state):
                self._doubted = fit_elements(utc_s, *state)
                raise InputError(f"{reason} It is believed if the next agrees with it.")
            known = None
        elements = None if known and utc_s - known.epoch_utc_s < _REFIT_S else fit_elements(utc_s, *state)
        if elements and known:
            elements = _timed_by(known, elements)
        changed = ["time"] * self._set_time(utc_s)
        if elements:
            self._orbit.set_elements(elements)
            self._state.fix_epoch_utc_s = utc_s
        return changed + ["orbit"] * bool(elements)

    def _check_alone(self, utc_s: float, position_m: Vec3, velocity_m_s: Vec3) -> None:
        for name, size, (least, most), unit in (
            ("position", norm(position_m), _RADII_M, "m"),
            ("velocity", norm(velocity_m_s), _SPEEDS_M_S, "m/s"),
        ):
            if not size:
                raise InputError(f"the {name} is zero, as from a receiver with no solution.")
            if not least < size < most:
                hint = f" It seems to be in k{unit}." * (least < 1e3 * size < most)
                raise InputError(f"the {name} has a size of {size:.6g} {unit}, which no low orbit has.{hint}")
        known_s = self._time.utc() or self._state.last_utc_s or 0.0
        rolled = known_s > _LAST_ROLLOVER_UTC_S and abs(abs(utc_s - known_s) - GPS_ROLLOVER_S) < 365 * DAY_S
        if utc_s < _LAST_ROLLOVER_UTC_S or rolled:
            raise InputError(
                f"it is dated {format_utc(round(utc_s))}. The receiver's week number has rolled over."
            )

    def _set_time(self, utc_s: float) -> bool:
        behind_s, before_s = (self._time.utc() or -math.inf) - utc_s, self._behind_s
        lasting = behind_s < _LATE_S or abs(behind_s - before_s) < _LATE_S
        wrong = behind_s < -_SLOW_S or (behind_s > _FAST_S and lasting)
        self._behind_s = 0.0 if wrong else behind_s
        if wrong:
            self._orbit.set_time(utc_s)
        return wrong


def _timed_by(earlier: Elements, new: Elements) -> Elements:
    """Half an orbit or more apart, two positions give the period better than one velocity does."""
    orbit, age_s, then = (
        Sgp4Orbit(new),
        new.epoch_utc_s - earlier.epoch_utc_s,
        np.array([earlier.epoch_utc_s]),
    )
    if not orbit.period_s / 2 < age_s < _TIMED_WITHIN_S:
        return new
    (was_m,), _ = Sgp4Orbit(earlier).states(then)
    (position_m,), (velocity_m_s,) = orbit.states(then)
    forward = velocity_m_s * np.linalg.norm(position_m) / np.linalg.norm(velocity_m_s)
    behind_rev = math.atan2(was_m @ forward, was_m @ position_m) / math.tau
    return replace(new, mean_motion_rev_day=new.mean_motion_rev_day - behind_rev * DAY_S / age_s)


def _disagreement(earlier: Elements, utc_s: float, position_m: Array, velocity_m_s: Array) -> str | None:
    if (age_s := utc_s - earlier.epoch_utc_s) <= 0:
        return f"it is no newer than the fix of {format_utc(round(earlier.epoch_utc_s))}."
    try:
        (expected_m,), (expected_m_s,) = Sgp4Orbit(earlier).states(np.array([utc_s]))
    except DecayedOrbit:
        return "the orbit of the last fix has decayed by its date."
    off_m, off_m_s = math.dist(position_m, expected_m), math.dist(velocity_m_s, expected_m_s)
    if max(off_m, off_m_s * _VELOCITY_AS_S) < _NEAR_M + _DRIFT_M_S * age_s + _DRAG_M_S2 * age_s**2:
        return None
    return f"it is {off_m / 1e3:,.1f} km and {off_m_s:,.1f} m/s from the orbit of the last fix."
