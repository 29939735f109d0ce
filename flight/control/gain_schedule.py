"""Time-varying LQR gains for the field that lies ahead, computed a little at a time."""

import math
from collections.abc import Generator
from typing import NamedTuple

import numpy as np
from msgspec.structs import astuple

from astro.orbit import orbit_axes
from astro.rotations import IDENTITY, to_matrix
from astro.vectors import ZERO, Array, Vec3, add, scale, skew
from flight.control.target import target_of
from flight.estimation.ephemeris import Path
from flight.estimation.estimate import Attitude
from flight.estimation.rigid_body import Loads, RigidBody, sun_push
from mission.flight_profile import FlightProfile

_STEP_S = 30.0
_KEPT_STEPS, _HORIZON_STEPS = 120, 300
_STEPS_AT_A_TIME = _FORECAST_STEPS = 50
_REFRESH_S = 3000.0


class Gains(NamedTuple):
    """Their columns are attitude error and relative rate, then steady torque and Sun lever."""

    feedback: Array  # dipole = -feedback x all four.
    lean: Array  # The error and rate that best ride out the two disturbances = lean x those two.
    forecast: (
        Array  # A quadratic form in the departure from that lean: the mean square error ahead, in deg^2.
    )
    standing_torque_Nm: Vec3  # What gravity gradient adds to the steady torque, on target.

    def disturbances(self, attitude: Attitude) -> tuple[float, ...]:
        return (*add(attitude.torque_Nm, self.standing_torque_Nm), *attitude.sun_lever_Nm)


class GainPlanner:
    """Keeps gains ready for the laws that ask for them. It outlives them, so a change of mode costs no wait."""

    def __init__(self, profile: FlightProfile) -> None:
        self._profile = profile
        self._wanted: tuple[Path, Vec3, float] | None = None
        self._planning: Generator[None, None, None] | None = None
        self._gains: list[Gains] = []
        self._start_s = 0.0
        self._made_for: object = None

    def gains(self, time_s: float, path: Path, authority_Am2: Vec3, vigour: float) -> Gains | None:
        """None for the first few cycles, and again after the target, the weights or the orbit change."""
        self._wanted = (path, authority_Am2, vigour)
        orbit = path if path.knows_sun else None  # A refit of the field's rhythm only nudges the path.
        purpose = (orbit, authority_Am2, self._profile.modes.target_deg, astuple(self._profile.point))
        if purpose != self._made_for:
            self._made_for, self._gains, self._planning = purpose, [], None
        return self._at(time_s)

    def work(self, now_s: float) -> None:
        wanted, planning = self._wanted, self._planning
        self._wanted = self._planning = None
        if wanted and planning is None and (not self._gains or now_s - self._start_s > _REFRESH_S):
            planning = self._refresh(now_s, *wanted)
        if wanted and planning and next(planning, "done") != "done":
            self._planning = planning

    def _at(self, time_s: float) -> Gains | None:
        step = math.floor((time_s - self._start_s) / _STEP_S)
        return self._gains[step] if 0 <= step < len(self._gains) else None

    def _refresh(
        self, start_s: float, path: Path, authority_Am2: Vec3, vigour: float
    ) -> Generator[None, None, None]:
        current = self._at(start_s)
        lean = current.lean if current else np.zeros((6, 6))
        self._gains = yield from plan_gains(self._profile, path, start_s, authority_Am2, vigour, lean)
        self._start_s = start_s


def plan_gains(
    profile: FlightProfile, path: Path, start_s: float, authority_Am2: Vec3, vigour: float, lean: Array
) -> Generator[None, None, list[Gains]]:
    """The Riccati recursion, run backwards from the horizon. It yields between short pieces of work."""
    tuning, target = profile.point, target_of(profile.modes.target_deg)
    body, orbit_rate = RigidBody(profile.spacecraft), math.tau / path.orbit.period_s
    rate = scale(target.normal, orbit_rate)
    slope = np.zeros((12, 12))
    slope[:3, 3:6], slope[3:6, 6:9] = np.eye(3), body.inverse
    gyroscopic = -body.inverse @ body.coupling(rate)
    slope[3:6, :3] = body.inverse @ body.gravity_stiffness(target.zenith, orbit_rate) + gyroscopic @ skew(
        rate
    )
    slope[3:6, 3:6] = gyroscopic - skew(rate)
    step = slope * _STEP_S
    transition = np.eye(12) + step + step @ step / 2 + step @ step @ step / 6
    from_torque = np.vstack([transition[:6, 6:9], np.zeros((6, 3))])

    angle = math.radians(tuning.attitude_deg)
    state_cost = np.diag(
        [angle**-2] * 3 + [(angle * orbit_rate * tuning.rate_weight * vigour) ** -2] * 3 + [0.0] * 6
    )
    dipole_cost = np.diag([max(most * tuning.effort, 1e-12) ** -2 for most in authority_Am2])
    cost_to_go, backwards = state_cost, []
    for first in reversed(range(0, _HORIZON_STEPS, _STEPS_AT_A_TIME)):
        times_s = start_s + _STEP_S * (first + np.arange(_STEPS_AT_A_TIME) + 0.5)
        track = path.track(times_s)
        to_body = np.transpose(to_matrix(target.body_to_orbit)) @ orbit_axes(
            track.position_m, track.velocity_m_s
        )
        fields, suns = np.einsum("nij,knj->kni", to_body, [track.field_T, track.sun]).tolist()
        for index, sunlit in reversed(list(enumerate(track.sunlit.tolist()))):
            control = np.dot(from_torque, skew(scale(fields[index], -1)))
            transition[:6, 9:] = np.dot(from_torque[:6], skew(sun_push(suns[index], -sunlit)))
            weighted = np.dot(control.T, cost_to_go)
            gain = np.linalg.solve(dipole_cost + np.dot(weighted, control), np.dot(weighted, transition))
            closed_loop = transition - np.dot(control, gain)
            cost_to_go = state_cost + np.dot(transition.T, np.dot(cost_to_go, closed_loop))
            cost_to_go = (cost_to_go + cost_to_go.T) / 2
            if first + index < _KEPT_STEPS:
                backwards.append(
                    (gain, closed_loop, cost_to_go[:6, :6] * (tuning.attitude_deg**2 / _FORECAST_STEPS))
                )
        yield

    standing_Nm = body.torque_Nm(IDENTITY, rate, Loads(ZERO, target.zenith, orbit_rate, ZERO, ZERO))
    gains = []
    for gain, closed_loop, forecast in reversed(backwards):
        gains.append(Gains(gain, lean, forecast, standing_Nm))
        lean = np.dot(closed_loop[:6, :6], lean) + closed_loop[:6, 6:]
    return gains
