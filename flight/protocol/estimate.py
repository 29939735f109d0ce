"""What the flight software believes, as handed to the control laws."""

from typing import NamedTuple, Protocol

import numpy as np

from astro.atmosphere import airspeed_m_s, bulge_factor, relative_density
from astro.constants import EARTH_RADIUS_M
from astro.orbit import Orbit
from astro.rotations import Quat
from astro.vectors import ZERO, Array, Mat3, Vec3, across, norm, sub
from flight.protocol.values import FieldMotion
from mission.control import Cycle

_GYRO_SHARE, _GYRO_RAD_S = 0.1, 0.015  # Looser would believe a failed gyro; tighter, doubt a noisy window.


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


class OrbitFix(NamedTuple):
    path: Path
    position_eci_m: Vec3
    orbit_to_eci: Quat
    orbit_rate_rad_s: float
    field_eci_T: Vec3
    sun_eci: Vec3
    sunlit: float
    in_full_sun: bool  # With a margin, since a misplaced penumbra looks like a turn of the body.
    latitude_deg: float
    phase_deg: float  # From the ascending node, 0 to 360.
    air_eci: Vec3 = ZERO  # See `Track.air`.

    @property
    def northbound(self) -> bool:
        return not 90 <= self.phase_deg < 270


class Attitude(NamedTuple):
    body_to_eci: Quat
    rate_rad_s: Vec3
    sigma_rad: Vec3  # About each body axis.
    residual_dipole_Am2: Vec3
    dipole_sigma_Am2: float
    torque_Nm: Vec3  # All that is not magnetic, gravity or sunlight: mostly drag.
    sun_lever_Nm: Vec3  # See `Surfaces`.
    strength_error: Vec3  # Of each axis's actuators, as a share.
    magnetometer_bias_T: Vec3
    settled: bool  # Good enough to steer by.
    guessed: bool = False  # Lately started without the Sun, so it may be wrong despite a small sigma.
    drag_lever_Nm: Vec3 = ZERO
    steady_torque_Nm: Vec3 = ZERO  # The part of `torque_Nm` that is not drag.
    sunlight_Nm: Vec3 = ZERO
    density_error: float = 0.0  # The density's passing departure from the model, as a share.
    panel_drag: float = 0.0  # Its lasting departure, as deployed panels feel it.
    inertia_error_kg_m2: tuple[float, ...] = (0.0,) * 6  # Of xx, yy, zz, xy, xz and yz.
    large_strength_error: Vec3 = ZERO  # Of the large cores.

    def command_for(self, net_Am2: Vec3, coarse: bool = False) -> Vec3:
        """What to ask of the actuators so that the whole spacecraft has this dipole."""
        errors = self.large_strength_error if coarse else self.strength_error
        (x, y, z), (more_x, more_y, more_z) = sub(net_Am2, self.residual_dipole_Am2), errors
        return (x / max(1 + more_x, 0.5), y / max(1 + more_y, 0.5), z / max(1 + more_z, 0.5))


class BodyMotion(NamedTuple):
    """From the body filter, which needs no orbit or time. Vectors are in body axes."""

    trusted: bool  # Its predictions have lately fitted the readings well.
    rate_rad_s: Vec3
    rate_sigma_rad_s: float
    field_T: Vec3
    field_change_T_s: Vec3  # As it would be if the body did not turn.
    inertia_kg_m2: Mat3
    residual_dipole_Am2: Vec3
    dipole_sigma_Am2: float
    strengths: Vec3  # Of each axis's actuators, as a share of the profile's.
    strength_variances: Vec3
    sun: Vec3  # Zero until it has been found. It is carried through eclipse by the dynamics.
    sigma_rad: float  # Of the Sun.
    in_sunlight: bool

    @property
    def most_rate_rad_s(self) -> float:
        return norm(self.rate_rad_s) + 2 * self.rate_sigma_rad_s


class Estimate(NamedTuple):
    """All that a law knows in one cycle. `fix` is None without an orbit, and `attitude` until the filter runs."""

    time_s: float  # The middle of the quiet window.
    motion: FieldMotion
    slow_rate_rad_s: Vec3  # Across the field, from one window to the next where that is the more precise.
    gyro_rad_s: Vec3 | None
    fix: OrbitFix | None
    attitude: Attitude | None
    body: BodyMotion | None = None
    owed_Nm_s: Vec3 = ZERO  # An angular impulse that was asked for, and that pulses have yet to give.
    hurried: bool = False  # The body turns too far in a cycle for any prediction.
    cycle: Cycle = Cycle()  # The one being flown.
    carried: bool = False  # All is calm: the attitude was only carried forward, and nothing is judged by it.
    carried_s: float = 0.0  # How long that was so, before this cycle.

    @property
    def span_s(self) -> float:
        """The time for which a judgement of this estimate stands."""
        return self.cycle.period_s + self.carried_s

    @property
    def sun(self) -> BodyMotion | None:
        """The body's motion, once that includes the Sun."""
        return self.body if self.body and any(self.body.sun) else None

    @property
    def trusted_body(self) -> BodyMotion | None:
        return self.body if self.body and self.body.trusted else None

    @property
    def checked_gyro_rad_s(self) -> Vec3 | None:
        """The gyro's reading, if the magnetometer agrees with the part of it that lies across the field."""
        if (gyro := self.gyro_rad_s) is None:
            return None
        apart = sub(across(gyro, self.motion.field_body_T), self.motion.rate_across_rad_s)
        return gyro if norm(apart) < _GYRO_SHARE * norm(gyro) + _GYRO_RAD_S else None

    @property
    def least_rate_rad_s(self) -> float:
        """The body surely turns this fast. Spin about the field may be hidden, and add to it."""
        return max(self.motion.least_rate_rad_s, norm(self.checked_gyro_rad_s or ZERO))
