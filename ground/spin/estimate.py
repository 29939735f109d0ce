"""The spin rate and axis, from what the ground has: crossings, housekeeping, elements and the profile."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from msgspec import Struct

from astro.constants import EARTH_RADIUS_M
from astro.igrf import field_eci
from astro.orbit import Orbit, orbit_axes
from astro.vectors import Array, Vec3, angle_between, vec3
from ground.logs.horizon import Crossing
from ground.spin.batch import Fit, Measurements, fit_axis
from ground.spin.chords import Chords, find_chords, lag_rad, nadir_angles_rad
from ground.spin.cones import best_intersection
from ground.spin.tilt import sensor_geometry_rad, wobble_rad
from mission.flight_profile import FlightProfile
from userfiles import InputError

__all__ = ["NO_READINGS", "Readings", "SpinEstimate", "estimate_spin"]

_SPAN_ORBITS = 1.0  # Disturbances move the axis, so older crossings would add error.
_DECISIVE_CHI_SQUARE = 16.0
_SAME_AXIS_RAD = math.radians(0.5)
_UNSTEADY_RAD = math.radians(3)
_UNBALANCED_DEG = 1.0


class Readings(NamedTuple):
    """Columns of housekeeping."""

    utc_s: Array
    field_x_nT: Array
    spin_rpm: Array
    torqued: Array  # Not zero if any rod was driven in the cycle that follows.
    field_y_nT: Array | float = math.nan  # Without y and z, a wobble is noise in the field along the axis.
    field_z_nT: Array | float = math.nan


NO_READINGS = Readings(*np.empty((4, 0)))


class SpinEstimate(Struct, kw_only=True):
    """Axes are the end of the spin axis that is nearer body +x, in TEME."""

    format: int = 1
    from_utc_s: float
    to_utc_s: float
    rate_deg_s: float
    sense: int | None  # 1 for a right-handed spin about +x, or -1.
    axis: Vec3
    sigma_deg: float
    mirror_axis: Vec3 | None  # An axis that fits as well. None if that is ruled out.
    two_cone_axis: Vec3
    nadir_angle_deg: float  # At `to_utc_s`.
    from_orbit_normal_deg: float
    chords: int
    rejected: int
    scatter_deg: float
    warnings: list[str]
    cone_deg: tuple[float, ...] = ()  # Of each sensor, about the spin axis.
    wobble_deg: float | None = None  # From body +x to the spin axis. It needs both sensors.
    tilt_deg: tuple[float, ...] | None = None  # Its parts towards +y and +z. They need the sense too.


def estimate_spin(
    crossings: Sequence[Crossing], orbit: Orbit, profile: FlightProfile, readings: Readings = NO_READINGS
) -> SpinEstimate:
    """From the last orbit of crossings, or those since a rod was last driven. Raises InputError."""
    end_s = max((crossing.utc_s for crossing in crossings), default=0.0)
    driven_s = readings.utc_s[readings.torqued != 0].max(initial=-math.inf) + profile.cycle.period_s
    if driven_s > end_s:
        raise InputError(
            "a rod was driven until the last crossing or later. Give an orbit with the rods off."
        )
    start_s = max(end_s - _SPAN_ORBITS * orbit.period_s, driven_s)
    chords = find_chords([crossing for crossing in crossings if crossing.utc_s >= start_s])
    usable = (start_s <= readings.utc_s) & (readings.utc_s <= end_s) & np.isfinite(readings.field_x_nT)
    spins = readings.spin_rpm[usable & np.isfinite(readings.spin_rpm)]
    sense = int(np.sign(np.median(spins))) or None if len(spins) else None
    field_nT = np.column_stack(
        np.broadcast_arrays(readings.field_x_nT, readings.field_y_nT, readings.field_z_nT)
    )
    if not sense:  # Then the tilt towards z has no sign to weigh the field's z by.
        field_nT[:, 2] = 0
    data = _measurements(
        chords, sense or 1, readings.utc_s[usable], np.nan_to_num(field_nT[usable]), orbit, profile
    )

    guesses = _two_cone_axes(data, data.mounted_rad)
    best, mirror = _choose(fit_axis(data, guesses[0]), fit_axis(data, guesses[1]), data)
    cone_rad = sensor_geometry_rad(data.mounted_rad, best.tilt_rad)[0]
    guesses = _two_cone_axes(data, cone_rad)
    wobble_deg = None if data.lead_rad is None else math.degrees(wobble_rad(best.tilt_rad))
    drift_rad_s = 0.0 if mirror or not sense else sense * _nadir_drift_rad_s(best.axis, chords.utc_s, orbit)
    zenith, _, normal = orbit_axes(*orbit.states(np.array([end_s])))[0]
    axis = vec3(best.axis)
    return SpinEstimate(
        from_utc_s=float(chords.utc_s.min()),
        to_utc_s=end_s,
        rate_deg_s=math.degrees(math.tau / chords.period_s + drift_rad_s),
        sense=sense,
        axis=axis,
        sigma_deg=math.degrees(best.sigma_rad),
        mirror_axis=vec3(mirror.axis) if mirror else None,
        two_cone_axis=vec3(max(guesses, key=lambda guess: float(guess @ best.axis))),
        nadir_angle_deg=math.degrees(angle_between(axis, vec3(-zenith))),
        from_orbit_normal_deg=90 - abs(90 - math.degrees(angle_between(axis, vec3(normal)))),
        chords=len(chords.utc_s) - best.outliers,
        rejected=chords.discarded + best.outliers,
        scatter_deg=math.degrees(best.limb_sigma_rad),
        warnings=_warnings(best, mirror, bool(usable.any()), wobble_deg),
        cone_deg=tuple(np.degrees(cone_rad).tolist()),
        wobble_deg=wobble_deg,
        tilt_deg=tuple(np.degrees(best.tilt_rad).tolist()) if sense and wobble_deg is not None else None,
    )


def _two_cone_axes(data: Measurements, cone_rad: Array) -> tuple[Array, Array]:
    angles_rad = nadir_angles_rad(data.half_width_rad, cone_rad[data.sensor], data.earth_rad)
    if (axes := best_intersection(data.nadir, angles_rad)) is None:
        raise InputError("the crossings cover too little of the orbit to fix an axis. Give a ninth or more.")
    return axes


def _measurements(
    chords: Chords, sense: int, field_utc_s: Array, field_nT: Array, orbit: Orbit, profile: FlightProfile
) -> Measurements:
    position_m = orbit.states(chords.utc_s)[0]
    radius_m = np.linalg.norm(position_m, axis=1)
    horizon_m = EARTH_RADIUS_M + 1e3 * profile.sensors.horizon_height_km
    lag = lag_rad(chords)
    return Measurements(
        chord_utc_s=chords.utc_s,
        nadir=-position_m / radius_m[:, None],
        earth_rad=np.arcsin(np.minimum(horizon_m / radius_m, 1)),
        sensor=chords.sensor,
        half_width_rad=chords.half_width_rad,
        mounted_rad=np.radians(profile.sensors.horizon_cone_deg),
        lead_rad=None if lag is None else sense * lag,
        field_utc_s=field_utc_s,
        model_field_T=field_eci(orbit.states(field_utc_s)[0], field_utc_s)
        if len(field_utc_s)
        else np.empty((0, 3)),
        field_T=field_nT * 1e-9,
    )


def _choose(one: Fit, other: Fit, data: Measurements) -> tuple[Fit, Fit | None]:
    """The better fit, and the other unless it is the same or is ruled out."""
    if one.excess_chi_square(other, data) > other.excess_chi_square(one, data):
        one, other = other, one
    same = np.linalg.norm(one.axis - other.axis) < _SAME_AXIS_RAD
    ruled_out = len(data.field_utc_s) and other.excess_chi_square(one, data) > _DECISIVE_CHI_SQUARE
    return one, None if same or ruled_out else other


def _nadir_drift_rad_s(axis: Array, utc_s: Array, orbit: Orbit) -> float:
    """The mean rate at which the orbit carries nadir around the axis. The sensors have to catch it up."""
    position_m, velocity_m_s = orbit.states(utc_s)
    across_m2 = np.sum(np.cross(position_m, axis) ** 2, axis=1)
    return float(np.mean(np.cross(position_m, velocity_m_s) @ axis / across_m2))


def _warnings(best: Fit, mirror: Fit | None, has_field: bool, wobble_deg: float | None) -> list[str]:
    warnings = []
    if mirror:
        mend = "Nor can the field here: try another orbit." if has_field else "Give housekeeping too."
        warnings.append(f"crossings cannot tell the axis from its mirror in the orbit plane. {mend}")
    if best.limb_sigma_rad > _UNSTEADY_RAD:
        warnings.append(
            f"the chords miss the limb by {math.degrees(best.limb_sigma_rad):.1f} degrees. "
            "The body is nutating, a rod was on, or the elements or the clock are wrong."
        )
    if wobble_deg and wobble_deg > _UNBALANCED_DEG:
        warnings.append(
            f"body x wobbles {wobble_deg:.1f} degrees around the spin axis, which no command can remove. "
            "Balance the body about x before launch, or check how the horizon sensors are mounted."
        )
    return warnings
