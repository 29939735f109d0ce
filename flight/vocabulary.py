"""The named states that flight code, packets and ground tools share. Their numbers are on the wire."""

from enum import IntEnum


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


class PositionSource(Named):
    NONE = 0
    ELEMENTS = 1
    TIMING = 2
    AUTOMATIC = 3


class FilterState(Named):
    STOPPED = 0
    CONVERGING = 1
    SETTLED = 2
