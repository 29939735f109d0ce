"""What the flight software believes, as handed to the control laws."""

from typing import NamedTuple

from astro.rotations import Quat
from astro.vectors import ZERO, Mat3, Vec3, vec3
from flight.estimate.ephemeris import OrbitFix
from flight.sensors.field_rate import FieldMotion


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
    guessed: bool = (
        False  # Started without the Sun, and not long ago: it may be wrong and yet sure of itself.
    )
    drag_lever_Nm: Vec3 = ZERO
    steady_torque_Nm: Vec3 = ZERO  # The part of `torque_Nm` that is not drag.
    sunlight_Nm: Vec3 = ZERO
    air_swell: float = 0.0  # The density's passing departure from the model, as a share.
    panel_drag: float = 0.0  # Its lasting departure, as deployed panels feel it.
    inertia_error_kg_m2: tuple[float, ...] = (0.0,) * 6  # Of xx, yy, zz, xy, xz and yz.
    large_strength_error: Vec3 = ZERO  # Of the large cores.

    def command_for(self, net_Am2: Vec3, large: bool = False) -> Vec3:
        """What to ask of the actuators so that the whole spacecraft has this dipole."""
        parts = zip(
            net_Am2,
            self.residual_dipole_Am2,
            self.large_strength_error if large else self.strength_error,
            strict=True,
        )
        return vec3([(net - residual) / max(1 + error, 0.5) for net, residual, error in parts])


class SunTrack(NamedTuple):
    """From the Sun filter, which needs no orbit or time. Vectors are in body axes."""

    sun: Vec3  # Carried through eclipse by the dynamics.
    sigma_rad: float
    rate_rad_s: Vec3
    field_T: Vec3
    residual_dipole_Am2: Vec3
    dipole_sigma_Am2: float
    inertia_kg_m2: Mat3
    in_sunlight: bool


class Estimate(NamedTuple):
    time_s: float  # The middle of the quiet window.
    motion: FieldMotion
    slow_rate_rad_s: Vec3  # Across the field, from one window to the next where that is the more precise.
    gyro_rad_s: Vec3 | None
    fix: OrbitFix | None
    attitude: Attitude | None
    sun: SunTrack | None = None
    owed_Nm_s: Vec3 = ZERO  # An angular impulse that the large cores' pulses have yet to give.
    hurried: bool = False  # The cycle has been shortened for a fast tumble.
