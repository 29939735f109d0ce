"""Where the satellite is, and what the field and Sun should be there."""

import math
from dataclasses import dataclass

import numpy as np

from astro.constants import EARTH_RADIUS_M, MU_M3_S2
from astro.igrf import MODEL_DEGREES, field_eci
from astro.orbit import Orbit
from astro.rotations import orbit_frame
from astro.sun import sun_direction_eci, sunlit_fraction
from astro.vectors import Array, cross, dot, norm
from flight.protocol.estimate import OrbitFix, Path, Track
from mission.spacecraft import PlannedOrbit

_KNOT_S, _KNOTS = 20.0, 96  # Closer knots interpolate better; more of them make one cycle slower.


@dataclass(frozen=True)
class DatedPath:
    """An orbit with UTC, which gives the whole field and the Sun."""

    orbit: Orbit
    utc_at_zero_s: float
    field_degree: int = MODEL_DEGREES["igrf"]
    knows_sun = True
    field_error_T = 0.0

    def track(self, monotonic_s: Array) -> Track:
        utc_s = monotonic_s + self.utc_at_zero_s
        position, velocity = self.orbit.states(utc_s)
        sun = sun_direction_eci(utc_s)
        field_T = field_eci(position, utc_s, self.field_degree)
        return Track(position, velocity, field_T, sun, sunlit_fraction(position, sun))


class Ephemeris:
    """Interpolates a short table, because the field costs little more for fifty points than for one."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self._start_s = math.inf
        self._rows = self._steps = np.empty(0)
        self._in_full_sun: list[bool] = []

    def strength_T(self, monotonic_s: float) -> float:
        return math.hypot(*self._row(monotonic_s)[0][6:9])

    def _row(self, monotonic_s: float) -> tuple[list[float], bool]:
        if not 0 <= monotonic_s - self._start_s < _KNOT_S * _KNOTS:
            track = self.path.track(monotonic_s + _KNOT_S * np.arange(-1, _KNOTS + 2))
            self._in_full_sun = (np.convolve(track.sunlit, np.ones(4), "valid") > 3.9999).tolist()
            self._rows = np.column_stack((*track, track.air()))[1:]
            self._steps = np.diff(self._rows, axis=0)
            self._start_s = monotonic_s
        knot, fraction = divmod((monotonic_s - self._start_s) / _KNOT_S, 1)
        row = self._rows[int(knot)] + fraction * self._steps[int(knot)]
        return row.tolist(), self._in_full_sun[int(knot)]

    def at(self, monotonic_s: float) -> OrbitFix:
        row, in_full_sun = self._row(monotonic_s)
        rx, ry, rz, vx, vy, vz, bx, by, bz, sx, sy, sz, sunlit, ax, ay, az = row
        position, velocity = (rx, ry, rz), (vx, vy, vz)
        radius_squared = dot(position, position)
        rate = norm(cross(position, velocity)) / radius_squared
        climb = vz - rz * dot(position, velocity) / radius_squared
        return OrbitFix(
            self.path,
            position,
            orbit_frame(position, velocity),
            rate,
            (bx, by, bz),
            (sx, sy, sz),
            sunlit,
            in_full_sun,
            math.degrees(math.asin(rz / math.sqrt(radius_squared))),
            math.degrees(math.atan2(rz * rate, climb)) % 360,
            (ax, ay, az),
        )


def planned_rate_rad_s(orbit: PlannedOrbit) -> float:
    return math.sqrt(MU_M3_S2 / (EARTH_RADIUS_M + orbit.altitude_km * 1e3) ** 3)
