"""The telemetry packets. A number that is not known is NaN."""

from typing import Annotated, NamedTuple, get_args

from astro.rotations import Quat
from astro.vectors import Vec3
from flight.protocol.layout import Wire
from flight.protocol.names import CoreGroup, Event, FilterState, Mode, Outcome, PositionSource, Reason, Window

Timestamp = Annotated[float, Wire("d", "The monotonic clock.")]
Six = tuple[float, float, float, float, float, float]  # +x, -x, +y, -y, +z, -z
Session = Annotated[int, Wire("Q", "The number that commands must be signed with until the next boot.")]
# fmt: off
_EdgeTimes = tuple[
    float, float, float, float, float, float, float, float,
    float, float, float, float, float, float, float, float,
]
# fmt: on
EDGES_A_PACKET = len(get_args(_EdgeTimes))
MORE_FAULTS = 31  # The bit in Housekeeping that stands for the faults from this number up.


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
    light_suns: Annotated[Six, Wire("f", "The first six light sensors; by default, the faces.")]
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
    faults: Annotated[int, Wire("I", "A bit for each active fault up to 30. Bit 31 is set for any above.")]
    cores_locked: Annotated[int, Wire("I", "A bit for each core that is locked out.")]
    bus_V: Annotated[float, Wire("f", "Bus voltage.")]
    boots: Annotated[int, Wire("I", "Starts since the state was new.")]
    session: Session
    counter: Annotated[int, Wire("Q", "The counter of the last command accepted.")]
    rejected_frames: Annotated[int, Wire("I", "Frames since boot that were damaged, forged or replayed.")]
    queued: Annotated[int, Wire("H", "Time-tagged commands that are waiting.")]
    recorded: Annotated[int, Wire("H", "Records in the recorder.")]


class Beacon(NamedTuple):
    """The chief facts in one frame of 128 bytes, for stations that cannot join segments.

    It is sent every `link.beacon_s` on a radio whose frames are too small for Housekeeping.
    """

    t_s: Timestamp
    utc_s: Annotated[float, Wire("d", "Unix time.")]
    mode: Annotated[Mode, Wire("B", "The mode being flown.")]
    reason: Annotated[Reason, Wire("B", "Why it was entered.")]
    hold: Annotated[bool, Wire("B", "Automatic transitions are stopped.")]
    position_source: Annotated[PositionSource, Wire("B", "Where the orbit position comes from.")]
    faults: Annotated[int, Wire("I", "A bit for each active fault up to 30. Bit 31 is set for any above.")]
    boots: Annotated[int, Wire("I", "Starts since the state was new.")]
    bus_V: Annotated[float, Wire("f", "Bus voltage.")]
    energy_j: Annotated[float, Wire("d", "Actuator energy since boot, by the profile; without PWM ripple.")]
    field_nT: Annotated[Vec3, Wire("f", "Calibrated field, in the middle of the quiet window.")]
    dipole_Am2: Annotated[Vec3, Wire("f", "The dipole believed given; for a short pulse, its mean.")]
    rate_deg_s: Annotated[Vec3, Wire("f", "A filter's rate; without one, the rate across the field.")]
    body_to_eci: Annotated[Quat, Wire("f", "Attitude in TEME; without elements, in a frame of unknown node.")]
    pointing_error_deg: Annotated[float, Wire("f", "The largest angle between an axis and its target.")]
    sun_angle_deg: Annotated[float, Wire("f", "The Sun's angle from sun.axis.")]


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
    """The body filter's estimate, once a cycle while it knows where the Sun is."""

    t_s: Timestamp
    sun_body: Annotated[Vec3, Wire("f", "The Sun's direction, carried through eclipse.")]
    three_sigma_deg: Annotated[float, Wire("f", "Its uncertainty.")]
    sun_angle_deg: Annotated[float, Wire("f", "Its angle from sun.axis.")]
    in_sunlight: Annotated[bool, Wire("B", "Some face is lit.")]
    rate_deg_s: Annotated[Vec3, Wire("f", "Body rate.")]
    residual_dipole_Am2: Annotated[Vec3, Wire("f", "The spacecraft's own dipole.")]


class InnovationReport(NamedTuple):
    """Each sensor's innovation, which is its reading less the filter's prediction, once a cycle while a filter runs.

    A test ratio is the innovation squared over its expected variance, for each axis: about 1 when all is well.
    """

    t_s: Timestamp
    field_innovation_nT: Annotated[Vec3, Wire("f", "The magnetometer's.")]
    field_test_ratio: Annotated[float, Wire("f", "Its test ratio.")]
    gyro_innovation_deg_s: Annotated[Vec3, Wire("f", "The gyro's.")]
    gyro_test_ratio: Annotated[float, Wire("f", "Its test ratio.")]
    light_innovation_suns: Annotated[Six, Wire("f", "Those of the first six light sensors that were used.")]
    light_test_ratio: Annotated[float, Wire("f", "The test ratio of all that were used.")]


class MoreFaults(NamedTuple):
    """The faults that Housekeeping has no room for. It is sent beside that, while one of them is active."""

    t_s: Timestamp
    faults: Annotated[int, Wire("Q", "A bit for each fault that is active; the lowest is number 31.")]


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
    light_suns: Annotated[Six, Wire("f", "The first six light sensors; by default, the faces.")]


class HorizonCrossings(NamedTuple):
    """Edges from one horizon sensor, in a cycle that had any. Their directions alternate."""

    t_s: Timestamp
    utc_s: Annotated[float, Wire("d", "Unix time at t_s.")]
    sensor: Annotated[int, Wire("B", "0 or 1, as in sensors.horizon_cone_deg.")]
    count: Annotated[int, Wire("B", "How many of the offsets are used.")]  # type: ignore[assignment]
    first_enters: Annotated[bool, Wire("B", "The first edge is from sky to Earth.")]
    offsets_s: Annotated[_EdgeTimes, Wire("f", "Each edge's time, less t_s.")]


class Receipt(NamedTuple):
    """The signed answer to a command. It takes the place of Acknowledgement on a radio."""

    t_s: Timestamp
    session: Session
    counter: Annotated[int, Wire("Q", "The command's counter.")]
    outcome: Annotated[Outcome, Wire("B", "What became of it.")]
    repeat: Annotated[bool, Wire("B", "It had been received before, and was not run again.")]
    saved: Annotated[bool, Wire("B", "The state is on disk, so the change will outlive a reset.")]
    text: Annotated[str, Wire("200s", "What was done, or why not, for people.")]
    number: Annotated[
        int,
        Wire(
            "Q",
            "For old_counter, the last counter accepted. For queued, the tag's number. "
            "For a batch, how many were accepted. For `list` and `dump`, how many replies follow.",
        ),
    ]
    forgotten: Annotated[bool, Wire("B", "For old_counter: too old to tell whether it ran.")]
    signature: Annotated[
        bytes, Wire("8s", "HMAC-SHA-256 of this message with an empty signature, cut short.")
    ]


class Refusal(NamedTuple):
    """On a radio, the answer to a wrong signature. It is shorter than any command, and is not signed."""

    counter: Annotated[int, Wire("Q", "The command's counter.")]


class HistoryIndex(NamedTuple):
    """The start of the answer to `history`: the numbers of the samples and events in the hours asked for."""

    series: Annotated[int, Wire("Q", "Changes if the state is lost, since numbers may then be used again.")]
    first_sample: Annotated[int, Wire("I", "The oldest sample.")]
    end_sample: Annotated[int, Wire("I", "One more than the newest.")]
    first_event: Annotated[int, Wire("I", "The oldest event.")]
    end_event: Annotated[int, Wire("I", "One more than the newest.")]


_HISTORY_TIME = "Unix time, or the uptime if that was not known."
_Four = tuple[float, float, float, float]
_FourWhole = tuple[int, int, int, int]
SAMPLES_A_PAGE = 4


class HistoryPage(NamedTuple):
    """Four samples of the history, each of five minutes. A time of 0 marks one that is not there."""

    page: Annotated[int, Wire("I", "The number of its first sample, over four.")]
    time_s: Annotated[_FourWhole, Wire("I", f"At the end. {_HISTORY_TIME}", numbered=True)]
    mode: Annotated[_FourWhole, Wire("B", "The mode at the end, by its number.", numbered=True)]
    faults: Annotated[
        _FourWhole, Wire("I", "The fault bits of Housekeeping that were ever set.", numbered=True)
    ]
    rate_deg_s: Annotated[_Four, Wire("f", "The highest body rate.", numbered=True)]
    error_deg: Annotated[_Four, Wire("f", "The largest pointing error, or Sun angle.", numbered=True)]
    power_mw: Annotated[_Four, Wire("f", "Mean actuator power.", numbered=True)]
    bus_V: Annotated[_Four, Wire("f", "The lowest bus voltage.", numbered=True)]


class HistoryEvent(NamedTuple):
    """One event from the stored log."""

    number: Annotated[int, Wire("I", "Events before it, since the state was new.")]
    samples: Annotated[int, Wire("I", "Samples of the history before it.")]
    time_s: Annotated[int, Wire("I", _HISTORY_TIME)]
    event: Annotated[Event, Wire("B", "What happened.")]
    text: Annotated[str, Wire("120s", "The details.")]


class Segment(NamedTuple):
    """Part of a packet that is too long for the radio's frame. Commands are cut in the same way."""

    check: Annotated[int, Wire("I", "CRC-32 of the whole packet, which also tells packets apart.")]
    part: Annotated[int, Wire("B", "This part, from 0.")]
    parts: Annotated[int, Wire("B", "How many there are.")]
    data: Annotated[bytes, Wire("1000s", "Its bytes.")]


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
    InnovationReport: 109,
    MoreFaults: 116,
    Beacon: 117,
}
# A message that has text is sent in this form on a radio, and one that is only listed here always is.
COMPACT_APIDS: dict[type, int] = {
    Receipt: 110,
    Refusal: 111,
    HistoryIndex: 112,
    HistoryPage: 113,
    HistoryEvent: 114,
    Segment: 115,
    EventReport: 122,
    ParameterValue: 124,
    QueueEntry: 125,
}
