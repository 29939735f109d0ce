"""The flight program: its tasks, and when in the cycle each runs."""

import math
from contextlib import suppress
from functools import partial
from itertools import pairwise

from astro.elements import Elements
from flight.control.law import Law
from flight.cycle import ControlCycle
from flight.link.horizon import HorizonRelay
from flight.link.reporting import attitude_report, housekeeping, record, sun_report
from flight.link.sampling import Sampler
from flight.protocol.events import Event
from flight.protocol.names import Fault
from flight.satellite import Satellite
from flight.scheduler import Scheduler, Slot
from flight.store.recorder import CAPACITY
from hal import Hardware, HardwareError
from mission.flight_profile import FlightProfile

__all__ = ["FlightProgram"]

_FAILING_CYCLES_TO_RESET = 12
_CHORES = ("report", "learn", "save", "link")  # Control goes on without these tasks.


class FlightProgram:
    """`key` authenticates commands. With None, the stored copy does, if there is one.

    `elements` are those loaded before launch; uplinked ones replace them.
    `law` is a team's own, which is flown as the mode `user` once the satellite has detumbled.
    """

    def __init__(
        self,
        profile: FlightProfile,
        hardware: Hardware,
        key: bytes | None,
        elements: Elements | None = None,
        law: type[Law] | None = None,
    ) -> None:
        self._assemble = partial(Satellite, profile, hardware, key, elements, law)
        self._boot()

    def _boot(self) -> None:
        self.satellite = satellite = self._assemble()
        hardware = satellite.hardware
        self.scheduler = Scheduler(hardware.clock, self._task_failed)
        self._cycle, self._sampler = ControlCycle(satellite), Sampler(satellite.history)
        self._horizon = hardware.horizon and HorizonRelay(
            hardware.horizon, satellite.profile, satellite.time, satellite.downlink
        )
        self._failed = False
        self._failing_cycles = 0
        self._slots: list[Slot] = []
        self._reported_s = -math.inf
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
        if self._failing_cycles == _FAILING_CYCLES_TO_RESET:
            satellite.keeper.save()  # Or a run of such resets would stop the timers.
        if satellite.restart.wanted:
            self._restart()

    def listen(self) -> None:
        """Run any commands that are waiting. The cycle does this by itself, but only after it has actuated."""
        self.satellite.commanding.poll()

    def _restart(self) -> None:
        satellite, hardware = self.satellite, self.satellite.hardware
        satellite.restart.wanted = False
        hardware.clock.sleep_until(self.scheduler.next_start_s)
        satellite.recorder.save()
        if satellite.keeper.save():  # Otherwise the command would be forgotten, and its retry run again.
            with suppress(HardwareError):
                satellite.actuators.stand_down()
            self._boot()

    def _lay_out_cycle(self) -> None:
        timing, cycle = self.satellite.profile.cycle, self._cycle
        self._period_s, window_s = timing.period_s, timing.window_s
        polls_s = [window_s + second for second in range(math.ceil(timing.period_s - window_s))]
        # On a slow radio, turns are taken in seconds, so it is read twice as often.
        halves_s = [poll_s + 0.5 for poll_s in polls_s if poll_s + 1 <= timing.period_s]
        links_s = sorted(polls_s + halves_s * bool(self.satellite.profile.link.air_baud))
        gaps = pairwise([*links_s, timing.period_s + window_s])
        slots = [
            Slot(0.0, "sense", cycle.sense, waits=True),
            Slot(window_s, "check", cycle.check),
            Slot(window_s, "control", cycle.control),
            Slot(window_s, "report", self._report),
            Slot(window_s, "plan", self._plan),
            Slot(window_s, "learn", self._learn),
            Slot(window_s, "save", self._save),
            *(Slot(poll_s, "link", partial(self._link, next_s - poll_s)) for poll_s, next_s in gaps),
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
        state = housekeeping(time_s, satellite, seen, estimate, self.scheduler)
        sun = (
            sun_report(time_s, estimate.sun, satellite.profile.sun.axis)
            if estimate and estimate.sun
            else None
        )
        attitude = attitude_report(time_s, satellite, estimate)
        self._sampler.note(state, attitude, sun)
        if self.scheduler.cycles % satellite.profile.link.telemetry_every_cycles == 0:
            # The attitude is last, since the ground takes it for the end of the cycle.
            satellite.downlink.report((state, sun, attitude) if sun else (state, attitude))
        if self._horizon:
            self._horizon.relay(time_s, satellite.modes.law.spin_rad_s, self._cycle.symptoms)

    def _plan(self, now_s: float) -> None:
        self.satellite.modes.planner.work(now_s)

    def _learn(self, now_s: float) -> None:
        satellite = self.satellite
        satellite.orbit.recall_timing()
        satellite.navigator.work(now_s)
        satellite.offset.work()

    def _save(self, _: float) -> None:
        satellite, modes = self.satellite, self.satellite.modes
        astray = Fault.POINTING_POOR in satellite.faults.active or modes.mode.declared.detumbles
        satellite.settings.judge(self._cycle.steered and not self._failed and (modes.hold or not astray))
        if (shelter := satellite.modes.fallback.standing) != self._saved_shelter:
            self._saved_shelter = shelter
            satellite.keeper.save()  # The trouble may be about to cause a reset.
        satellite.keeper.save_if_due()

    def _link(self, gap_s: float, _: float) -> None:
        if self._failing_cycles < _FAILING_CYCLES_TO_RESET:
            self.satellite.hardware.watchdog.feed()
        self.satellite.commanding.poll(gap_s)

    def _task_failed(self, name: str, error: Exception) -> None:
        details = f"{name}: {type(error).__name__}: {error}"
        if name in _CHORES:
            if Fault.CHORE_FAILED not in (*self._cycle.symptoms, *self.satellite.faults.active):
                self.satellite.downlink.announce(Event.TASK_FAILED, details)
            self._cycle.symptoms[Fault.CHORE_FAILED] = details
            return
        if not self._failed and not self._failing_cycles:
            self.satellite.downlink.announce(Event.TASK_FAILED, details)
        self._failed = True
        self._cycle.symptoms[Fault.TASK_FAILED] = details
