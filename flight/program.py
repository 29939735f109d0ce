"""The flight program: its tasks, and when in the cycle each runs."""

import math

from astro.elements import Elements
from flight.control.law import Law
from flight.executive.cycle import ControlCycle
from flight.executive.reporting import attitude_report, housekeeping, record, sun_report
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
    """`key` authenticates commands. `elements` are those loaded before launch; uplinked ones replace them.

    `law` is a team's own, which is flown as the mode `user` once the satellite has detumbled.
    """

    def __init__(
        self,
        profile: FlightProfile,
        hardware: Hardware,
        key: bytes,
        elements: Elements | None = None,
        law: type[Law] | None = None,
    ) -> None:
        self.satellite = satellite = Satellite(profile, hardware, key, elements, law)
        self.scheduler = Scheduler(hardware.clock, self._task_failed)
        self._cycle = ControlCycle(satellite)
        self._horizon = hardware.horizon and HorizonRelay(
            hardware.horizon, satellite.profile, satellite.time, satellite.downlink
        )
        self._failed = False
        self._failing_cycles = 0
        self._slots: list[Slot] = []
        self._reported_s = -math.inf
        self._saved_for: object = None
        self._saved_shelter = self.satellite.modes.fallback.standing
        self._lay_out_cycle()
        satellite.tuner.listeners.append(lambda _: self._lay_out_cycle())

    def run_cycle(self) -> None:
        self._failed, satellite = False, self.satellite
        if satellite.pace.choose(satellite.modes.law.hurries):
            satellite.actuators.reconfigure()
            self._lay_out_cycle()
        self.scheduler.run_cycle(self._period_s, self._slots)
        self._failing_cycles = self._failing_cycles + 1 if self._failed else 0

    def listen(self) -> None:
        """Run any commands that are waiting. The cycle does this by itself, but only after it has actuated."""
        self.satellite.commanding.poll()

    def _lay_out_cycle(self) -> None:
        timing, cycle = self.satellite.profile.cycle, self._cycle
        self._period_s, window_s = timing.period_s, timing.window_s
        polls_s = [window_s + second for second in range(math.ceil(timing.period_s - window_s))]
        slots = [
            Slot(0.0, "sense", cycle.sense, waits=True),
            Slot(window_s, "check", cycle.check),
            Slot(window_s, "control", cycle.control),
            Slot(window_s, "report", self._report),
            Slot(window_s, "plan", self._plan),
            *(Slot(poll_s, "link", self._link) for poll_s in polls_s),
            *self.satellite.actuators.slots(polls_s),
        ]
        self._slots = sorted(slots, key=lambda slot: slot.offset_s)

    def _report(self, time_s: float) -> None:
        satellite, seen, estimate = self.satellite, self._cycle.observation, self._cycle.estimate
        if satellite.pace.hurried and time_s - self._reported_s < satellite.pace.usual.period_s:
            return  # The link has room for only so much.
        self._reported_s = time_s
        if len(satellite.recorder) < CAPACITY:
            satellite.recorder.add(record(time_s, satellite, seen, estimate))
        if self.scheduler.cycles % satellite.profile.link.telemetry_every_cycles == 0:
            satellite.downlink.send(housekeeping(time_s, satellite, seen, estimate, self.scheduler))
            if estimate and estimate.sun:
                satellite.downlink.send(sun_report(time_s, estimate.sun, satellite.profile.sun.axis))
            # Last, since the ground takes it for the end of the cycle.
            satellite.downlink.send(attitude_report(time_s, satellite, estimate))
        if self._horizon:
            self._horizon.relay(time_s, satellite.modes.law.spin_rad_s, self._cycle.symptoms)

    def _plan(self, now_s: float) -> None:
        satellite = self.satellite
        satellite.modes.planner.work(now_s)
        satellite.orbit.recall_timing()
        satellite.navigator.work(now_s)
        satellite.offset.work()
        worth_saving = (satellite.modes.mode, satellite.modes.hold, satellite.faults.bits)
        satellite.keeper.changed |= worth_saving != self._saved_for
        self._saved_for = worth_saving
        if (shelter := satellite.modes.fallback.standing) != self._saved_shelter:
            self._saved_shelter = shelter
            satellite.keeper.save()  # The trouble may be about to cause a reset.
        satellite.keeper.save_if_due()

    def _link(self, _: float) -> None:
        if self._failing_cycles < _FAILING_CYCLES_TO_RESET:
            self.satellite.hardware.watchdog.feed()
        self.satellite.commanding.poll()

    def _task_failed(self, name: str, error: Exception) -> None:
        details = f"{name}: {type(error).__name__}: {error}"
        if not self._failed and not self._failing_cycles:
            self.satellite.downlink.announce(Event.TASK_FAILED, details)
        self._failed = True
        self._cycle.symptoms[Fault.TASK_FAILED] = details
