"""Carries out the fault table's responses, and watches over the program itself."""

from collections.abc import Collection

from flight.actuators.backend import Actuators
from flight.estimate.estimator import Estimator
from flight.persistence import Persistence
from flight.protocol.names import Event, Fault, Reason
from flight.protocol.values import Announce
from flight.sensors.timekeeper import Timekeeper
from flight.store.state import StateKeeper
from flight.supervise.faults import FaultList, Response
from flight.supervise.machine import ModeMachine
from mission.control import Cycle
from mission.flight_profile import FlightProfile

_FAILING_CYCLES_TO_RESET = 12  # Fewer would reset for what restarting the filter and the law can cure.
_CHORES = ("report", "learn", "save", "link")  # Control goes on without these tasks.


class Supervisor:
    def __init__(
        self,
        profile: FlightProfile,
        keeper: StateKeeper,
        faults: FaultList,
        modes: ModeMachine,
        actuators: Actuators,
        announce: Announce,
    ) -> None:
        self._profile, self._keeper, self._state, self._announce = profile, keeper, keeper.state, announce
        self._faults, self._modes, self._actuators = faults, modes, actuators
        self._bus_V: float | None = None
        self.task_failed, self._failing = False, Persistence()

    @property
    def deploy_wait_s(self) -> float:
        """What is left of it."""
        return max(0.0, self._profile.modes.deploy_wait_s - self._state.uptime_s)

    @property
    def saving_power(self) -> bool:
        return Response.SAVE_POWER in self._faults.responses and not self._modes.recharges(self._bus_V)

    @property
    def resting(self) -> bool:
        return Response.REST in self._faults.responses or self.saving_power

    @property
    def may_feed_watchdog(self) -> bool:
        return self._failing.count < _FAILING_CYCLES_TO_RESET

    def check(self, cycle: Cycle, bus_V: float | None, has_key: bool) -> None:
        """The symptoms that belong to no sensor or actuator."""
        limits, state, symptoms = self._profile.faults, self._state, self._faults.symptoms
        self._bus_V, state.silence_s = bus_V, state.silence_s + cycle.period_s
        low_V = limits.recovered_bus_V if Fault.LOW_VOLTAGE in self._faults.active else limits.low_bus_V
        if bus_V is not None and bus_V < low_V:
            symptoms[Fault.LOW_VOLTAGE] = f"{bus_V:.2f} V"
        silent = state.counter and state.silence_s > limits.silence_hours * 3600
        if silent and (self._modes.hold or self._actuators.held_by_hand):
            symptoms[Fault.GROUND_SILENT] = f"{state.silence_s / 3600:.1f} h"
        if self._keeper.failing:
            symptoms[Fault.STORAGE] = "changes will not outlive a reset"
        if not has_key:
            symptoms[Fault.NO_KEY] = "control goes on"
        if self.deploy_wait_s:
            symptoms[Fault.DEPLOY_WAIT] = f"{self.deploy_wait_s:.0f} s to go"

    def respond(self, time: Timekeeper, estimator: Estimator) -> Collection[Fault]:
        """Returns the faults whose sensors are to be done without. Resting is asked about above."""
        self._faults.update()
        responses, actuators, modes = self._faults.responses, self._actuators, self._modes
        if Response.KEEP_OWN_TIME not in responses:
            time.follow_system()
        estimator.navigator.doubts_elements = Response.DOUBT_ELEMENTS in responses
        estimator.navigator.rejects_elements = Response.DROP_ELEMENTS in responses
        if Response.COMPENSATE in responses:
            actuators.compensate()
        if Response.BRAKE in responses:
            modes.law.brake()
        if Response.RELEASE_HOLD in responses:
            actuators.release()
            if modes.hold:
                modes.take({Reason.GROUND_SILENT})
        if any(not self._faults.active[fault].count for fault in responses.get(Response.RESTART, ())):
            estimator.stop()
            modes.restart_law()
        actuators.do_without(without := responses.get(Response.DO_WITHOUT, ()))
        return without

    def note_failure(self, task: str, error: Exception) -> None:
        faults, details = self._faults, f"{task}: {type(error).__name__}: {error}"
        if task in _CHORES:
            fault, known = Fault.CHORE_FAILED, Fault.CHORE_FAILED in (*faults.symptoms, *faults.active)
        else:
            fault, known, self.task_failed = (
                Fault.TASK_FAILED,
                self.task_failed or self._failing.count > 0,
                True,
            )
        if not known:
            self._announce(Event.TASK_FAILED, details)
        faults.symptoms[fault] = details

    def end_cycle(self) -> None:
        failed, self.task_failed = self.task_failed, False
        if self._failing.update(failed) == _FAILING_CYCLES_TO_RESET:
            self._keeper.save()  # Or a run of such resets would stop the timers.
