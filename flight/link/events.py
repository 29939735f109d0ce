"""Everything that the flight software can announce."""

from typing import Protocol

from flight.vocabulary import Named


class Event(Named):
    meaning: str

    def __new__(cls, number: int, meaning: str = "") -> "Event":
        event = int.__new__(cls, number)
        event._value_, event.meaning = number, meaning
        return event

    BOOT = 0, "The flight software started."
    MODE_CHANGED = 1, "A mode was entered; the text gives the reason."
    POSITION_SOURCE = 2, "The source of orbit position changed."
    TASK_FAILED = 3, "A task raised an exception."
    FILTER_RESTARTED = 4, "The attitude filter diverged, and was started again."
    BEYOND_AUTHORITY = 5, "The disturbances are more than the actuators can cancel."


class Announce(Protocol):
    def __call__(self, event: Event, text: str) -> None: ...
