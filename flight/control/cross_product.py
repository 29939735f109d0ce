"""The cross-product law, and the prediction that lets it work on a fast tumble."""

import math

from astro.rotations import turned
from astro.vectors import Vec3, across, add_scaled, cross, dot, norm, scale, times
from flight.protocol.values import FieldMotion
from mission.control import Cycle


def damping_dipole(rate_error_rad_s: Vec3, field_T: Vec3, gain_per_s: Vec3, inertia_kg_m2: Vec3) -> Vec3:
    """The dipole whose torque opposes `rate_error`, which is the measured rate minus the wanted one."""
    per_gain = scale(cross(rate_error_rad_s, field_T), 1 / dot(field_T, field_T))
    return times(per_gain, times(gain_per_s, inertia_kg_m2))


def mean_field_ahead(motion: FieldMotion, cycle: Cycle, hold_s: float) -> Vec3:
    """The mean body field over a hold that starts when the quiet window ends."""
    lead_s = (cycle.window_s + cycle.sample_period_s + hold_s) / 2
    field = turned(motion.field_body_T, scale(motion.rate_rad_s, -lead_s))
    half_turn = norm(motion.rate_rad_s) * hold_s / 2
    if half_turn < 1e-6:
        return field
    return add_scaled(field, across(field, motion.rate_rad_s), math.sin(half_turn) / half_turn - 1)
