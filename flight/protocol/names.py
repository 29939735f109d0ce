"""The names that flight code, packets and ground tools share. Their numbers never change."""

from enum import IntEnum
from typing import Self


class Named(IntEnum):
    @property
    def label(self) -> str:
        return self.name.lower()


class Explained(Named):
    """Declared as a number and a meaning."""

    meaning: str

    def __new__(cls, number: int, meaning: str = "") -> Self:
        member = int.__new__(cls, number)
        member._value_, member.meaning = number, meaning
        return member


class Mode(Explained):
    OFF = 0, "The actuators rest."
    DETUMBLE = 1, "Brake the tumble. Mentch calls it Mode 1."
    BIAS = 2, "Hold the target, with extra pulls at the north pole and the equator (Mentch's Mode 2)."
    POLAR = 3, "Hold the target, with an extra pull at the north pole only (Mentch's Mode 3)."
    KICK = 4, "One strong push, to leave an attitude that is stable but wrong."
    POINT = 5, "Turn to the target attitude, and hold it."
    DAMP = 6, "Keep the rate low, where pointing cannot work."
    PASSIVE = 7, "Act as a compass needle along y, using no power."
    SPINUP = 8, "Spin up about x."
    SPIN = 9, "Rest while spinning, and brake if the spin is too fast."
    NADIR = 10, "Point at the Earth by one of Ton's (2009) laws."
    COMPASS = 11, "Turn a body axis onto the field."
    USER = 12, "The team's own law. Given one, it follows detumbling in every plan."
    SUN = 13, "Spin, with one axis to the Sun."


class CoreGroup(Named):
    USUAL = 0  # Whichever the mode uses by itself.
    LARGE = 1
    VERNIER = 2


class Window(Named):
    NONE = 0
    NORTH_POLE = 1
    EQUATOR_NORTHBOUND = 2
    EQUATOR_SOUTHBOUND = 3


class Reason(Explained):
    """Why a mode was entered."""

    BOOT = 0, "It is the profile's first mode."
    COMMANDED = 1, "The ground asked for it."
    DETUMBLED = 2, "The tumble has been stopped."
    TUMBLING = 3, "The rate is too high to point."
    ORBITS_DONE = 4, "The time in `bias` has reached bias.promote_after_orbits."
    RETROGRADE = 5, "The body is turning backwards: the field pointed up at mid-northern latitudes."
    REVERSED = 6, "The body is upside down: the field pointed up at the north pole."
    KICKED = 7, "The push out of a wrong attitude has been given."
    CAPTURED = 8, "The pointing error is small, and is predicted to stay small."
    DRIFTING = 9, "The pointing error has grown, or is predicted to."
    WRONG_LOCK = 10, "The pointing error is more than 90 degrees."
    ATTITUDE_UNKNOWN = 11, "The attitude is not yet known well enough."
    OVERPOWERED = 12, "The residual dipole is more than the actuators can cancel."
    NOT_CAPTURED = 13, "The target was not reached in the time allowed."
    RETRY = 14, "Pointing may be possible again."
    RESUMED = 15, "It was being flown before a reset."
    GROUND_SILENT = 16, "A hold, or a mode outside the plan, ended because the ground was not heard."
    SPUN_UP = 17, "The spin reached its target."
    SLOWED = 18, "The spin fell 5 % below its target."
    CANNOT_POINT = 19, "Pointing gave up, and the profile names a fallback."
    NO_ORBIT = 20, "The time or the elements are lost, and the profile names a fallback."
    LOW_BUS = 21, "The bus voltage is low, and there is a fallback."
    OVER_CEILING = 22, "The rate passed faults.rate_ceiling_deg_s. Housekeeping gives this as `tumbling`."
    ABANDONED = 23, "The law hung, or the mode kept ending in a reset. Housekeeping gives this as `retry`."

    @property
    def in_housekeeping(self) -> "Reason":
        """Older ground stations drop a packet that has a number which they do not know."""
        return _OLDER_REASONS.get(self, self)


_OLDER_REASONS = {Reason.OVER_CEILING: Reason.TUMBLING, Reason.ABANDONED: Reason.RETRY}


class PositionSource(Named):
    NONE = 0
    ELEMENTS = 1
    TIMING = 2
    AUTOMATIC = 3


class FilterState(Named):
    STOPPED = 0
    CONVERGING = 1
    SETTLED = 2


class PositionChoice(Named):
    BEST = 0
    ELEMENTS = 1
    TIMING = 2
    AUTOMATIC = 3


class Axis(Named):
    X = 0
    Y = 1
    Z = 2


class Polarity(Named):
    OPPOSITE = 0
    POSITIVE = 1
    NEGATIVE = 2


class Outcome(Named):
    """What became of a command."""

    DONE = 0
    QUEUED = 1
    REFUSED = 2
    FAILED = 3
    BAD_SIGNATURE = 4
    OLD_COUNTER = 5
    OLD_SESSION = 6


class Fault(Explained):
    """Numbers up to 30 are bits in Housekeeping, and those from 31 to 94 are bits in MoreFaults."""

    MAGNETOMETER_SILENT = 0, "Most magnetometer samples did not arrive."
    MAGNETOMETER_STUCK = 1, "A magnetometer axis gave the same reading for a whole cycle."
    MAGNETOMETER_SPIKING = 2, "Some magnetometer samples are far from their neighbours."
    MAGNETOMETER_OVERFLOW = 3, "The field was beyond the magnetometer's range."
    MAGNETOMETER_SCALE = 4, "The field is too strong or too weak, or its strength jumped."
    LIGHT_SILENT = 5, "The light sensors gave no reading."
    LIGHT_FACE_DEAD = 6, "A light sensor does not answer, or is dark where the others say that it is lit."
    GYRO_SILENT = 7, "The gyro gave no reading."
    CORE_STUCK = 8, "A core's or a rod's field did not change when it was driven."
    AXIS_REVERSED = 9, "The rod or the cores of one axis act in the wrong direction."
    CAPACITOR = 10, "A capacitor did not charge."
    RATE_GROWING = 11, "The rate grew while it was being damped."
    LOW_VOLTAGE = 12, "The bus voltage is low."
    UTC_UNSET = 13, "The system does not know UTC."
    UTC_JUMPED = 14, "The system's UTC jumped."
    ELEMENTS_STALE = 15, "The TLE is older than faults.stale_elements_days."
    ELEMENTS_WRONG = 16, "The field's strength is not what the TLE and the time predict."
    GROUND_SILENT = 17, "The ground left a hold, mode, core or sign set by hand, and has long been silent."
    TASK_FAILED = 18, "A control task raised an exception, or produced a number that is not finite."
    STORAGE = 19, "The state could not be written."
    OVERSPEED = 20, "The spin is above spin.overspeed_rpm."
    HORIZON_SENSOR = 21, "A horizon sensor cannot be read, chatters, or was silent for an orbit of spinning."
    LAW_FAILED = 22, "The team's own law raised an exception or returned nonsense, so the actuators rested."
    POINTING_POOR = 23, "`point` has been further than point.poor_deg from its target in each of two orbits."
    RATE_IN_DOUBT = 24, "The rate seemed to grow while it was being damped, so it is being measured at rest."
    AXIS_IN_DOUBT = 25, "An axis seems to act in the wrong direction, and has not been reversed."
    NO_KEY = 26, "There is no key, so no command can be accepted."
    CHORE_FAILED = 27, "A task that control does not need, such as reporting, raised an exception."
    DEPLOY_WAIT = 28, "modes.deploy_wait_s has not yet passed, so nothing is actuated."
    UTC_GUESSED = 29, "UTC is estimated from the magnetometer. Commands tagged with a UTC wait for `time`."
    OVER_CEILING = 30, "The rate is above faults.rate_ceiling_deg_s."
    FILE_DAMAGED = 31, "The profile, its calibration or the orbit's file could not be used at this start."
    LAW_ABANDONED = 32, "The team's law hung, caused resets or cannot be loaded. `mode user` tries it again."
    OFFSET_STEP = 33, "The magnetometer's reading stepped, and a new offset is being tested."


class Event(Explained):
    BOOT = 0, "The flight software started."
    MODE_CHANGED = 1, "A mode was entered; the text gives the reason."
    POSITION_SOURCE = 2, "The source of orbit position changed."
    TASK_FAILED = 3, "Part of the flight software raised an exception; the text says which."
    FILTER_RESTARTED = 4, "The attitude estimate no longer fitted the sensors, and was started again."
    BEYOND_AUTHORITY = 5, "The disturbances are more than the actuators can cancel."
    FAULT = 6, "A fault was detected; the text names it and what is being done."
    FAULT_CLEARED = 7, "A fault went away."
    STATE_DAMAGED = 8, "Part of the stored state could not be used."
    STATE_LOST = 9, "Neither copy of the stored state could be read, so it starts from defaults."
    TAGGED_RAN = 10, "A time-tagged command reached its time, and ran."
    TAGGED_EXPIRED = 11, "A time-tagged command was too late to run."
    OFFSET_LEARNT = 12, "The magnetometer offset that was found on board changed; the text gives it."
    CORES_CHOSEN = 13, "Pointing changed between the small cores and the large ones; the text says why."
    REVERSAL_UNDONE = 14, "The way that an axis is driven was overruled; the text says which, and why."
    KEY_CHANGED = 16, "A new key was used for the first time, and is now the only one."
    PARAMETERS_SWAPPED = 17, "Control was failing with no word from the ground, so parameters were put back."
    TIME_RECOVERED = 19, "UTC was lost, and has been estimated by matching the magnetometer to the TLE."
    TIME_GIVEN_UP = 20, "That estimate of UTC proved wrong, and was dropped; the text says why."
