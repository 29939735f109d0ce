"""Monitors of power, time, position and the ground, and the responses that act on the spacecraft's state."""

from astro.vectors import norm
from flight.control.spin import RPM
from flight.estimation.estimate import Estimate
from flight.executive.satellite import Satellite
from flight.faults.supervisor import Symptoms
from flight.faults.table import Response
from flight.vocabulary import Fault, Mode, PositionSource, Reason
from mission.spacecraft import AXES

_FIELD_MISMATCH_T = 3e-6


def look_over(satellite: Satellite, bus_V: float | None, symptoms: Symptoms) -> None:
    limits, time, state = satellite.profile.faults, satellite.time, satellite.keeper.state
    low_V = limits.recovered_bus_V if Fault.LOW_VOLTAGE in satellite.faults.active else limits.low_bus_V
    if bus_V is not None and bus_V < low_V:
        symptoms[Fault.LOW_VOLTAGE] = f"{bus_V:.2f} V"
    if uncharged := satellite.actuators.uncharged_axes:
        symptoms[Fault.CAPACITOR] = ", ".join(AXES[axis] for axis in uncharged)

    time.follow()
    if time.unset:
        symptoms[Fault.UTC_UNSET] = "send the time"
    elif time.disagreement_s:
        symptoms[Fault.UTC_JUMPED] = f"by {time.disagreement_s:.0f} s"
    elements, utc_s = satellite.navigator.elements, time.utc()
    if (
        elements
        and utc_s
        and (age_days := abs(utc_s - elements.epoch_utc_s) / 86400) > limits.stale_elements_days
    ):
        symptoms[Fault.ELEMENTS_STALE] = f"{age_days:.0f} days"

    state.silence_s += satellite.profile.cycle.period_s
    orders = state.core_orders
    overridden = satellite.modes.hold or (
        orders and orders.pinned and orders.pinned.keys() - orders.locked.keys()
    )
    if overridden and state.counter and state.silence_s > limits.silence_hours * 3600:
        symptoms[Fault.GROUND_SILENT] = f"{state.silence_s / 3600:.1f} h"
    if (rpm := abs(satellite.modes.law.spin_rad_s or 0.0) / RPM) > satellite.profile.spin.overspeed_rpm:
        symptoms[Fault.OVERSPEED] = f"{rpm:.1f} RPM"
    if satellite.keeper.failing:
        symptoms[Fault.STORAGE] = "changes will not outlive a reset"


def check_position(
    satellite: Satellite, estimate: Estimate, field_sigma_T: float, symptoms: Symptoms
) -> None:
    if satellite.navigator.source != PositionSource.ELEMENTS:
        if estimate.fix and Fault.ELEMENTS_WRONG in satellite.faults.active:
            symptoms[Fault.ELEMENTS_WRONG] = "not in use"
    elif estimate.fix:
        mismatch_T = norm(estimate.motion.field_body_T) - norm(estimate.fix.field_eci_T)
        if abs(mismatch_T) > _FIELD_MISMATCH_T + 3 * field_sigma_T:
            symptoms[Fault.ELEMENTS_WRONG] = f"by {mismatch_T * 1e9:.0f} nT"


def respond(satellite: Satellite) -> None:
    """Resting and saving power are for the control stage to do."""
    faults = satellite.faults
    satellite.navigator.doubts_elements = Response.DOUBT_ELEMENTS in faults.responses
    satellite.navigator.rejects_elements = Response.DROP_ELEMENTS in faults.responses
    satellite.actuators.do_without(
        set(satellite.actuators.uncharged_axes if Fault.CAPACITOR in faults.active else ())
    )
    if Response.RELEASE_HOLD in faults.responses:
        satellite.actuators.release()
        if satellite.modes.hold:
            spins = satellite.profile.modes.plan == "spin"
            satellite.modes.enter(Mode.SPINUP if spins else Mode.DETUMBLE, Reason.GROUND_SILENT)
    if Response.RESTART in faults.responses and faults.active.get(Fault.TASK_FAILED) == 0:
        satellite.estimator.tracker.stop()
        satellite.modes.restart_law()
