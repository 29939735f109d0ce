"""Counts symptoms against the fault table."""

from flight.protocol.events import Announce, Event
from flight.protocol.names import Fault
from flight.supervise.faults import RULES, Response

Symptoms = dict[Fault, str]  # What the monitors saw this cycle, with the details.


class Supervisor:
    def __init__(self, announce: Announce) -> None:
        self._announce = announce
        self._suspected: dict[Fault, int] = {}
        self.active: dict[Fault, int] = {}  # Each with the cycles since its last symptom.
        self.responses: set[Response] = set()
        self.bits = 0

    def update(self, symptoms: Symptoms) -> None:
        if not (symptoms or self._suspected or self.active):
            return
        for fault in sorted({*symptoms, *self._suspected, *self.active}):
            rule, seen = RULES[fault], fault in symptoms
            if fault in self.active:
                self.active[fault] = 0 if seen else self.active[fault] + 1
                if self.active[fault] >= rule.clear_cycles:
                    self._clear(fault)
                continue
            count = self._suspected.pop(fault, 0) + (1 if seen else -1)
            if count >= rule.trip_cycles:
                self.active[fault] = 0
                self._announce(Event.FAULT, f"{fault.label}: {rule.response.label}: {symptoms[fault]}")
            elif count > 0:
                self._suspected[fault] = count
        self._sum_up()

    def clear(self, *faults: Fault) -> None:
        """For faults whose responses hide their symptoms, when there is reason to try again."""
        for fault in self.active.keys() & faults:
            self._clear(fault)
        self._sum_up()

    def _clear(self, fault: Fault) -> None:
        del self.active[fault]
        self._announce(Event.FAULT_CLEARED, fault.label)

    def _sum_up(self) -> None:
        self.responses = {RULES[fault].response for fault in self.active}
        self.bits = sum(1 << fault for fault in self.active)
