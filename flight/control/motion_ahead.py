"""The body's motion relative to its target, along the orbit ahead. Everything is in the target's axes."""

import math
from typing import NamedTuple

import numpy as np

from astro.orbit import orbit_axes
from astro.rotations import to_matrix, turn_matrices, turn_vectors
from astro.vectors import Array, skews
from flight.control.target import target_of
from flight.estimate.ephemeris import Path
from flight.estimate.filter_state import AIR_TIME_S
from flight.estimate.rigid_body import RigidBody
from flight.estimate.surfaces import Surfaces
from flight.protocol.estimate import Attitude
from mission.flight_profile import FlightProfile

STEP_S = 50.0
# Wide, since a box shows more of itself whichever way it turns, and that corner must not look like a slope.
_NUDGES = np.vstack([np.zeros(6), np.diag([0.05] * 3 + [1e-4] * 3), -np.diag([0.05] * 3 + [1e-4] * 3)])
_NUDGED_TURNS, _NUDGED_RATES = turn_matrices(_NUDGES[:, None, :3]), _NUDGES[:, None, 3:]


class Course(NamedTuple):
    """A row for each step. The dipole is that of the whole spacecraft."""

    attitude: Array  # Matrices from the body to the target.
    rate_rad_s: Array
    dipole_Am2: Array

    def rows(self, chosen: slice | Array) -> "Course":
        return Course(*(column[chosen] for column in self))  # type: ignore[index]


class Linearised(NamedTuple):
    """Over each step, a departure x from the course, with a further dipole m, becomes Ax + Bm + gap."""

    transition: Array
    by_dipole: Array
    gap: Array


class MotionAhead:
    def __init__(self, profile: FlightProfile, path: Path, known: Attitude, now_s: float) -> None:
        self._target, self._path, self._known, self._now_s = (
            target_of(profile.modes.target_deg),
            path,
            known,
            now_s,
        )
        self._body, self._surfaces = (
            RigidBody(profile.spacecraft, known.inertia_error_kg_m2),
            Surfaces(profile.spacecraft),
        )
        self.orbit_rate_rad_s = math.tau / path.orbit.period_s

    def linearised(self, course: Course, start_s: float) -> Linearised:
        """For each step between the course's rows, the first of which is at `start_s`."""
        attitude, rate, dipole = course.rows(slice(None, -1))
        times_s = start_s + STEP_S * (np.arange(len(rate)) + 0.5)
        track = self._path.track(times_s)
        to_target = np.transpose(to_matrix(self._target.body_to_orbit)) @ orbit_axes(
            track.position_m, track.velocity_m_s
        )
        swell = 1 + max(self._known.air_swell, -0.9) * np.exp((self._now_s - times_s) / AIR_TIME_S)
        streams = (track.air() * np.sqrt(swell)[:, None], track.sun * np.sqrt(track.sunlit.clip(0))[:, None])
        field_T, air, light = np.einsum("nij,knj->kni", to_target, [track.field_T, *streams])
        nudged = self._acceleration(
            _NUDGED_TURNS @ attitude, rate + _NUDGED_RATES, np.cross(dipole, field_T), air, light
        )
        slope = np.zeros((len(rate), 6, 6))
        slope[:, :3, :3], slope[:, :3, 3:] = skews(rate), np.eye(3)
        slope[:, 3:] = np.moveaxis(nudged[1:7] - nudged[7:], 0, 2) / (2 * _NUDGES.max(axis=0))
        step = slope * STEP_S
        integral = STEP_S * (np.eye(6) + step / 2 + step @ step / 6)
        change = np.einsum("nij,nj->ni", integral, np.hstack([rate, nudged[0]]))
        overshoot = turn_matrices(change[:, :3]) @ attitude @ course.attitude[1:].swapaxes(1, 2)
        return Linearised(
            np.eye(6) + integral @ slope,
            integral[:, :, 3:] @ attitude @ self._body.inverse @ attitude.swapaxes(1, 2) @ skews(-field_T),
            np.hstack([turn_vectors(overshoot), rate + change[:, 3:] - course.rate_rad_s[1:]]),
        )

    def _acceleration(
        self, attitude: Array, rate: Array, magnetic_Nm: Array, air: Array, light: Array
    ) -> Array:
        known, body, surfaces = self._known, self._body, self._surfaces
        frame_rate = self.orbit_rate_rad_s * np.array(self._target.normal)
        vectors = np.stack(
            np.broadcast_arrays(self._target.zenith, rate + frame_rate, magnetic_Nm, air, light), axis=-2
        )
        zenith, spin, torque, air, light = np.moveaxis(vectors @ attitude, -2, 0)
        torque = torque + known.steady_torque_Nm - np.cross(spin, spin @ body.inertia)
        torque += 3 * self.orbit_rate_rad_s**2 * np.cross(zenith, zenith @ body.inertia)
        torque += np.cross(known.drag_lever_Nm, surfaces.push(air)) + np.cross(
            known.sun_lever_Nm, surfaces.push(light)
        )
        if surfaces.has_panels:
            drag_Nm, light_Nm = surfaces.panel_torque_Nm(air, light)
            torque += (1 + known.panel_drag) * drag_Nm + light_Nm
        return np.asarray(
            np.einsum("...ij,...j->...i", attitude, torque @ body.inverse) - np.cross(frame_rate, rate)
        )
