"""The report stage: fills the periodic packets, the recorder and the history."""

import math
from dataclasses import dataclass
from typing import Any

from astro.constants import RPM
from astro.rotations import conjugate, largest_axis_angle, multiply, rotate
from astro.vectors import Vec3, add, angle_between, scale
from flight.actuators.backend import Actuators
from flight.control.target import target_of
from flight.estimate.estimator import Estimator
from flight.estimate.kalman import FIELD_SENSOR, GYRO_SENSOR, LIGHT_SENSOR, Innovation
from flight.estimate.tracker import AttitudeTracker
from flight.link.downlink import Message
from flight.protocol.estimate import BodyMotion, Estimate
from flight.protocol.names import FilterState
from flight.protocol.telemetry import (
    MORE_FAULTS,
    AttitudeReport,
    Housekeeping,
    InnovationReport,
    MoreFaults,
    Record,
    Six,
    SunReport,
)
from flight.protocol.values import Faces, Observation
from flight.scheduler import Scheduler
from flight.sensors.timekeeper import Timekeeper
from flight.store.history import SAMPLE_S, History, Sample
from flight.store.recorder import CAPACITY, Recorder
from flight.store.state import FlightState
from flight.supervise.faults import FaultList
from flight.supervise.machine import ModeMachine
from mission.flight_profile import FlightProfile
from mission.spacecraft import MAX_LIGHT_SENSORS

_NAN = math.nan
_NAN_3, _NAN_4 = (_NAN, _NAN, _NAN), (_NAN, _NAN, _NAN, _NAN)
_DEGREES = math.degrees(1)


@dataclass
class Reporter:
    """It only reads these parts, and housekeeping tells of them all."""

    profile: FlightProfile
    state: FlightState
    time: Timekeeper
    scheduler: Scheduler
    estimator: Estimator
    actuators: Actuators
    modes: ModeMachine
    faults: FaultList
    recorder: Recorder
    sampler: "Sampler"
    latest: tuple[Housekeeping, AttitudeReport, BodyMotion | None] | None = None

    def report(
        self, time_s: float, seen: Observation | None, estimate: Estimate | None, uplink: tuple[int, int]
    ) -> list[Message]:
        """`uplink` is the session and the frames rejected. Returns this cycle's packets, housekeeping first."""
        state, fix, actuators = self.state, estimate.fix if estimate else None, self.actuators.status()
        law, more_faults = self.modes.law, self.faults.bits >> MORE_FAULTS
        housekeeping = Housekeeping(
            t_s=time_s,
            utc_s=self.time.utc() or _NAN,
            mode=self.modes.mode,
            reason=self.modes.reason.in_housekeeping,
            hold=state.hold,
            cores=state.cores,
            window=law.window,
            field_nT=scale(estimate.motion.field_body_T, 1e9) if estimate else _NAN_3,
            light_suns=_six(seen.light_suns if seen else None),
            field_rate_deg_s=scale(estimate.slow_rate_rad_s, _DEGREES) if estimate else _NAN_3,
            spin_rpm=_NAN if law.spin_rad_s is None else law.spin_rad_s / RPM,
            dipole_Am2=actuators.dipole_Am2,
            cores_positive=actuators.positive_bits,
            flips=actuators.flips,
            energy_j=actuators.energy_j,
            position_source=self.estimator.navigator.source,
            latitude_deg=fix.latitude_deg if fix else _NAN,
            orbit_phase_deg=fix.phase_deg if fix else _NAN,
            worst_cycle_ms=self.scheduler.worst_cycle_s * 1e3,
            overruns=self.scheduler.overruns,
            faults=self.faults.bits % 2**MORE_FAULTS | bool(more_faults) << MORE_FAULTS,
            cores_locked=actuators.locked_bits,
            bus_V=_NAN if seen is None or seen.bus_V is None else seen.bus_V,
            boots=state.boots,
            session=uplink[0],
            counter=state.counter,
            rejected_frames=uplink[1] % 2**32,
            queued=len(state.queue),
            recorded=min(len(self.recorder) + 1, CAPACITY),
        )
        attitude = _attitude(time_s, self.estimator.tracker, self.profile, estimate)
        sun = _sun(time_s, estimate.sun, self.profile.sun.axis) if estimate and estimate.sun else None
        if len(self.recorder) < CAPACITY:
            self.recorder.add(_record(len(self.recorder), housekeeping, attitude, estimate))
        self.sampler.note(housekeeping, attitude, sun)
        self.latest = (housekeeping, attitude, estimate.body if estimate else None)
        innovations = self.estimator.innovations if estimate else None
        others = (
            MoreFaults(time_s, more_faults) if more_faults else None,
            _innovations(time_s, innovations) if innovations else None,
            sun,
        )
        # The attitude is last, since the ground takes it for the end of the cycle.
        return [housekeeping, *filter(None, others), attitude]


def _record(place: int, now: Housekeeping, attitude: AttitudeReport, estimate: Estimate | None) -> Record:
    rate_deg_s = attitude.rate_deg_s if estimate and estimate.attitude else now.field_rate_deg_s
    actuators = (now.dipole_Am2, now.cores_positive)
    return Record(now.t_s, place, now.utc_s, now.mode, now.field_nT, rate_deg_s, *actuators, now.light_suns)


def _attitude(
    time_s: float, tracker: AttitudeTracker, profile: FlightProfile, estimate: Estimate | None
) -> AttitudeReport:
    learnt_nT = profile.calibration.learnt_in_use_nT
    if estimate is None or estimate.attitude is None or estimate.fix is None:
        bias_nT = learnt_nT if any(learnt_nT) else _NAN_3
        unknown = (_NAN_4, _NAN_4, _NAN_3, _NAN, _NAN_3, _NAN_3, _NAN_3, _NAN_3)
        return AttitudeReport(time_s, _NAN, FilterState.STOPPED, tracker.restarts, *unknown, bias_nT)
    attitude = estimate.attitude
    body_to_orbit = multiply(conjugate(estimate.fix.orbit_to_eci), attitude.body_to_eci)
    body_to_target = multiply(conjugate(target_of(profile.modes.target_deg).body_to_orbit), body_to_orbit)
    error_rad = largest_axis_angle(body_to_target)
    if axis := profile.modes.free_direction:
        error_rad = angle_between(axis, rotate(body_to_target, axis))
    return AttitudeReport(
        t_s=time_s,
        age_s=time_s - estimate.time_s,
        filter=FilterState.SETTLED if attitude.settled else FilterState.CONVERGING,
        restarts=tracker.restarts,
        body_to_eci=attitude.body_to_eci,
        body_to_orbit=body_to_orbit,
        three_sigma_deg=scale(attitude.sigma_rad, 3 * _DEGREES),
        pointing_error_deg=error_rad * _DEGREES,
        rate_deg_s=scale(attitude.rate_rad_s, _DEGREES),
        sun_body=tracker.sun_body or _NAN_3,
        residual_dipole_Am2=attitude.residual_dipole_Am2,
        torque_Nm=attitude.torque_Nm,
        magnetometer_bias_nT=add(learnt_nT, scale(attitude.magnetometer_bias_T, 1e9)),
    )


def _sun(time_s: float, track: BodyMotion, axis: Vec3) -> SunReport:
    return SunReport(
        t_s=time_s,
        sun_body=track.sun,
        three_sigma_deg=3 * _DEGREES * track.sigma_rad,
        sun_angle_deg=_DEGREES * angle_between(axis, track.sun),
        in_sunlight=track.in_sunlight,
        rate_deg_s=scale(track.rate_rad_s, _DEGREES),
        residual_dipole_Am2=track.residual_dipole_Am2,
    )


def _innovations(time_s: float, innovations: dict[str, Innovation]) -> InnovationReport:
    fields: list[Any] = [time_s]
    for name, count, per_unit in ((FIELD_SENSOR, 3, 1e9), (GYRO_SENSOR, 3, _DEGREES), (LIGHT_SENSOR, 6, 1.0)):
        values, ratio = [_NAN] * MAX_LIGHT_SENSORS, _NAN
        if name in innovations:
            measurement, ratio = innovations[name]
            for channel, value in zip(measurement.channels, measurement.innovation.tolist(), strict=True):
                values[channel] = value * per_unit
        fields += [tuple(values[:count]), min(ratio, 1e30)]  # A single-precision number holds little more.
    return InnovationReport(*fields)


def _six(faces: Faces | None) -> Six:
    px, mx, py, my, pz, mz = [*(faces or ()), *(_NAN,) * 6][:6]
    return (px, mx, py, my, pz, mz)


class Sampler:
    """Boils each five minutes down to one sample of the history, keeping the worst of each figure."""

    def __init__(self, history: History) -> None:
        self._history = history
        self._first: Housekeeping | None = None
        self._due_s = 0.0
        self._begin()

    def _begin(self) -> None:
        self._faults, self._rate_deg_s, self._error_deg, self._bus_V = 0, -math.inf, -math.inf, math.inf

    def note(self, housekeeping: Housekeeping, attitude: AttitudeReport, sun: SunReport | None) -> None:
        if self._first is None:
            self._first, self._due_s = housekeeping, housekeeping.t_s + SAMPLE_S
        rate_deg_s = math.hypot(*(sun or attitude).rate_deg_s)
        if math.isnan(
            rate_deg_s
        ):  # The magnetometer's is second best, as it includes the field's own turning.
            rate_deg_s = math.hypot(*housekeeping.field_rate_deg_s)
        # A NaN never compares as more or less, so as the second argument it is passed over.
        self._rate_deg_s = max(self._rate_deg_s, rate_deg_s)
        self._error_deg = max(self._error_deg, sun.sun_angle_deg if sun else attitude.pointing_error_deg)
        self._bus_V = min(self._bus_V, housekeeping.bus_V)
        self._faults |= housekeeping.faults
        if housekeeping.t_s < self._due_s:
            return
        power_mw = 1e3 * (housekeeping.energy_j - self._first.energy_j) / (housekeeping.t_s - self._first.t_s)
        figures = (self._rate_deg_s, self._error_deg, power_mw, self._bus_V)
        known = (figure if abs(figure) < 1e30 else math.nan for figure in figures)
        self._history.add_sample(Sample(0, housekeeping.mode, self._faults, *known))
        self._first, self._due_s = housekeeping, max(self._due_s + SAMPLE_S, housekeeping.t_s + 1)
        self._begin()
