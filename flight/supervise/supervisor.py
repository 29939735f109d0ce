"""Carries out the fault table's responses, and watches over the program itself."""

import math
from collections.abc import Collection

from flight.actuators.backend import Actuators
from flight.control.law import OwnLaw
from flight.control.user import loaded
from flight.estimate.estimator import Estimator
from flight.persistence import Persistence
from flight.protocol.names import Event, Fault, Mode, Reason
from flight.protocol.values import Announce
from flight.sensors.timekeeper import Timekeeper
from flight.store.state import StateKeeper
from flight.supervise.faults import FaultList, Response
from flight.supervise.machine import ModeMachine
from flight.supervise.quiet import QuietSpell
from flight.supervise.rate import RateMonitor
from mission.flight_profile import FlightProfile

_FAILING_CYCLES_TO_RESET = 12  # Fewer would reset for what restarting the filter and the law can cure.
# A boot that flies its mode for this long is not blamed for the next reset. A team's law may fail more slowly.
_PROVEN_S, _OWN_LAW_PROVEN_S = 30.0, 900.0
# On a low bus, the actuators may spend this long's earnings in advance. Then they rest this many times as long.
_ADVANCE_S, _RESTS = 1800.0, 4.0
_CHORES = ("report", "learn", "save", "link", "host")  # Control goes on without these tasks.


class Supervisor:
    def __init__(
        self,
        profile: FlightProfile,
        keeper: StateKeeper,
        faults: FaultList,
        modes: ModeMachine,
        actuators: Actuators,
        announce: Announce,
        own_law: OwnLaw | None,
        quiet: QuietSpell,
    ) -> None:
        self._profile, self._keeper, self._state, self._announce = profile, keeper, keeper.state, announce
        self._faults, self._modes, self._actuators, self.quiet = faults, modes, actuators, quiet
        self._own_law, self.rate = own_law, RateMonitor(profile.faults, keeper, faults, actuators, announce)
        self._bus_V = self._energy_j = self._debt_j = 0.0
        self._overspent, self._sound_s = False, Persistence()
        self.task_failed, self._failing = False, Persistence()

    @property
    def deploy_wait_s(self) -> float:
        """What is left of it."""
        left_s = self._profile.modes.deploy_wait_s - self._state.uptime_s
        return 0.0 if self._state.actuators_deployed else max(0.0, left_s)

    @property
    def deploying(self) -> bool:
        state = self._state
        radio_waits = state.uptime_s < self._profile.link.deploy_wait_s and not state.radio_deployed
        return radio_waits or bool(self.deploy_wait_s)

    @property
    def saving_power(self) -> bool:
        if Response.SAVE_POWER not in self._faults.responses:
            return False
        return self._overspent or self._bus_V <= self._profile.faults.least_bus_V or not self._modes.recharges

    @property
    def resting(self) -> bool:
        return Response.REST in self._faults.responses or self.saving_power or self.quiet.wanted

    @property
    def may_feed_watchdog(self) -> bool:
        """A reset is tried for a task that keeps failing, but not for ever."""
        return self._failing.count < _FAILING_CYCLES_TO_RESET or self._state.keeps_resetting

    def check(self, elapsed_s: float, bus_V: float | None, has_key: bool) -> None:
        """The symptoms that belong to no sensor or actuator."""
        limits, state, symptoms = self._profile.faults, self._state, self._faults.symptoms
        self._bus_V, state.silence_s = bus_V or 0.0, state.silence_s + elapsed_s
        low_V = limits.recovered_bus_V if Fault.LOW_VOLTAGE in self._faults.active else limits.low_bus_V
        if bus_V is not None and bus_V < low_V:
            symptoms[Fault.LOW_VOLTAGE] = f"{bus_V:.2f} V"
        if Fault.LOW_VOLTAGE in self._faults.active:
            self._count_the_cost(elapsed_s)
        else:
            self._energy_j, self._debt_j, self._overspent = math.inf, 0.0, False
        modes, actuators = self._modes, self._actuators
        silent = (state.counter or state.host_heard) and state.silence_s > limits.silence_hours * 3600
        if silent and (modes.hold or modes.off_plan or actuators.held_by_hand or actuators.disputed_axes):
            symptoms[Fault.GROUND_SILENT] = f"{state.silence_s / 3600:.1f} h"
        if self._keeper.failing:
            symptoms[Fault.STORAGE] = "changes will not outlive a reset"
        if not has_key:
            symptoms[Fault.NO_KEY] = "control goes on"
        if self.deploy_wait_s:
            symptoms[Fault.DEPLOY_WAIT] = f"{self.deploy_wait_s:.0f} s to go"
        if self._own_law and not loaded(self._own_law):
            symptoms[Fault.LAW_ABANDONED] = self._own_law.abandoned

    def _count_the_cost(self, period_s: float) -> None:
        """Of working on through a low bus, against what facing the Sun earns."""
        earns_w, energy_j = self._profile.faults.sun_gain_mw / 1e3, self._actuators.status().energy_j
        spent_j, self._energy_j = max(0.0, energy_j - self._energy_j), energy_j
        earned_j = earns_w * period_s / (_RESTS if self._overspent else 1)
        self._debt_j = max(0.0, self._debt_j + spent_j - earned_j)
        self._overspent = self._debt_j > (0.0 if self._overspent else earns_w * _ADVANCE_S)

    def watch_for_resets(self) -> None:
        """A mode that has just been chosen has yet to prove itself."""
        self._state.unproven_boots, self._sound_s.count = 1, 0.0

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
            self.rate.overrule(actuators.disputed_axes, "a monitor disagrees, and the ground is silent")
            if modes.hold or modes.off_plan:
                modes.take({Reason.GROUND_SILENT})
        if Response.ABANDON_LAW in responses and modes.mode == Mode.USER:
            modes.take({Reason.ABANDONED})
        if (too_fast := Response.DETUMBLE in responses) and modes.mode != Mode.OFF:
            actuators.release()
            modes.take({Reason.OVER_CEILING})
        # One wrong sign can hold the rate just under the ceiling, so the doubt lasts until the tumble is over.
        actuators.doubts_signs = modes.mode == Mode.DETUMBLE and (too_fast or actuators.doubts_signs)
        if actuators.doubts_signs:
            wrongly_fixed = actuators.found_reversed & actuators.orders.fixed_axes
            if self.rate.overrule(wrongly_fixed, "it does not brake"):
                self._faults.reconsider(Fault.RATE_GROWING)
        if Response.RESTART in responses and not all(
            self._faults.active[f].count for f in responses[Response.RESTART]
        ):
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

    def end_cycle(self, period_s: float) -> None:
        failed, self.task_failed = self.task_failed, False
        if self._state.unproven_boots:
            needed_s = _OWN_LAW_PROVEN_S if self._modes.mode == Mode.USER else _PROVEN_S
            if self._sound_s.update(not failed, period_s) >= needed_s:
                self._state.unproven_boots = 0
                self._keeper.save(copies=1)
        if self._failing.update(failed) == _FAILING_CYCLES_TO_RESET:
            self._keeper.save()  # Or a run of such resets would stop the timers.
