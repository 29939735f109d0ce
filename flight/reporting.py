"""Fills the periodic telemetry packets."""

import math

from astro.rotations import conjugate, largest_axis_angle, multiply
from astro.vectors import scale
from flight.actuation.cores import CoreAllocator
from flight.control.target import target_of
from flight.estimation.estimate import Estimate
from flight.estimation.navigator import Navigator
from flight.estimation.tracker import AttitudeTracker
from flight.link.telemetry import AttitudeReport, Housekeeping
from flight.modes.manager import ModeManager
from flight.scheduler import Scheduler
from flight.vocabulary import FilterState
from mission.flight_profile import FlightProfile

_NAN = math.nan
_NAN_3, _NAN_4 = (_NAN, _NAN, _NAN), (_NAN, _NAN, _NAN, _NAN)
_DEGREES = math.degrees(1)


def housekeeping(
    time_s: float,
    utc_s: float | None,
    estimate: Estimate | None,
    modes: ModeManager,
    actuators: CoreAllocator,
    navigator: Navigator,
    scheduler: Scheduler,
) -> Housekeeping:
    fix = estimate.fix if estimate else None
    return Housekeeping(
        t_s=time_s,
        utc_s=_NAN if utc_s is None else utc_s,
        mode=modes.mode,
        reason=modes.reason,
        hold=modes.hold,
        cores=modes.cores,
        window=modes.law.window,
        field_nT=scale(estimate.motion.field_body_T, 1e9) if estimate else _NAN_3,
        field_rate_deg_s=scale(estimate.slow_rate_rad_s, _DEGREES) if estimate else _NAN_3,
        dipole_Am2=actuators.dipole_Am2,
        cores_positive=actuators.positive_bits,
        flips=actuators.flips,
        position_source=navigator.source,
        latitude_deg=fix.latitude_deg if fix else _NAN,
        orbit_phase_deg=fix.phase_deg if fix else _NAN,
        worst_cycle_ms=scheduler.worst_cycle_s * 1e3,
        overruns=scheduler.overruns,
    )


def attitude_report(
    time_s: float, estimate: Estimate | None, tracker: AttitudeTracker, profile: FlightProfile
) -> AttitudeReport:
    if estimate is None or estimate.attitude is None or estimate.fix is None:
        stopped = (FilterState.STOPPED, tracker.restarts)
        return AttitudeReport(
            time_s, _NAN, *stopped, _NAN_4, _NAN_4, _NAN_3, _NAN, _NAN_3, _NAN_3, _NAN_3, _NAN_3, _NAN_3
        )
    attitude = estimate.attitude
    body_to_orbit = multiply(conjugate(estimate.fix.orbit_to_eci), attitude.body_to_eci)
    body_to_target = multiply(conjugate(target_of(profile.modes.target_deg).body_to_orbit), body_to_orbit)
    return AttitudeReport(
        t_s=time_s,
        age_s=time_s - estimate.time_s,
        filter=FilterState.SETTLED if attitude.settled else FilterState.CONVERGING,
        restarts=tracker.restarts,
        body_to_eci=attitude.body_to_eci,
        body_to_orbit=body_to_orbit,
        three_sigma_deg=scale(attitude.sigma_rad, 3 * _DEGREES),
        pointing_error_deg=largest_axis_angle(body_to_target) * _DEGREES,
        rate_deg_s=scale(attitude.rate_rad_s, _DEGREES),
        sun_body=tracker.sun_body or _NAN_3,
        residual_dipole_Am2=attitude.residual_dipole_Am2,
        torque_Nm=attitude.torque_Nm,
        magnetometer_bias_nT=scale(attitude.magnetometer_bias_T, 1e9),
    )
