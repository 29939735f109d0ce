"""What any orbit offers, and an orbit given by Keplerian elements."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Protocol

import numpy as np

from astro.constants import MU_M3_S2
from astro.elements import Elements, Sgp4Orbit
from astro.timescales import DAY_S
from astro.vectors import Array

__all__ = ["KeplerOrbit", "Orbit", "orbit_axes"]

_MOST_NEWTON_STEPS = 30


class Orbit(Protocol):
    @property
    def period_s(self) -> float:
        """From one ascending node to the next."""

    @property
    def inclination_rad(self) -> float: ...

    def states(self, utc_s: Array) -> tuple[Array, Array]:
        """TEME positions (m) and velocities (m/s), each (n, 3), at (n,) times."""


@dataclass(frozen=True)
class KeplerOrbit:
    """An ellipse without drag. With `j2`, the Earth's oblateness turns its node and perigee steadily."""

    epoch_utc_s: float
    semi_major_axis_m: float
    eccentricity: float
    inclination_rad: float
    node_rad: float
    perigee_rad: float
    mean_anomaly_rad: float
    j2: bool = True

    @property
    def period_s(self) -> float:
        _, perigee_rate, anomaly_rate = self._rates_rad_s
        return math.tau / (perigee_rate + anomaly_rate)

    def states(self, utc_s: Array) -> tuple[Array, Array]:
        node_rate, perigee_rate, anomaly_rate = self._rates_rad_s
        elapsed_s = utc_s - self.epoch_utc_s
        a, e = self.semi_major_axis_m, self.eccentricity
        b = a * math.sqrt(1.0 - e * e)
        anomaly = _eccentric_anomaly(self.mean_anomaly_rad + anomaly_rate * elapsed_s, e)
        cosine, sine = np.cos(anomaly), np.sin(anomaly)

        # Rows are position and velocity. A point in a plane is a complex number, so a turn is a product.
        in_plane = np.empty((2, len(elapsed_s)), dtype=np.complex128)
        in_plane[0] = a * (cosine - e) + 1j * b * sine
        in_plane[1] = (1j * b * cosine - a * sine) * (anomaly_rate / (1.0 - e * cosine))
        in_plane[1] += 1j * perigee_rate * in_plane[0]
        in_plane *= np.exp(1j * (self.perigee_rad + perigee_rate * elapsed_s))

        equatorial = in_plane.real + 1j * math.cos(self.inclination_rad) * in_plane.imag
        equatorial[1] += 1j * node_rate * equatorial[0]
        equatorial *= np.exp(1j * (self.node_rad + node_rate * elapsed_s))
        polar = math.sin(self.inclination_rad) * in_plane.imag
        position_m, velocity_m_s = np.stack((equatorial.real, equatorial.imag, polar), axis=-1)
        return position_m, velocity_m_s

    def elements(self) -> Elements:
        """Drag-free SGP4 elements that follow this orbit. Without `j2`, SGP4's node still drifts away."""
        elements = Elements(
            epoch_utc_s=self.epoch_utc_s,
            mean_motion_rev_day=self._two_body_rate_rad_s * DAY_S / math.tau,
            eccentricity=self.eccentricity,
            inclination_deg=math.degrees(self.inclination_rad),
            node_deg=math.degrees(self.node_rad) % 360.0,
            perigee_deg=math.degrees(self.perigee_rad) % 360.0,
            mean_anomaly_deg=math.degrees(self.mean_anomaly_rad) % 360.0,
            bstar=0.0,
        )
        # SGP4's mean motion is Kozai's, a part in a thousand from Kepler's. Each pass gains three digits.
        for _ in range(4):
            trial = Sgp4Orbit(elements)
            if self.j2:
                correction = (trial.semi_major_axis_m / self.semi_major_axis_m) ** 1.5
            else:
                correction = trial.period_s / self.period_s
            elements = replace(elements, mean_motion_rev_day=elements.mean_motion_rev_day * correction)
        return elements

    @property
    def _two_body_rate_rad_s(self) -> float:
        return math.sqrt(MU_M3_S2 / self.semi_major_axis_m**3)

    @cached_property
    def _rates_rad_s(self) -> tuple[float, float, float]:
        if not self.j2:
            return (0.0, 0.0, self._two_body_rate_rad_s)
        # Brouwer's rates, as SGP4 has them. First-order J2 alone leaves the node tens of km off in a month.
        return Sgp4Orbit(self.elements()).secular_rates_rad_s


def orbit_axes(position_m: Array, velocity_m_s: Array) -> Array:
    """For each state, a matrix whose rows are the zenith, the ram direction and the orbit normal."""
    zenith = position_m / np.linalg.norm(position_m, axis=1, keepdims=True)
    normal = np.cross(zenith, velocity_m_s)
    normal /= np.linalg.norm(normal, axis=1, keepdims=True)
    return np.stack([zenith, np.cross(normal, zenith), normal], axis=1)


def _eccentric_anomaly(mean_anomaly: Array, eccentricity: float) -> Array:
    if eccentricity == 0.0:
        return mean_anomaly
    mean_anomaly = mean_anomaly % math.tau
    # From Danby's starting value, Newton's method converges for every ellipse.
    anomaly: Array = mean_anomaly + 0.85 * eccentricity * np.sign(math.pi - mean_anomaly)
    for _ in range(_MOST_NEWTON_STEPS):
        residual = anomaly - eccentricity * np.sin(anomaly) - mean_anomaly
        step = residual / (1.0 - eccentricity * np.cos(anomaly))
        anomaly -= step
        if np.abs(step).max(initial=0.0) < 1e-9:
            break
    return anomaly
