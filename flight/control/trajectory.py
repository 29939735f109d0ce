"""A trajectory relative to the target: how the body moves along it, and what it costs. All is in the target's axes."""

import math
from typing import NamedTuple

import numpy as np

from astro.orbit import orbit_axes
from astro.rotations import to_matrix, turn_matrices, turn_vectors
from astro.vectors import Array, Vec3, crosses, skew, skews
from flight.control.target import misses_rad, target_of
from flight.estimate.filter_state import AIR_TIME_S
from flight.estimate.rigid_body import RigidBody
from flight.estimate.surfaces import Surfaces
from flight.protocol.estimate import Attitude, Path
from mission.flight_profile import FlightProfile

STEP_S = 50.0  # The field turns 6 degrees in it. Shorter steps plan little better, for more work.
# Wide, since a box shows more of itself whichever way it turns, and that corner must not look like a slope.
_NUDGES = np.vstack([np.zeros(6), np.diag([0.05] * 3 + [1e-4] * 3), -np.diag([0.05] * 3 + [1e-4] * 3)])
_NUDGED_TURNS, _NUDGED_RATES = turn_matrices(_NUDGES[:, None, :3]), _NUDGES[:, None, 3:]


class Trajectory(NamedTuple):
    """A row for each step. The dipole is that of the whole spacecraft."""

    attitude: Array  # Matrices from the body to the target.
    rate_rad_s: Array
    dipole_Am2: Array

    def rows(self, chosen: slice | Array) -> "Trajectory":
        return Trajectory(*(column[chosen] for column in self))  # type: ignore[index]


class Linearised(NamedTuple):
    """Over each step, a departure x from the trajectory, with a further dipole m, becomes Ax + Bm + gap."""

    transition: Array
    by_dipole: Array
    gap: Array


class MotionAhead:
    def __init__(self, profile: FlightProfile, path: Path, known: Attitude, now_s: float) -> None:
        self._path, self._known, self._now_s = path, known, now_s
        self._target, self._surfaces = target_of(profile.modes.target_deg), Surfaces(profile.spacecraft)
        self._body = RigidBody(profile.spacecraft, known.inertia_error_kg_m2)
        self.orbit_rate_rad_s = math.tau / path.orbit.period_s

    def linearised(self, trajectory: Trajectory, start_s: float) -> Linearised:
        """For each step between the trajectory's rows, the first of which is at `start_s`."""
        attitude, rate, dipole = trajectory.rows(slice(None, -1))
        times_s = start_s + STEP_S * (np.arange(len(rate)) + 0.5)
        track = self._path.track(times_s)
        to_orbit = orbit_axes(track.position_m, track.velocity_m_s)
        to_target = np.transpose(to_matrix(self._target.body_to_orbit)) @ to_orbit
        density = 1 + max(self._known.density_error, -0.9) * np.exp((self._now_s - times_s) / AIR_TIME_S)
        streams = (
            track.air() * np.sqrt(density)[:, None],
            track.sun * np.sqrt(track.sunlit.clip(0))[:, None],
        )
        field_T, air, light = np.einsum("nij,knj->kni", to_target, [track.field_T, *streams])
        magnetic_Nm = crosses(dipole, field_T)
        nudged = self._acceleration(_NUDGED_TURNS @ attitude, rate + _NUDGED_RATES, magnetic_Nm, air, light)
        jacobian = np.zeros((len(rate), 6, 6))
        jacobian[:, :3, :3], jacobian[:, :3, 3:] = skews(rate), np.eye(3)
        jacobian[:, 3:] = np.moveaxis(nudged[1:7] - nudged[7:], 0, 2) / (2 * _NUDGES.max(axis=0))
        step = jacobian * STEP_S
        integral = STEP_S * (np.eye(6) + step / 2 + step @ step / 6)
        change = np.einsum("nij,nj->ni", integral, np.hstack([rate, nudged[0]]))
        overshoot = turn_matrices(change[:, :3]) @ attitude @ trajectory.attitude[1:].swapaxes(1, 2)
        return Linearised(
            np.eye(6) + integral @ jacobian,
            integral[:, :, 3:] @ attitude @ self._body.inverse @ attitude.swapaxes(1, 2) @ skews(-field_T),
            np.hstack([turn_vectors(overshoot), rate + change[:, 3:] - trajectory.rate_rad_s[1:]]),
        )

    def _acceleration(
        self, attitude: Array, rate: Array, magnetic_Nm: Array, air: Array, light: Array
    ) -> Array:
        known, body, surfaces = self._known, self._body, self._surfaces
        frame_rate = self.orbit_rate_rad_s * np.array(self._target.normal)
        vectors = np.broadcast_arrays(self._target.zenith, rate + frame_rate, magnetic_Nm, air, light)
        zenith, spin, torque, air, light = np.moveaxis(np.stack(vectors, axis=-2) @ attitude, -2, 0)
        torque = torque + known.steady_torque_Nm - crosses(spin, spin @ body.inertia)
        torque += 3 * self.orbit_rate_rad_s**2 * crosses(zenith, zenith @ body.inertia)
        torque += surfaces.push(air) @ np.transpose(skew(known.drag_lever_Nm))
        torque += surfaces.push(light) @ np.transpose(skew(known.sun_lever_Nm))
        if surfaces.has_panels:
            drag_Nm, light_Nm = surfaces.panel_torque_Nm(air, light)
            torque += (1 + known.panel_drag) * drag_Nm + light_Nm
        inertial = np.einsum("...ij,...j->...i", attitude, torque @ body.inverse)
        return np.asarray(inertial - crosses(frame_rate, rate))


_HARDEST_PULL_RAD = 1.2  # Beyond this, an error pulls no harder.
_LINEAR_RAD = 0.6  # A trajectory that goes further than this is a capture, and is planned gently.
_PEAK_WEIGHT = 3.0  # A fourth power in the cost trades a little mean error for lower peaks.
_GENTLENESS, _LEAST_GENTLENESS = 0.7, 0.12  # The share of a large error that is worth one unit of dipole.
_STRAIN_WEIGHT = 4  # More keeps the plan further from saturation, and captures more slowly.


def costs_of(
    trajectory: Trajectory,
    profile: FlightProfile,
    authority_Am2: Vec3,
    unit_Am2: Vec3,
    orbit_rate_rad_s: float,
) -> tuple[Array, Array]:
    """Of the state, then of the dipole: each row's Hessian, with its gradient in a last column."""
    tuning, free_axis = profile.point, profile.modes.free_direction
    misses = misses_rad(trajectory.attitude, free_axis)
    sizes = np.linalg.norm(misses, axis=1)
    # Far from the target, the weights for fine pointing would plan on dipoles that are not to be had.
    typical_rad = math.sqrt(np.mean(sizes**2))
    angle_rad = max(
        math.radians(tuning.attitude_deg),
        typical_rad * max(_GENTLENESS * max(unit_Am2) / max(authority_Am2), _LEAST_GENTLENESS),
        _GENTLENESS * (sizes.max() - _LINEAR_RAD),
    )
    pull = angle_rad**-2 / np.maximum(1.0, sizes / _HARDEST_PULL_RAD)
    peak = _PEAK_WEIGHT * np.minimum(sizes / max(angle_rad, typical_rad), 2.0) ** 2
    pull = pull / (1 + peak.mean())
    held = np.eye(3)
    if free_axis:
        pointed = trajectory.attitude @ free_axis
        held = held - pointed[:, :, None] * pointed[:, None]
    rate_weight = (angle_rad * orbit_rate_rad_s * tuning.rate_weight) ** -2
    state = np.zeros((len(sizes), 7, 7))
    state[:, :3, :3] = (pull * (1 + 2 * peak))[:, None, None] * held
    state[:, 3:6, 3:6] = rate_weight * np.eye(3)
    by_attitude = (pull * (1 + peak))[:, None] * misses
    state[:, :6, 6] = state[:, 6, :6] = np.hstack([by_attitude, rate_weight * trajectory.rate_rad_s])
    # The dipole's cost steepens as it nears what the actuators can give.
    most_Am2 = np.maximum(authority_Am2, 1e-12)
    in_body = np.einsum("nij,ni->nj", trajectory.attitude, trajectory.dipole_Am2)
    strain = _STRAIN_WEIGHT * (in_body / most_Am2) ** 2
    weight = np.maximum(unit_Am2, 1e-12) ** -2
    hessian = trajectory.attitude * (weight * (1 + 3 * strain))[:, None] @ trajectory.attitude.swapaxes(1, 2)
    gradient = trajectory.attitude @ (weight * (1 + strain) * in_body)[:, :, None]
    return state, np.concatenate([hessian, gradient], axis=2)
