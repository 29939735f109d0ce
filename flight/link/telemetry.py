"""The telemetry packets. A number that is not known is NaN."""

from typing import Annotated, NamedTuple, get_args

from astro.rotations import Quat
from astro.vectors import Vec3
from flight.link.events import Event
from flight.link.layout import Wire
from flight.modes.table import Mode
from flight.vocabulary import CoreGroup, FilterState, Outcome, PositionSource, Reason, Window

Timestamp = Annotated[float, Wire("d", "The monotonic clock.")]
Faces = tuple[float, float, float, float, float, float]  # +x, -x, +y, -y, +z, -z
Session = Annotated[int, Wire("Q", "The number that commands must be signed with until the next boot.")]
# fmt: off
_EdgeTimes = tuple[
    float, float, float, float, float, float, float, float,
    float, float, float, float, float, float, float, float,
]
# fmt: on
EDGES_A_PACKET = len(get_args(_EdgeTimes))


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
    light_suns: Annotated[Faces, Wire("f", "Light on each face.")]
    field_rate_deg_s: Annotated[Vec3, Wire("f", "Body rate across the field, from the magnetometer alone.")]
    spin_rpm: Annotated[float, Wire("f", "Spin about x, in the spin modes.")]
    dipole_Am2: Annotated[Vec3, Wire("f", "The dipole believed given; for a short pulse, its mean.")]
    cores_positive: Annotated[int, Wire("I", "A bit for each core that is positive; x1 is the lowest.")]
    flips: Annotated[int, Wire("I", "Discharges since boot.")]
    energy_j: Annotated[float, Wire("d", "Actuator energy since boot, by the profile; without PWM ripple.")]
    position_source: Annotated[PositionSource, Wire("B", "Where the orbit position comes from.")]
    latitude_deg: Annotated[float, Wire("f", "Geocentric latitude.")]
    orbit_phase_deg: Annotated[float, Wire("f", "Angle from the ascending node.")]
    worst_cycle_ms: Annotated[float, Wire("f", "The most work that one cycle took since boot.")]
    overruns: Annotated[int, Wire("I", "Cycles that ran past their end.")]
    faults: Annotated[int, Wire("I", "A bit for each fault that is active.")]
    cores_locked: Annotated[int, Wire("I", "A bit for each core that is locked out.")]
    bus_V: Annotated[float, Wire("f", "Bus voltage.")]
    boots: Annotated[int, Wire("I", "Starts since the state was new.")]
    session: Session
    counter: Annotated[int, Wire("Q", "The counter of the last command accepted.")]
    rejected_frames: Annotated[int, Wire("I", "Frames since boot that were damaged, forged or replayed.")]
    queued: Annotated[int, Wire("H", "Time-tagged commands that are waiting.")]
    recorded: Annotated[int, Wire("H", "Records in the recorder.")]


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
    magnetometer_bias_nT: Annotated[Vec3, Wire("f", "Bias found on board, with any learnt offset.")]


class SunReport(NamedTuple):
    """The Sun filter's estimate, once a cycle while it runs."""

    t_s: Timestamp
    sun_body: Annotated[Vec3, Wire("f", "The Sun's direction, carried through eclipse.")]
    three_sigma_deg: Annotated[float, Wire("f", "Its uncertainty.")]
    sun_angle_deg: Annotated[float, Wire("f", "Its angle from sun.axis.")]
    in_sunlight: Annotated[bool, Wire("B", "Some face is lit.")]
    rate_deg_s: Annotated[Vec3, Wire("f", "Body rate.")]
    residual_dipole_Am2: Annotated[Vec3, Wire("f", "The spacecraft's own dipole.")]


class EventReport(NamedTuple):
    """Something happened."""

    t_s: Timestamp
    event: Annotated[Event, Wire("B", "What happened.")]
    text: Annotated[str, Wire("120s", "The details.")]


class Acknowledgement(NamedTuple):
    """The answer to a command."""

    t_s: Timestamp
    session: Session
    counter: Annotated[int, Wire("Q", "The command's counter.")]
    outcome: Annotated[Outcome, Wire("B", "What became of it.")]
    repeat: Annotated[bool, Wire("B", "It had been received before, and was not run again.")]
    saved: Annotated[bool, Wire("B", "The state is on disk, so the change will outlive a reset.")]
    text: Annotated[str, Wire("200s", "What was done, or why not.")]


class ParameterValue(NamedTuple):
    """The answer to `get`."""

    t_s: Timestamp
    key: Annotated[str, Wire("48s", "The profile key.")]
    value: Annotated[str, Wire("800s", "Its value, as in a profile.")]


class QueueEntry(NamedTuple):
    """One line of the answer to `list`."""

    t_s: Timestamp
    line: Annotated[int, Wire("H", "This line, from 0.")]
    lines: Annotated[int, Wire("H", "How many there are.")]
    number: Annotated[int, Wire("I", "The number by which it can be cancelled.")]
    due_utc_s: Annotated[float, Wire("d", "When it will run.")]
    command: Annotated[str, Wire("120s", "The command.")]


class Record(NamedTuple):
    """One record of the answer to `dump`."""

    t_s: Timestamp
    place: Annotated[int, Wire("H", "Its index in the recorder.")]
    utc_s: Annotated[float, Wire("d", "Unix time.")]
    mode: Annotated[Mode, Wire("B", "The mode being flown.")]
    field_nT: Annotated[Vec3, Wire("f", "Calibrated field.")]
    rate_deg_s: Annotated[Vec3, Wire("f", "The filter's rate; without it, the rate across the field.")]
    dipole_Am2: Annotated[Vec3, Wire("f", "The dipole believed given; for a short pulse, its mean.")]
    cores_positive: Annotated[int, Wire("I", "A bit for each core that is positive.")]
    light_suns: Annotated[Faces, Wire("f", "Light on each face.")]


class HorizonCrossings(NamedTuple):
    """Edges from one horizon sensor, in a cycle that had any. Their directions alternate."""

    t_s: Timestamp
    utc_s: Annotated[float, Wire("d", "Unix time at t_s.")]
    sensor: Annotated[int, Wire("B", "0 or 1, as in sensors.horizon_cone_deg.")]
    count: Annotated[int, Wire("B", "How many of the offsets are used.")]  # type: ignore[assignment]
    first_enters: Annotated[bool, Wire("B", "The first edge is from sky to Earth.")]
    offsets_s: Annotated[_EdgeTimes, Wire("f", "Each edge's time, less t_s.")]


APIDS: dict[type, int] = {
    Housekeeping: 100,
    AttitudeReport: 101,
    EventReport: 102,
    Acknowledgement: 103,
    ParameterValue: 104,
    QueueEntry: 105,
    Record: 106,
    HorizonCrossings: 107,
    SunReport: 108,
}
