"""A circular orbit on the monotonic clock, in a frame tied to its own node."""

import math
from dataclasses import dataclass

import numpy as np

from astro.constants import EARTH_RADIUS_M, EARTH_RATE_RAD_S, J2, MU_M3_S2
from astro.igrf import field_ecef
from astro.vectors import Array, about_z
from flight.protocol.estimate import Track

_LOWEST_RADIUS_M = EARTH_RADIUS_M + 100e3  # The ground can send a period that no orbit has.


@dataclass(frozen=True)
class Plane:
    """The orbit's plane, which defines the frame: z is north, and x is the ascending node at `reference_s`.

    The node drifts at the planned orbit's rate. A rate that followed each fitted period would, months after
    the reference time, swing the frame at every refit.
    """

    inclination_rad: float
    planned_period_s: float
    reference_s: float

    @property
    def node_rate_rad_s(self) -> float:
        oblateness = _oblateness(self.radius_m(self.planned_period_s))
        return -oblateness * math.cos(self.inclination_rad) * math.tau / self.planned_period_s

    def radius_m(self, period_s: float) -> float:
        """Of the circle with this period from node to node, to first order in J2."""
        kepler_m = max(math.cbrt(MU_M3_S2 * (period_s / math.tau) ** 2), _LOWEST_RADIUS_M)
        return kepler_m * (1 + 2 / 3 * _oblateness(kepler_m) * (4 * math.cos(self.inclination_rad) ** 2 - 1))

    def direction(self, phase_rad: Array, node_rad: Array) -> Array:
        """(n, 3) unit vectors, `phase_rad` on from a node that is `node_rad` east of x."""
        sine = np.sin(phase_rad)
        from_node = (np.cos(phase_rad), math.cos(self.inclination_rad) * sine)
        return about_z(np.column_stack((*from_node, math.sin(self.inclination_rad) * sine)), node_rad)


@dataclass(frozen=True)
class CircularOrbit:
    """An `Orbit` whose times are monotonic and whose frame is the plane's."""

    plane: Plane
    period_s: float
    pole_crossing_s: float  # Any passage of the northernmost point.

    @property
    def inclination_rad(self) -> float:
        return self.plane.inclination_rad

    def phase_rad(self, monotonic_s: float) -> float:
        return math.tau * ((monotonic_s - self.pole_crossing_s) / self.period_s + 0.25)

    def states(self, monotonic_s: Array) -> tuple[Array, Array]:
        plane, rate = self.plane, math.tau / self.period_s
        radius_m, node_rate = plane.radius_m(self.period_s), plane.node_rate_rad_s
        phase = self.phase_rad(0.0) + rate * monotonic_s
        node = node_rate * (monotonic_s - plane.reference_s)
        position = radius_m * plane.direction(phase, node)
        velocity = radius_m * rate * plane.direction(phase + math.pi / 2, node)
        velocity[:, :2] += node_rate * position[:, 1::-1] * (-1, 1)
        return position, velocity


@dataclass(frozen=True)
class UndatedPath:
    """A `Path` with no Sun. Until the Earth's angle is known, its field is IGRF's mean over longitude."""

    orbit: CircularOrbit
    earth_angle_rad: float | None  # From the frame's x to Greenwich, at the plane's reference time.
    date_utc_s: float  # Picks IGRF's coefficients, and nothing else.
    field_error_T: float
    knows_sun = False

    def track(self, monotonic_s: Array) -> Track:
        position, velocity = self.orbit.states(monotonic_s)
        if self.earth_angle_rad is None:
            field = field_ecef(position, self.date_utc_s, zonal=True)
        else:
            angle = self.earth_angle_rad + EARTH_RATE_RAD_S * (monotonic_s - self.orbit.plane.reference_s)
            field = about_z(field_ecef(about_z(position, -angle), self.date_utc_s), angle)
        return Track(position, velocity, field, np.zeros_like(position), np.zeros(len(position)))


def _oblateness(radius_m: float) -> float:
    return 1.5 * J2 * (EARTH_RADIUS_M / radius_m) ** 2
