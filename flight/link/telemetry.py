"""The telemetry packets. A number that is not known is NaN."""

from typing import Annotated, NamedTuple

from astro.vectors import Vec3
from flight.link.events import Event
from flight.link.layout import Wire
from flight.vocabulary import CoreGroup, Mode, PositionSource, Reason, Window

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


class EventReport(NamedTuple):
    """Something happened."""

    t_s: Timestamp
    event: Annotated[Event, Wire("B", "What happened.")]
    text: Annotated[str, Wire("120s", "The details.")]


APIDS: dict[type, int] = {Housekeeping: 100, EventReport: 102}
