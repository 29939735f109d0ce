"""The named states that flight code, packets and ground tools share. Their numbers are on the wire."""

from enum import IntEnum
from typing import Self


class Named(IntEnum):
    @property
    def label(self) -> str:
        return self.name.lower()


class Mode(Named):
    OFF = 0
    DETUMBLE = 1
    BIAS = 2
    POLAR = 3
    KICK = 4
    POINT = 5
    DAMP = 6
    PASSIVE = 7


class CoreGroup(Named):
    USUAL = 0  # Whichever the mode uses by itself.
    LARGE = 1
    VERNIER = 2


class Window(Named):
    NONE = 0
    NORTH_POLE = 1
    EQUATOR_NORTHBOUND = 2
    EQUATOR_SOUTHBOUND = 3


class Reason(Named):
    """Why a mode was entered."""

    BOOT = 0
    COMMANDED = 1
    DETUMBLED = 2
    TUMBLING = 3
    ORBITS_DONE = 4
    RETROGRADE = 5
    REVERSED = 6
    KICKED = 7
    CAPTURED = 8
    DRIFTING = 9
    WRONG_LOCK = 10
    ATTITUDE_UNKNOWN = 11
    OVERPOWERED = 12
    NOT_CAPTURED = 13
    RETRY = 14
    RESUMED = 15
    GROUND_SILENT = 16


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


class Explained(Named):
    """Declared as a number and a meaning."""

    meaning: str

    def __new__(cls, number: int, meaning: str = "") -> Self:
        member = int.__new__(cls, number)
        member._value_, member.meaning = number, meaning
        return member


class Fault(Explained):
    """Each number is the fault's bit in housekeeping."""

    MAGNETOMETER_SILENT = 0, "Most samples did not arrive."
    MAGNETOMETER_STUCK = 1, "An axis read the same throughout a window."
    MAGNETOMETER_SPIKING = 2, "Single samples stand far from their neighbours."
    MAGNETOMETER_OVERFLOW = 3, "Samples overflowed."
    MAGNETOMETER_SCALE = 4, "The field is too strong or too weak, or its strength jumped."
    LIGHT_SILENT = 5, "The light sensors gave no reading."
    LIGHT_FACE_DEAD = 6, "A face is dark where the others and the filter say that it is lit."
    GYRO_SILENT = 7, "The gyro gave no reading."
    CORE_STUCK = 8, "A core's field did not change when it was fired."
    AXIS_REVERSED = 9, "An axis's field changed the wrong way when it was fired."
    CAPACITOR = 10, "A capacitor did not charge."
    RATE_GROWING = 11, "The rate grew while it was being damped."
    LOW_VOLTAGE = 12, "The bus voltage is low."
    UTC_UNSET = 13, "The system does not know UTC."
    UTC_JUMPED = 14, "The system's UTC jumped."
    ELEMENTS_STALE = 15, "The elements are far from their epoch."
    ELEMENTS_WRONG = 16, "The field's strength is not what the elements and the time predict."
    GROUND_SILENT = 17, "A mode is held, and no command has come for a long time."
    TASK_FAILED = 18, "A task raised an exception, or produced a number that is not finite."
    STORAGE = 19, "The state could not be written."
