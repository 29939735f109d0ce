"""How far the truth is from the target, and from what the flight software believes."""

import copy
from collections.abc import Callable
from contextlib import suppress

import numpy as np

from astro.orbit import orbit_axes
from astro.rotations import from_euler_deg, to_matrix, turn_matrices, turn_vectors
from astro.sun import sun_direction_eci
from astro.vectors import Array
from flight.protocol.names import Outcome
from flight.protocol.telemetry import Acknowledgement, AttitudeReport
from flight.supervise.modes import aim_of
from ground.report import Knowledge
from ground.simulation.run import RunRecord
from mission.aim import ACQUIRED_DEG, Aim
from mission.flight_profile import FlightProfile
from mission.parameters import flight_parameters
from userfiles import InputError


def pointing_error_deg(record: RunRecord, aim_in: Callable[[FlightProfile], Aim] = aim_of) -> Array:
    """By how much the truth misses the aim, by default the plan's, as that stood at each row."""
    error_deg, t_s = np.empty(len(record.truth.t_s)), record.truth.t_s
    for from_s, aim in _aims(record, aim_in):
        error_deg[t_s >= from_s] = _miss_deg(record, aim)[t_s >= from_s]
    return error_deg


def captured_row(record: RunRecord, error_deg: Array) -> int | None:
    """The first row from which it stayed near its aim for half an orbit."""
    within_deg = max(ACQUIRED_DEG, record.scenario.profile.requirements.hold_error_deg)
    rows = int(record.orbit.period_s / 2 / record.truth.t_s[1])
    outside = np.flatnonzero(np.r_[True, error_deg > within_deg, True])
    stays = outside[:-1][np.diff(outside) > rows]
    return int(stays[0]) if len(stays) else None


def _miss_deg(record: RunRecord, aim: Aim) -> Array:
    body_to_orbit = _body_in_orbit_frame(record)
    if aim.axis is None:
        target = np.array(to_matrix(from_euler_deg(aim.target_deg)))
        cosines = np.einsum("ij,nij->nj", target, body_to_orbit).min(axis=1)
        return np.asarray(np.degrees(np.arccos(np.clip(cosines, -1, 1))))
    if aim.at_sun:
        sun_eci = sun_direction_eci(record.start_utc_s + record.truth.t_s)
        wanted = np.einsum("nij,ni->nj", _matrices(record.truth.attitude), sun_eci)
    else:
        wanted = record.truth.field_T if aim.towards == "field" else np.array(aim.towards) @ body_to_orbit
    sines, cosines = np.linalg.norm(np.cross(aim.axis, wanted), axis=1), wanted @ aim.axis
    return np.asarray(np.degrees(np.arctan2(sines, np.abs(cosines) if aim.either_way else cosines)))


def knowledge(record: RunRecord) -> Knowledge | None:
    """The turn from the estimate to the truth, about body axes. None if the filter never ran.

    Both are taken relative to the orbit frame, so an error in position counts too.
    """
    if record.firmware and record.firmware.attitude_errors:
        times_s, errors_rad = map(np.array, zip(*record.firmware.attitude_errors, strict=True))
        return Knowledge(times_s, np.degrees(errors_rad), np.full_like(errors_rad, np.nan))
    reported, truth = record.telemetry.fields(AttitudeReport), record.truth
    t_s = reported["t_s"] - np.nan_to_num(reported["age_s"])
    if np.isnan(reported["age_s"]).all():
        return None
    # Truth is logged less often than at the estimates' own times. The relative rate bridges the gap.
    row = np.clip(np.rint(t_s / truth.t_s[1]).astype(int), 0, len(truth.t_s) - 1)
    true_axes, position, velocity = (
        _body_in_orbit_frame(record)[row],
        truth.position_m[row],
        truth.velocity_m_s[row],
    )
    orbit_rate = np.linalg.norm(np.cross(position, velocity), axis=1) / np.sum(position**2, axis=1)
    turn = (truth.rate_rad_s[row] - orbit_rate[:, None] * true_axes[:, 2]) * (t_s - truth.t_s[row])[:, None]
    apart = (
        _matrices(reported["body_to_orbit"].astype(float)).transpose(0, 2, 1)
        @ true_axes
        @ turn_matrices(turn)
    )
    return Knowledge(t_s, np.degrees(turn_vectors(apart)), reported["three_sigma_deg"].astype(float))


def _aims(record: RunRecord, aim_in: Callable[[FlightProfile], Aim]) -> list[tuple[float, Aim]]:
    """The profile's aim, and another from each acknowledged command that changed it."""
    profile = copy.deepcopy(record.scenario.profile.flight)
    aims = [(0.0, aim_in(profile))]
    for answer in record.telemetry.messages(Acknowledgement):
        if answer.outcome != Outcome.DONE or answer.repeat:
            continue
        key, _, value = answer.text.partition(" = ")
        if parameter := flight_parameters().get(key):
            with suppress(InputError):  # A long value is cut short, and no aim has one.
                parameter.write(profile, parameter.parsed(value))
        elif key.endswith(" put back"):  # By `defaults`.
            profile = copy.deepcopy(record.scenario.profile.flight)
        if (aim := aim_in(profile)) != aims[-1][1]:
            aims.append((answer.t_s, aim))
    return aims


def _body_in_orbit_frame(record: RunRecord) -> Array:
    truth = record.truth
    return orbit_axes(truth.position_m, truth.velocity_m_s) @ _matrices(truth.attitude)


def _matrices(quaternions: Array) -> Array:
    x, y, z, w = quaternions.T
    return np.moveaxis(np.array(to_matrix((x, y, z, w))), 2, 0)
