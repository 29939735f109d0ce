"""Where the satellite is, and what the field and Sun should be there."""

import math
from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np

from astro.atmosphere import airspeed_m_s, bulge_factor, relative_density
from astro.constants import EARTH_RADIUS_M, MU_M3_S2
from astro.igrf import MODEL_DEGREES, field_eci
from astro.orbit import Orbit
from astro.rotations import Quat, orbit_frame
from astro.sun import sun_direction_eci, sunlit_fraction
from astro.vectors import ZERO, Array, Vec3, cross, dot, norm
from mission.spacecraft import PlannedOrbit

_KNOT_S, _KNOTS = 20.0, 48


class Track(NamedTuple):
    """Rows along the orbit, in an inertial frame."""

    position_m: Array
    velocity_m_s: Array
    field_T: Array
    sun: Array
    sunlit: Array

    def air(self) -> Array:
        """Towards the oncoming air. The length squared is its density, over the mean at 600 km."""
        height_km = (np.linalg.norm(self.position_m, axis=1) - EARTH_RADIUS_M) / 1e3
        airspeed = airspeed_m_s(self.position_m, self.velocity_m_s)
        density = relative_density(height_km) * bulge_factor(self.position_m, self.sun)
        return np.asarray(airspeed * (np.sqrt(density) / np.linalg.norm(airspeed, axis=1))[:, None])


class Path(Protocol):
    @property
    def orbit(self) -> Orbit: ...

    @property
    def knows_sun(self) -> bool:
        """If not, the track's `sun` and `sunlit` are zero."""

    @property
    def field_error_T(self) -> float:
        """How far the track's field may be from the real one beyond IGRF's own error: per axis, 1 sigma."""

    def track(self, monotonic_s: Array) -> Track: ...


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


class OrbitFix(NamedTuple):
    path: Path
    position_eci_m: Vec3
    orbit_to_eci: Quat
    orbit_rate_rad_s: float
    field_eci_T: Vec3
    sun_eci: Vec3
    sunlit: float
    in_full_sun: (
        bool  # With a margin, since a penumbra that the model misplaces looks like a turn of the body.
    )
    latitude_deg: float
    phase_deg: float  # From the ascending node, 0 to 360.
    air_eci: Vec3 = ZERO  # See `Track.air`.

    @property
    def northbound(self) -> bool:
        return not 90 <= self.phase_deg < 270


class Ephemeris:
    """Interpolates a short table, because the field costs little more for fifty points than for one."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self._start_s = math.inf
        self._rows = self._steps = np.empty(0)
        self._in_full_sun: list[bool] = []

    def at(self, monotonic_s: float) -> OrbitFix:
        if not 0 <= monotonic_s - self._start_s < _KNOT_S * _KNOTS:
            track = self.path.track(monotonic_s + _KNOT_S * np.arange(-1, _KNOTS + 2))
            self._in_full_sun = (np.convolve(track.sunlit, np.ones(4), "valid") > 3.9999).tolist()
            self._rows = np.column_stack((*track, track.air()))[1:]
            self._steps = np.diff(self._rows, axis=0)
            self._start_s = monotonic_s
        knot, fraction = divmod((monotonic_s - self._start_s) / _KNOT_S, 1)
        row = self._rows[int(knot)] + fraction * self._steps[int(knot)]
        rx, ry, rz, vx, vy, vz, bx, by, bz, sx, sy, sz, sunlit, ax, ay, az = row.tolist()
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
            self._in_full_sun[int(knot)],
            math.degrees(math.asin(rz / math.sqrt(radius_squared))),
            math.degrees(math.atan2(rz * rate, climb)) % 360,
            (ax, ay, az),
        )


def planned_rate_rad_s(orbit: PlannedOrbit) -> float:
    return math.sqrt(MU_M3_S2 / (EARTH_RADIUS_M + orbit.altitude_km * 1e3) ** 3)
