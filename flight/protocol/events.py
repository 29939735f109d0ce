"""Everything that the flight software can announce."""

from typing import Protocol

from flight.protocol.names import Explained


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
    REVERSAL_UNDONE = 14, "An axis was reversed on board and the rate then grew, so it is back to normal."
    KEY_CHANGED = 16, "A new key was used for the first time, and is now the only one."
    PARAMETERS_SWAPPED = 17, "Control was failing with no word from the ground, so parameters were put back."
    TIME_RECOVERED = 19, "UTC was lost, and has been estimated by matching the magnetometer to the TLE."
    TIME_GIVEN_UP = 20, "That estimate of UTC proved wrong, and was dropped; the text says why."


class Announce(Protocol):
    def __call__(self, event: Event, text: str) -> None: ...
