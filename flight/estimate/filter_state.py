"""What the attitude filter estimates, how little it knows of each at the start, and how each may change."""

import math
from functools import cache
from typing import NamedTuple

import numpy as np

from astro.atmosphere import relative_density
from astro.vectors import Array
from flight.estimate.kalman import StateLayout
from flight.estimate.rigid_body import PAIRS
from mission.flight_profile import FlightProfile

_take = StateLayout().take
ATTITUDE = _take(3)  # A small turn of the body, folded into the quaternion after each update.
RATE = _take(3)
# What moves the body.
DIPOLE = _take(3)
FACE_DIPOLE = _take(18)  # Of each face's solar cells, in full Sun.
TORQUE = _take(3)
SUN_LEVER = _take(3)  # See `Surfaces`.
DRAG_LEVER = _take(3)
DENSITY_ERROR = _take(1)  # The density's passing departure from the model, as a share.
PANEL_DRAG = _take(1)  # Its lasting departure, which only deployed panels tell apart from the lever.
STRENGTH = _take(3)  # Of each axis's actuators, as a share.
LARGE_STRENGTH = _take(3)  # The same, of cores that are far stronger than those.
INERTIA = _take(6)  # The errors of xx, yy, zz, xy, xz and yz.
# The magnetometer's errors.
BIAS = _take(3)
MATRIX = _take(9)  # Gain, mounting and skew together, less the identity.
DRIFT = _take(3)  # From cold to warm.
FACE_FIELD = _take(18)
FIELD_ERROR = _take(3)  # The real field less the model, in inertial axes.
AHEAD = _take(1)  # Seconds further along the orbit than the clock and the elements say.
AHEAD_PERIODIC = _take(1)  # The part of that which comes and goes around the orbit.
# The light sensors'.
FALLOFF = _take(2)  # Two shapes of loss at a glancing angle.
ALBEDO = _take(1)
GYRO_BIAS = _take(3)
TIMING = slice(AHEAD.start, AHEAD_PERIODIC.stop)
MOVING = INERTIA.stop


class LightStates(NamedTuple):
    """These come last, since their size depends on the number of sensors."""

    gains: slice
    tilts: slice  # Of each one's normal.
    shine_error: slice  # What the earthshine model misses on each.

    @property
    def size(self) -> int:
        """Of the whole state."""
        return int(self.shine_error.stop)


@cache
def light_states(sensors: int) -> LightStates:
    take = StateLayout(after=GYRO_BIAS.stop).take
    return LightStates(take(sensors), take(3 * sensors), take(sensors))


_SLOW_DRIFT_S = 1e6  # The time in which a "constant" may wander by its whole initial uncertainty.
_SHARED_LEVER = 0.8  # Air and light act about the same centre of mass, but not in quite the same way.
_TURNED_AS_A_WHOLE = 0.85  # A correlation: a sensor is more often turned as a whole than skewed.
_SECONDS_PER_T = 2e7  # An orbit found from the field is as uncertain in time as in field.
AIR_TIME_S = 2500.0  # How long an error in the density lasts: about the day side of an orbit.


class Prior(NamedTuple):
    covariance: Array
    memory_s: Array  # Infinite for a constant.
    drift_per_s: Array  # Of the variance.


def inertia_sigma_kg_m2(profile: FlightProfile) -> Array:
    first, second = np.array(profile.spacecraft.inertia_kg_m2)[np.array(PAIRS)]
    return np.asarray(0.7 * np.sqrt(first * second) * profile.filter.inertia_percent / 100)


def dipole_excess(profile: FlightProfile, dipole_Am2: float) -> float:
    """How many times larger the residual dipole is than was expected."""
    return max(1.0, dipole_Am2 / profile.filter.dipole_Am2) if profile.filter.dipole_Am2 else 1.0


def prior_of(profile: FlightProfile, field_error_T: float, dipole_Am2: float) -> Prior:
    """`dipole_Am2` is the residual dipole as measured so far, which may be far more than the profile says."""
    tuning = profile.filter
    excess = dipole_excess(profile, dipole_Am2)
    light = light_states(len(profile.sensors.light_normals))
    sigma, memory_s = np.zeros(light.size), np.full(light.size, math.inf)
    sigma[DIPOLE], sigma[FACE_DIPOLE] = tuning.dipole_Am2 * excess, tuning.panel_dipole_Am2 * excess
    sigma[TORQUE], sigma[SUN_LEVER] = tuning.torque_Nm * 0.1, tuning.sun_torque_Nm
    sigma[DRAG_LEVER] = tuning.torque_Nm / relative_density(profile.orbit.altitude_km)
    sigma[PANEL_DRAG], sigma[STRENGTH] = 0.6, tuning.actuator_percent / 100
    sigma[LARGE_STRENGTH] = sigma[STRENGTH]
    sigma[INERTIA] = inertia_sigma_kg_m2(profile)
    sigma[BIAS], sigma[DRIFT] = tuning.bias_nT / 1e9, tuning.drift_nT / 1e9
    sigma[FACE_FIELD] = tuning.panel_field_nT / 1e9
    sigma[MATRIX] = np.where(np.eye(3), tuning.gain_percent / 100, math.radians(tuning.mounting_deg)).ravel()
    sigma[light.gains] = tuning.light_gain_percent / 100
    sigma[light.tilts] = math.radians(tuning.light_mounting_deg)
    sigma[FALLOFF], sigma[GYRO_BIAS] = (0.5, 0.15), math.radians(profile.sensors.gyro_bias_deg_s)
    sigma[AHEAD] = tuning.timing_s + field_error_T * _SECONDS_PER_T
    drift_per_s = sigma**2 / _SLOW_DRIFT_S
    for constant in (INERTIA, MATRIX, light.tilts):
        drift_per_s[constant] /= 100
    drift_per_s[DIPOLE] = (tuning.dipole_drift_Am2 * excess) ** 2 / 3600
    drift_per_s[TORQUE] = tuning.torque_drift_Nm**2 / 3600
    for passing, size, lasts_s in (
        (FIELD_ERROR, math.hypot(tuning.field_error_nT / 1e9, field_error_T), tuning.field_error_time_s),
        (AHEAD_PERIODIC, tuning.timing_s, 2000.0),
        (DENSITY_ERROR, 0.2, AIR_TIME_S),
        (ALBEDO, 0.08, 300.0),
        (light.shine_error, 0.008, 500.0),
    ):
        sigma[passing], memory_s[passing], drift_per_s[passing] = size, lasts_s, 2 * size**2 / lasts_s
    covariance = np.diag(sigma**2)
    shared = _SHARED_LEVER * np.diag(sigma[SUN_LEVER] * sigma[DRAG_LEVER])
    covariance[SUN_LEVER, DRAG_LEVER] = covariance[DRAG_LEVER, SUN_LEVER] = shared
    for above, below in ((1, 3), (2, 6), (5, 7)):
        above, below = MATRIX.start + above, MATRIX.start + below
        covariance[above, below] = covariance[below, above] = -_TURNED_AS_A_WHOLE * sigma[above] ** 2
    return Prior(covariance, memory_s, drift_per_s)
