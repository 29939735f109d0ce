"""The flight program: sense, estimate, choose the mode, compute a dipole, actuate, report."""

from astro.elements import Elements
from flight.actuation.cores import CoreAllocator
from flight.actuation.demand import NEUTRAL, DipoleHistory
from flight.estimation.estimate import Estimate
from flight.estimation.estimator import Estimator
from flight.estimation.navigator import Navigator
from flight.link.downlink import Downlink
from flight.link.events import Event
from flight.modes.manager import ModeManager
from flight.reporting import attitude_report, housekeeping
from flight.scheduler import Scheduler, Slot
from flight.sensing import Observation, observe
from hal import Hardware
from mission.flight_profile import FlightProfile


class FlightProgram:
    def __init__(self, profile: FlightProfile, hardware: Hardware, elements: Elements | None = None) -> None:
        assert hardware.lpmt
        self._profile, self._hardware = profile, hardware
        self._downlink = Downlink(hardware.radio, hardware.clock)
        announce = self._downlink.announce
        announce(Event.BOOT, "")
        self.scheduler = Scheduler(hardware.clock, self._task_failed)
        self._actuators = CoreAllocator(hardware.lpmt, profile)
        self._history = DipoleHistory()
        self._navigator = Navigator(profile, hardware.clock, announce)
        self._navigator.set_elements(elements)
        self._estimator = Estimator(profile, self._navigator, self._history, announce)
        self._modes = ModeManager(profile, self._actuators.authority_Am2, announce)
        self._observation: Observation | None = None
        self._estimate: Estimate | None = None
        self._slots = (
            Slot(0.0, "sense", self._sense, waits=True),
            Slot(profile.cycle.window_s, "control", self._control),
            Slot(profile.cycle.window_s, "report", self._report),
            Slot(profile.cycle.window_s, "plan", self._plan),
        )

    def run_cycle(self) -> None:
        self.scheduler.run_cycle(self._profile.cycle.period_s, self._slots)
        self._hardware.watchdog.feed()

    def _sense(self, start_s: float) -> None:
        self._observation = self._estimate = None
        self._actuators.quiet()
        self._observation = observe(self._hardware, self._profile, start_s, self._actuators.own_field)

    def _control(self, _: float) -> None:
        demand = NEUTRAL
        try:
            if self._observation:
                self._estimate = self._estimator.estimate(self._observation, self._modes.law.wants_attitude)
            if self._estimate:
                self._modes.update(self._estimate)
                demand = self._modes.law.demand(self._estimate)
        finally:
            self._actuators.realise(demand)
            self._history.note(self._hardware.clock.monotonic(), self._actuators.dipole_Am2)

    def _report(self, time_s: float) -> None:
        utc_s, estimate = self._hardware.clock.utc(), self._estimate
        self._downlink.send(
            housekeeping(
                time_s, utc_s, estimate, self._modes, self._actuators, self._navigator, self.scheduler
            )
        )
        self._downlink.send(attitude_report(time_s, estimate, self._estimator.tracker, self._profile))

    def _plan(self, now_s: float) -> None:
        self._modes.planner.work(now_s)
        self._navigator.work(now_s)

    def _task_failed(self, name: str, error: Exception) -> None:
        self._downlink.announce(Event.TASK_FAILED, f"{name}: {type(error).__name__}: {error}")
