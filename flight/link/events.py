"""Everything that the flight software can announce."""

from typing import Protocol

from flight.vocabulary import Explained


class Event(Explained):
    BOOT = 0, "The flight software started."
    MODE_CHANGED = 1, "A mode was entered; the text gives the reason."
    POSITION_SOURCE = 2, "The source of orbit position changed."
    TASK_FAILED = 3, "A task raised an exception."
    FILTER_RESTARTED = 4, "The attitude filter diverged, and was started again."
    BEYOND_AUTHORITY = 5, "The disturbances are more than the actuators can cancel."
    FAULT = 6, "A monitor tripped; the text names it and the response."
    FAULT_CLEARED = 7, "A fault went away."
    STATE_DAMAGED = 8, "Part of the stored state could not be used."
    STATE_LOST = 9, "Neither copy of the stored state could be read, so it starts from defaults."
    TAGGED_RAN = 10, "A time-tagged command came due."
    TAGGED_EXPIRED = 11, "A time-tagged command was too late to run."
    OFFSET_LEARNT = 12, "The magnetometer offset that was found on board changed; the text gives it."
    CORES_CHOSEN = 13, "Pointing changed between the verniers and the large cores; the text says why."
    REVERSAL_UNDONE = 14, "The rate grew after a monitor reversed an axis, which is now fixed as normal."
    KEY_CHANGED = 16, "A new key was used for the first time, and is now the only one."
    PARAMETERS_SWAPPED = 17, "Control was not working and the ground was silent; the text names the keys."
    TIME_RECOVERED = 19, "UTC was lost, and a time that fits the field is used for position."
    TIME_GIVEN_UP = 20, "The time that was found from the field proved wrong; the text says how."


class Announce(Protocol):
    def __call__(self, event: Event, text: str) -> None: ...
