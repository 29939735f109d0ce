"""SGP4 mean elements, and the orbit that they describe."""

import math
from dataclasses import dataclass

import numpy as np
from sgp4.api import WGS72, Satrec

from astro.constants import EARTH_RADIUS_M
from astro.timescales import DAY_S, format_utc
from astro.vectors import Array
from userfiles import InputError

__all__ = ["STALE_AFTER_S", "DecayedOrbit", "Elements", "Sgp4Orbit", "staleness_warning"]

STALE_AFTER_S = 14 * DAY_S

_UNIX_EPOCH_JULIAN_DAY = 2440587.5
_SGP4_EPOCH_JULIAN_DAY = 2433281.5
_REENTRY_RADIUS_M = EARTH_RADIUS_M + 60e3
_LONGEST_SPAN_S = 200 * 365.25 * DAY_S
_CHECKPOINT_RATIO = 1.2

_RANGES = {
    "epoch_utc_s": (-2208988800.0, 7258118400.0),  # 1900 to 2200
    "mean_motion_rev_day": (0.01, 17.0),
    "eccentricity": (0.0, 0.9999999),
    "inclination_deg": (0.0, 180.0),
    "node_deg": (-360.0, 360.0),
    "perigee_deg": (-360.0, 360.0),
    "mean_anomaly_deg": (-360.0, 360.0),
    "bstar": (-100.0, 100.0),
}
_SGP4_ERRORS = {
    1: "drag has taken its eccentricity out of range",
    2: "its mean motion has fallen below zero",
    3: "its eccentricity is out of range",
    4: "its orbit has collapsed",
    6: "it is below the Earth's surface",
}


class DecayedOrbit(InputError):
    """The elements give no meaningful position at the time asked for."""


@dataclass(frozen=True)
class Elements:
    """Mean elements as a TLE or an OMM gives them. `bstar` is the drag term, per Earth radius."""

    epoch_utc_s: float
    mean_motion_rev_day: float
    eccentricity: float
    inclination_deg: float
    node_deg: float
    perigee_deg: float
    mean_anomaly_deg: float
    bstar: float
    catalog_number: int = 0
    name: str = ""

    @property
    def label(self) -> str:
        """What a message calls the satellite."""
        if self.name and self.catalog_number:
            return f"{self.name} ({self.catalog_number})"
        return self.name or (f"satellite {self.catalog_number}" if self.catalog_number else "the satellite")


def staleness_warning(elements: Elements, utc_s: float) -> str | None:
    age_s = utc_s - elements.epoch_utc_s
    if abs(age_s) <= STALE_AFTER_S:
        return None
    return (
        f"the elements of {elements.label} are stale: {format_utc(utc_s)} is {abs(age_s) / DAY_S:.0f} days "
        f"{'after' if age_s > 0 else 'before'} their epoch, {format_utc(elements.epoch_utc_s)}. The position "
        f"may be far off. Use elements from within {STALE_AFTER_S / DAY_S:.0f} days."
    )


class Sgp4Orbit:
    """SGP4 that never returns nonsense. Raises InputError if the elements describe no Earth orbit."""

    def __init__(self, elements: Elements) -> None:
        self.elements = elements
        self._model = _initialised_model(elements)
        apogee_m = self.semi_major_axis_m * (1.0 + elements.eccentricity)
        self._highest_radius_m = 1.25 * apogee_m
        self._next_checkpoint_s = {1.0: 3600.0, -1.0: 3600.0}

    @property
    def semi_major_axis_m(self) -> float:
        return float(self._model.a * self._model.radiusearthkm * 1e3)

    @property
    def secular_rates_rad_s(self) -> tuple[float, float, float]:
        """How fast the node, the perigee and the mean anomaly advance, without drag."""
        return (self._model.nodedot / 60.0, self._model.argpdot / 60.0, self._model.mdot / 60.0)

    @property
    def period_s(self) -> float:
        """From one ascending node to the next, at the epoch."""
        _, perigee_rate, anomaly_rate = self.secular_rates_rad_s
        return math.tau / (perigee_rate + anomaly_rate)

    @property
    def inclination_rad(self) -> float:
        return math.radians(self.elements.inclination_deg)

    def states(self, utc_s: Array) -> tuple[Array, Array]:
        """TEME positions (m) and velocities (m/s), each (n, 3). Raises DecayedOrbit."""
        since_epoch_s = utc_s - self.elements.epoch_utc_s
        self._check_survival(float(since_epoch_s.max(initial=0.0)))
        self._check_survival(float(since_epoch_s.min(initial=0.0)))
        return self._propagate(since_epoch_s)

    def _check_survival(self, since_epoch_s: float) -> None:
        # SGP4 squares its drag polynomial, so long after decay the orbit rises again and no error is
        # reported. Checkpoints on the way out from the epoch, each visited once, find the decay between.
        if not abs(since_epoch_s) <= _LONGEST_SPAN_S:
            raise DecayedOrbit(
                f"the time asked for is not within 200 years of the epoch of {self.elements.label}, "
                f"{format_utc(self.elements.epoch_utc_s)}. Check the date."
            )
        direction = math.copysign(1.0, since_epoch_s)
        while self._next_checkpoint_s[direction] < abs(since_epoch_s):
            self._propagate(np.array([direction * self._next_checkpoint_s[direction]]))
            self._next_checkpoint_s[direction] *= _CHECKPOINT_RATIO

    def _propagate(self, since_epoch_s: Array) -> tuple[Array, Array]:
        model = self._model
        errors, position_km, velocity_km_s = model.sgp4_array(
            np.full(len(since_epoch_s), model.jdsatepoch), model.jdsatepochF + since_epoch_s / DAY_S
        )
        position_m = 1e3 * position_km
        radius_m = np.sqrt(np.einsum("ij,ij->i", position_m, position_m))
        sound = (errors == 0) & (radius_m > _REENTRY_RADIUS_M) & (radius_m < self._highest_radius_m)
        if not sound.all():
            first = int(sound.argmin())
            raise self._failure(float(since_epoch_s[first]), int(errors[first]), float(radius_m[first]))
        return position_m, 1e3 * velocity_km_s

    def _failure(self, since_epoch_s: float, error: int, radius_m: float) -> DecayedOrbit:
        epoch_s = self.elements.epoch_utc_s
        cause = _SGP4_ERRORS.get(error, f"its altitude is {(radius_m - EARTH_RADIUS_M) / 1e3:.0f} km")
        fell = since_epoch_s >= 0 and (error != 0 or radius_m <= _REENTRY_RADIUS_M)
        verdict = "has decayed by" if fell else "cannot be followed as far as"
        return DecayedOrbit(
            f"{self.elements.label} {verdict} {format_utc(round(epoch_s + since_epoch_s))}: SGP4 finds that "
            f"{cause}. Use a time nearer the epoch, {format_utc(epoch_s)}, or elements nearer the time."
        )


def _initialised_model(elements: Elements) -> Satrec:
    for key, (lowest, highest) in _RANGES.items():
        value = getattr(elements, key)
        if not lowest <= value <= highest:
            raise InputError(
                f"the elements of {elements.label} describe no Earth orbit: {key} is {value:.10g}, "
                f"and must be from {lowest:.10g} to {highest:.10g}."
            )
    model = Satrec()
    model.sgp4init(
        WGS72,
        "i",
        0,  # the catalogue number plays no part, and SGP4 refuses those above 339999
        elements.epoch_utc_s / DAY_S + (_UNIX_EPOCH_JULIAN_DAY - _SGP4_EPOCH_JULIAN_DAY),
        elements.bstar,
        0.0,
        0.0,
        elements.eccentricity,
        math.radians(elements.perigee_deg),
        math.radians(elements.inclination_deg),
        math.radians(elements.mean_anomaly_deg),
        elements.mean_motion_rev_day * math.tau / 1440.0,
        math.radians(elements.node_deg),
    )
    if not model.altp > 0.0:
        raise DecayedOrbit(
            f"the elements of {elements.label} describe a decayed orbit: its perigee is "
            f"{-model.altp * model.radiusearthkm:.0f} km below the Earth's surface. "
            "Check the mean motion and the eccentricity."
        )
    return model
