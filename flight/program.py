"""The flight program: its tasks, and when in the cycle each runs."""

import math

from astro.elements import Elements
from flight.commands.uplink import Commanding
from flight.executive.cycle import ControlCycle
from flight.executive.reporting import attitude_report, housekeeping, record
from flight.executive.satellite import Satellite
from flight.executive.scheduler import Scheduler, Slot
from flight.link.events import Event
from flight.sensing.horizon import HorizonRelay
from flight.state.recorder import CAPACITY
from flight.vocabulary import Fault
from hal import Hardware
from mission.flight_profile import FlightProfile

__all__ = ["FlightProgram"]

_FAILING_CYCLES_TO_RESET = 12


class FlightProgram:
    """`key` authenticates commands. `elements` are those loaded before launch; uplinked ones replace them."""

    def __init__(
        self, profile: FlightProfile, hardware: Hardware, key: bytes, elements: Elements | None = None
    ) -> None:
        self.satellite = Satellite(profile, hardware, elements)
        self.scheduler = Scheduler(hardware.clock, self._task_failed)
        self._cycle = ControlCycle(self.satellite)
        self._commanding = Commanding(self.satellite, key)
        self._horizon = HorizonRelay(self.satellite, hardware.horizon) if hardware.horizon else None
        self._failed = False
        self._failing_cycles = 0
        self._slots: list[Slot] = []
        self._saved_for: object = None
        self._lay_out_cycle()
        self.satellite.on_parameters_changed.append(self._lay_out_cycle)

    def run_cycle(self) -> None:
        self._failed = False
        self.scheduler.run_cycle(self.satellite.profile.cycle.period_s, self._slots)
        self._failing_cycles = self._failing_cycles + 1 if self._failed else 0

    def listen(self) -> None:
        """Run any commands that are waiting. The cycle does this by itself, but only after it has actuated."""
        self._commanding.poll()

    def _lay_out_cycle(self) -> None:
        timing, cycle = self.satellite.profile.cycle, self._cycle
        window_s = timing.window_s
        self._slots = [
            Slot(0.0, "sense", cycle.sense, waits=True),
            Slot(window_s, "check", cycle.check),
            Slot(window_s, "control", cycle.control),
            Slot(window_s, "report", self._report),
            Slot(window_s, "plan", self._plan),
            *(
                Slot(window_s + second, "link", self._link)
                for second in range(math.ceil(timing.period_s - window_s))
            ),
        ]
        if self.satellite.profile.has_rods:
            off_s = timing.period_s - self.satellite.profile.rods.settle_s
            polls = [slot.offset_s for slot in self._slots if slot.name == "link" and slot.offset_s < off_s]
            self._slots += [Slot(offset_s, "switch", cycle.switch, waits=True) for offset_s in polls]
            self._slots.append(Slot(off_s, "settle", cycle.settle))
            self._slots.sort(key=lambda slot: slot.offset_s)

    def _report(self, time_s: float) -> None:
        satellite, seen, estimate = self.satellite, self._cycle.observation, self._cycle.estimate
        if len(satellite.recorder) < CAPACITY:
            satellite.recorder.add(record(time_s, satellite, seen, estimate))
        if self.scheduler.cycles % satellite.profile.link.telemetry_every_cycles == 0:
            satellite.downlink.send(housekeeping(time_s, satellite, seen, estimate, self.scheduler))
            satellite.downlink.send(attitude_report(time_s, satellite, estimate))
        if self._horizon:
            self._horizon.relay(time_s, self._cycle.symptoms)

    def _plan(self, now_s: float) -> None:
        satellite = self.satellite
        satellite.modes.planner.work(now_s)
        satellite.recall_timing()
        satellite.navigator.work(now_s)
        worth_saving = (satellite.modes.mode, satellite.modes.hold, satellite.faults.bits)
        satellite.keeper.changed |= worth_saving != self._saved_for
        self._saved_for = worth_saving
        satellite.keeper.save_if_due()

    def _link(self, _: float) -> None:
        if self._failing_cycles < _FAILING_CYCLES_TO_RESET:
            self.satellite.hardware.watchdog.feed()
        self._commanding.poll()

    def _task_failed(self, name: str, error: Exception) -> None:
        details = f"{name}: {type(error).__name__}: {error}"
        if not self._failed and not self._failing_cycles:
            self.satellite.downlink.announce(Event.TASK_FAILED, details)
        self._failed = True
        self._cycle.symptoms[Fault.TASK_FAILED] = details
