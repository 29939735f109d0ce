"""For each fault: how many cycles trip it, how many clear it, and what is done meanwhile."""

from typing import NamedTuple

from flight.persistence import Persistence
from flight.protocol.names import Event, Explained, Fault
from flight.protocol.values import Announce, Symptoms
from flight.store.state import FlightState


class Response(Explained):
    REPORT = 0, "Carry on."
    REST = 1, "Rest the actuators."
    DO_WITHOUT = 2, "Carry on without that sensor, core or capacitor."
    COMPENSATE = 3, "Drive that axis the other way."
    SAVE_POWER = 4, "Turn to the Sun if that earns more than it costs; otherwise rest, and stop charging."
    KEEP_OWN_TIME = 5, "Count time on board, and do not follow the system's."
    DOUBT_ELEMENTS = 6, "Take position from `timing` or the magnetometer, once either gives it."
    RELEASE_HOLD = 7, "Undo what was set by hand, and enter `detumble` (on a spinner, `spinup`)."
    RESTART = 8, "Restart the filter and the law; if it goes on, let the watchdog reset."
    DROP_ELEMENTS = 9, "Ignore the TLE, and only damp until `timing` or the magnetometer gives position."
    BRAKE = 10, "The spin modes brake it back to spin.rate_rpm."
    DETUMBLE = 11, "Enter `detumble` from any mode but `off`, held or not, and find the signs that brake."
    ABANDON_LAW = 12, "Leave the mode `user`, held or not, and fly the plan without it."


class Rule(NamedTuple):
    trip_cycles: int  # Cycles with the symptom, less those without.
    clear_cycles: int  # Cycles in a row without it.
    response: Response


# Whatever this table says, bad samples are never used, and nothing is driven during the deployment wait.
# A longer trip rides out more glitches, and lets a real fault act for longer. A longer clear is as cautious.
# fmt: off
RULES = {
    Fault.MAGNETOMETER_SILENT:   Rule( 2,    3, Response.REST),
    Fault.MAGNETOMETER_STUCK:    Rule( 2,    3, Response.REST),
    Fault.MAGNETOMETER_SPIKING:  Rule( 3,    6, Response.REPORT),
    Fault.MAGNETOMETER_OVERFLOW: Rule( 2,    3, Response.REST),
    Fault.MAGNETOMETER_SCALE:    Rule( 2,    4, Response.REST),
    Fault.LIGHT_SILENT:          Rule( 3,    3, Response.DO_WITHOUT),
    Fault.LIGHT_FACE_DEAD:       Rule( 1,    1, Response.DO_WITHOUT),
    Fault.GYRO_SILENT:           Rule( 3,    3, Response.DO_WITHOUT),
    Fault.CORE_STUCK:            Rule( 1,    1, Response.DO_WITHOUT),
    Fault.AXIS_REVERSED:         Rule( 1,    1, Response.COMPENSATE),
    Fault.CAPACITOR:             Rule( 3,    2, Response.DO_WITHOUT),
    Fault.RATE_GROWING:          Rule( 1, 2000, Response.REST),
    Fault.LOW_VOLTAGE:           Rule( 2,    6, Response.SAVE_POWER),
    Fault.UTC_UNSET:             Rule( 1,    1, Response.KEEP_OWN_TIME),
    Fault.UTC_JUMPED:            Rule( 1,    1, Response.KEEP_OWN_TIME),
    Fault.ELEMENTS_STALE:        Rule( 1,    1, Response.DOUBT_ELEMENTS),
    Fault.ELEMENTS_WRONG:        Rule(40,  600, Response.DROP_ELEMENTS),
    Fault.GROUND_SILENT:         Rule( 1,    1, Response.RELEASE_HOLD),
    Fault.TASK_FAILED:           Rule( 1,    3, Response.RESTART),
    Fault.STORAGE:               Rule( 1,    1, Response.REPORT),
    Fault.OVERSPEED:             Rule( 1,    1, Response.BRAKE),
    Fault.HORIZON_SENSOR:        Rule( 2,    3, Response.REPORT),
    Fault.LAW_FAILED:            Rule( 1,   60, Response.REPORT),
    Fault.POINTING_POOR:         Rule( 1,    1, Response.REPORT),
    Fault.RATE_IN_DOUBT:         Rule( 1,    1, Response.REST),
    Fault.AXIS_IN_DOUBT:         Rule( 1,    1, Response.REPORT),
    Fault.NO_KEY:                Rule( 1,    1, Response.REPORT),
    Fault.CHORE_FAILED:          Rule( 1,   60, Response.REPORT),
    Fault.DEPLOY_WAIT:           Rule( 1,    1, Response.REST),
    Fault.UTC_GUESSED:           Rule( 1,    1, Response.REPORT),
    Fault.OVER_CEILING:          Rule( 3,   30, Response.DETUMBLE),
    Fault.FILE_DAMAGED:          Rule( 1,    1, Response.REPORT),
    Fault.LAW_ABANDONED:         Rule( 1,    1, Response.ABANDON_LAW),
    Fault.OFFSET_STEP:           Rule( 1,    1, Response.REST),
}
# fmt: on


class FaultList:
    """Counts the symptoms against the table. Monitors add to `symptoms` as they see them."""

    def __init__(self, state: FlightState, announce: Announce) -> None:
        self._state, self._announce = state, announce
        self.symptoms: Symptoms = {}
        self._suspected: dict[Fault, Persistence] = {}
        self.active: dict[Fault, Persistence] = {}  # Each counts the cycles since its last symptom.
        self.responses: dict[Response, set[Fault]] = {}
        self.bits = 0

    @property
    def concerned(self) -> bool:
        """Some fault is active, or suspected."""
        return bool(self.active or self._suspected)

    def update(self) -> None:
        for fault in sorted({*self.symptoms, *self._suspected, *self.active}):
            rule, seen = RULES[fault], fault in self.symptoms
            if fault in self.active:
                if self.active[fault].update(not seen) >= rule.clear_cycles:
                    self.clear(fault)
                continue
            suspected = self._suspected.pop(fault, None) or Persistence(leaky=True)
            if suspected.update(seen) >= rule.trip_cycles:
                self.active[fault] = Persistence()
                self._changed(Event.FAULT, f"{fault.label}: {rule.response.label}: {self.symptoms[fault]}")
            elif suspected.count:
                self._suspected[fault] = suspected
        self.symptoms.clear()

    def clear(self, fault: Fault) -> None:
        if self.active.pop(fault, None):
            self._changed(Event.FAULT_CLEARED, fault.label)

    def reconsider(self, *faults: Fault) -> None:
        """These hide their own symptoms, so they are cleared when there is reason to try again. Both by default."""
        for fault in faults or (Fault.RATE_GROWING, Fault.ELEMENTS_WRONG):
            self.clear(fault)
            if fault == Fault.RATE_GROWING:
                self._state.baseline = None

    def _changed(self, event: Event, text: str) -> None:
        self.bits, self.responses = sum(1 << fault for fault in self.active), {}
        for fault in self.active:
            self.responses.setdefault(RULES[fault].response, set()).add(fault)
        self._announce(event, text)
