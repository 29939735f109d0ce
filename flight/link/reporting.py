"""Fills the periodic telemetry packets and the recorder's records."""

import math

from astro.constants import RPM
from astro.rotations import conjugate, largest_axis_angle, multiply, rotate
from astro.vectors import Vec3, add, angle_between, scale
from flight.control.target import target_of
from flight.protocol.estimate import Estimate, SunTrack
from flight.protocol.names import FilterState
from flight.protocol.telemetry import AttitudeReport, Faces, Housekeeping, Record, SunReport
from flight.satellite import Satellite
from flight.scheduler import Scheduler
from flight.sensors.window import Observation

_NAN = math.nan
_NAN_3, _NAN_4 = (_NAN, _NAN, _NAN), (_NAN, _NAN, _NAN, _NAN)
_DEGREES = math.degrees(1)


def housekeeping(
    time_s: float,
    satellite: Satellite,
    seen: Observation | None,
    estimate: Estimate | None,
    scheduler: Scheduler,
) -> Housekeeping:
    modes, actuators, state = satellite.modes, satellite.actuators.status(), satellite.keeper.state
    fix = estimate.fix if estimate else None
    return Housekeeping(
        t_s=time_s,
        utc_s=satellite.time.utc() or _NAN,
        mode=modes.mode,
        reason=modes.reason,
        hold=modes.hold,
        cores=modes.cores,
        window=modes.law.window,
        field_nT=scale(estimate.motion.field_body_T, 1e9) if estimate else _NAN_3,
        light_suns=_light(seen),
        field_rate_deg_s=scale(estimate.slow_rate_rad_s, _DEGREES) if estimate else _NAN_3,
        spin_rpm=_NAN if modes.law.spin_rad_s is None else modes.law.spin_rad_s / RPM,
        dipole_Am2=actuators.dipole_Am2,
        cores_positive=actuators.positive_bits,
        flips=actuators.flips,
        energy_j=actuators.energy_j,
        position_source=satellite.navigator.source,
        latitude_deg=fix.latitude_deg if fix else _NAN,
        orbit_phase_deg=fix.phase_deg if fix else _NAN,
        worst_cycle_ms=scheduler.worst_cycle_s * 1e3,
        overruns=scheduler.overruns,
        faults=satellite.faults.bits,
        cores_locked=actuators.locked_bits,
        bus_V=_NAN if seen is None or seen.bus_V is None else seen.bus_V,
        boots=state.boots,
        session=satellite.session,
        counter=state.counter,
        rejected_frames=satellite.commanding.rejected_frames % 2**32,
        queued=len(state.queue),
        recorded=len(satellite.recorder),
    )


def record(
    time_s: float, satellite: Satellite, seen: Observation | None, estimate: Estimate | None
) -> Record:
    rate = estimate and (estimate.attitude.rate_rad_s if estimate.attitude else estimate.slow_rate_rad_s)
    actuators = satellite.actuators.status()
    return Record(
        t_s=time_s,
        place=len(satellite.recorder),
        utc_s=satellite.time.utc() or _NAN,
        mode=satellite.modes.mode,
        field_nT=scale(estimate.motion.field_body_T, 1e9) if estimate else _NAN_3,
        rate_deg_s=scale(rate, _DEGREES) if rate else _NAN_3,
        dipole_Am2=actuators.dipole_Am2,
        cores_positive=actuators.positive_bits,
        light_suns=_light(seen),
    )


def attitude_report(time_s: float, satellite: Satellite, estimate: Estimate | None) -> AttitudeReport:
    tracker, profile = satellite.estimator.tracker, satellite.profile
    learnt_nT = profile.calibration.learnt_in_use_nT
    if estimate is None or estimate.attitude is None or estimate.fix is None:
        bias_nT = learnt_nT if any(learnt_nT) else _NAN_3
        stopped = (FilterState.STOPPED, tracker.restarts)
        return AttitudeReport(
            time_s, _NAN, *stopped, _NAN_4, _NAN_4, _NAN_3, _NAN, _NAN_3, _NAN_3, _NAN_3, _NAN_3, bias_nT
        )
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


def sun_report(time_s: float, track: SunTrack, axis: Vec3) -> SunReport:
    return SunReport(
        t_s=time_s,
        sun_body=track.sun,
        three_sigma_deg=3 * _DEGREES * track.sigma_rad,
        sun_angle_deg=_DEGREES * angle_between(axis, track.sun),
        in_sunlight=track.in_sunlight,
        rate_deg_s=scale(track.rate_rad_s, _DEGREES),
        residual_dipole_Am2=track.residual_dipole_Am2,
    )


def _light(seen: Observation | None) -> Faces:
    px, mx, py, my, pz, mz = [*((seen and seen.light_suns) or ()), *(_NAN,) * 6][:6]
    return (px, mx, py, my, pz, mz)
