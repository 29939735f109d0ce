"""The telemetry packets. A number that is not known is NaN."""

from typing import Annotated, NamedTuple

from astro.rotations import Quat
from astro.vectors import Vec3
from flight.link.events import Event
from flight.link.layout import Wire
from flight.vocabulary import CoreGroup, FilterState, Mode, PositionSource, Reason, Window

Timestamp = Annotated[float, Wire("d", "The monotonic clock.")]


class Housekeeping(NamedTuple):
    """The state of the flight software, once a cycle."""

    t_s: Timestamp
    utc_s: Annotated[float, Wire("d", "Unix time.")]
    mode: Annotated[Mode, Wire("B", "The mode being flown.")]
    reason: Annotated[Reason, Wire("B", "Why it was entered.")]
    hold: Annotated[bool, Wire("B", "Automatic transitions are stopped.")]
    cores: Annotated[CoreGroup, Wire("B", "The cores that the ground asked the mode to use.")]
    window: Annotated[Window, Wire("B", "The bias window that is open.")]
    field_nT: Annotated[Vec3, Wire("f", "Calibrated field, in the middle of the quiet window.")]
    field_rate_deg_s: Annotated[Vec3, Wire("f", "Body rate across the field, from the magnetometer alone.")]
    dipole_Am2: Annotated[Vec3, Wire("f", "The dipole that the actuators are believed to give.")]
    cores_positive: Annotated[int, Wire("I", "A bit for each core that is positive; x1 is the lowest.")]
    flips: Annotated[int, Wire("I", "Discharges since boot.")]
    position_source: Annotated[PositionSource, Wire("B", "Where the orbit position comes from.")]
    latitude_deg: Annotated[float, Wire("f", "Geocentric latitude.")]
    orbit_phase_deg: Annotated[float, Wire("f", "Angle from the ascending node.")]
    worst_cycle_ms: Annotated[float, Wire("f", "The most work that one cycle took since boot.")]
    overruns: Annotated[int, Wire("I", "Cycles that ran past their end.")]


class AttitudeReport(NamedTuple):
    """The attitude filter's estimate, once a cycle."""

    t_s: Timestamp
    age_s: Annotated[float, Wire("f", "How long before t_s the estimate holds.")]
    filter: Annotated[FilterState, Wire("B", "Whether the estimate is good enough to steer by.")]
    restarts: Annotated[int, Wire("I", "Times that the filter diverged since boot.")]
    body_to_eci: Annotated[Quat, Wire("f", "Attitude in TEME; without elements, in a frame of unknown node.")]
    body_to_orbit: Annotated[Quat, Wire("f", "Attitude in the orbit frame.")]
    three_sigma_deg: Annotated[Vec3, Wire("f", "Its uncertainty about each body axis.")]
    pointing_error_deg: Annotated[float, Wire("f", "The largest angle between an axis and its target.")]
    rate_deg_s: Annotated[Vec3, Wire("f", "Body rate.")]
    sun_body: Annotated[Vec3, Wire("f", "The Sun's direction, from the light sensors.")]
    residual_dipole_Am2: Annotated[Vec3, Wire("f", "The spacecraft's own dipole.")]
    torque_Nm: Annotated[Vec3, Wire("f", "Other disturbance torque.")]
    magnetometer_bias_nT: Annotated[Vec3, Wire("f", "Bias left after calibration.")]


class EventReport(NamedTuple):
    """Something happened."""

    t_s: Timestamp
    event: Annotated[Event, Wire("B", "What happened.")]
    text: Annotated[str, Wire("120s", "The details.")]


APIDS: dict[type, int] = {Housekeeping: 100, AttitudeReport: 101, EventReport: 102}
