"""The flight program. It builds the parts, and runs the cycle: sense, check, estimate, steer, actuate, report."""

import copy
import math
from collections.abc import Callable, Collection
from contextlib import suppress
from functools import partial
from itertools import pairwise
from operator import attrgetter

from astro.elements import Elements
from flight.actuators.backend import Actuators
from flight.actuators.cores.backend import CoreBackEnd
from flight.actuators.rods.backend import RodBackEnd
from flight.commands.host import POLL_S, Host
from flight.commands.system import Restart
from flight.commands.uplink import Commanding
from flight.control.law import Law, OwnLaw, Setting
from flight.control.planner import Planner
from flight.estimate.estimator import Estimator
from flight.estimate.gps import GpsFixes
from flight.estimate.navigator import Navigator
from flight.estimate.offset import OffsetLearner
from flight.estimate.orbit_memory import OrbitMemory
from flight.link.downlink import Downlink
from flight.link.horizon import HorizonRelay
from flight.link.reporting import Reporter, Sampler
from flight.protocol.estimate import Estimate
from flight.protocol.names import Event, Fault, Mode
from flight.protocol.values import REST, FieldMotion, LawOutput, Observation, Symptoms
from flight.scheduler import Scheduler, Slot
from flight.sensors.field_check import FieldCheck
from flight.sensors.light_check import LightCheck
from flight.sensors.timekeeper import Timekeeper
from flight.sensors.window import observe
from flight.store.history import History
from flight.store.keyring import Keyring
from flight.store.parameters import Tuner
from flight.store.recorder import Recorder
from flight.store.state import StateKeeper
from flight.supervise.cycle_length import CycleLength
from flight.supervise.faults import FaultList, Response
from flight.supervise.machine import ModeMachine
from flight.supervise.quiet import QuietSpell
from flight.supervise.settings import SettingsMonitor
from flight.supervise.supervisor import Supervisor
from hal import Hardware, HardwareError
from mission.control import Cycle
from mission.flight_profile import FlightProfile

__all__ = ["FlightProgram"]

_BACK_ENDS = {"lpmt": CoreBackEnd, "rods": RodBackEnd}
_SLOW = ("supervise", "report", "plan", "learn", "save")
_OFFSET = attrgetter("offset_s")


def _every(step_s: float, from_s: float, before_s: float) -> list[float]:
    return [from_s + step_s * count for count in range(math.ceil((before_s - from_s) / step_s))]


class FlightProgram:
    """`key` authenticates commands. With None, the stored copy does, if there is one.

    `elements` are those loaded before launch; uplinked ones replace them.
    `law` is a team's own, which is flown as the mode `user` once the satellite has detumbled. It may be
    a function that loads one. `damage` says which files the caller could not use, for the ground to be told.
    """

    cycle: Cycle  # The one being flown.
    commanding: Commanding
    _slots: list[Slot]
    _restart: Restart
    _reporter: Reporter
    _reports: int
    _owed_s: float  # Since the slow work was last done.
    _slow_s: float  # What that work covers in this cycle, or 0 if it is not due.
    _without: Collection[Fault]
    _deploying = False
    _horizon: HorizonRelay | None
    _host: Host | None
    _listen_s: float
    # What each stage leaves for the next. One that fails leaves nothing, and the actuators then rest.
    _seen: Observation | None
    _motion: FieldMotion | None
    _estimate: Estimate | None
    _wanted: LawOutput

    def __init__(
        self,
        profile: FlightProfile,
        hardware: Hardware,
        key: bytes | None,
        elements: Elements | None = None,
        law: type[Law] | Callable[[], type[Law]] | None = None,
        damage: str = "",
    ) -> None:
        self.hardware, self._damage = hardware, damage
        load = (lambda: law) if isinstance(law, type) else law
        self._boot = partial(self._build, copy.deepcopy(profile), key, elements, load)
        self._boot()

    def run_cycle(self) -> None:
        """Call it for ever. It sleeps by the hardware's clock, and a task that fails does not make it raise."""
        may_shorten, overruns = self.modes.law.shortens_cycle, self.scheduler.overruns
        cycle = self._cycle_length.next_cycle(may_shorten, self.supervisor.resting, overruns)
        if cycle != self.cycle or not self._slots:
            self.cycle, self._slots = cycle, self._timetable(cycle)
        self._seen, self._motion, self._estimate, self._wanted, self._steered = None, None, None, REST, False
        # On a shortened cycle, the slow work keeps its usual pace.
        self._owed_s += cycle.period_s
        self._slow_s = self._owed_s if self._owed_s > self.profile.cycle.period_s - 1e-6 else 0.0
        self._owed_s -= self._slow_s
        slots = self._with_more_listening(cycle)
        if not self._slow_s:
            slots = [each for each in slots if each.name not in _SLOW]
        self.scheduler.run_cycle(cycle.period_s, slots)
        if self._slow_s:
            self.supervisor.end_cycle(self._slow_s)
        if self._restart.wanted:
            self._reboot()

    def listen(self) -> None:
        """Run any commands that are waiting. The cycle does this by itself, but only after it has actuated."""
        self.commanding.poll()

    def _timetable(self, cycle: Cycle) -> list[Slot]:
        stages = {
            "check": self._check,
            "supervise": self._supervise,
            "estimate": self._estimate_state,
            "steer": self._steer,
            "actuate": self._actuate,
            "report": self._report,
            "plan": self.modes.plan_ahead,
            "learn": self._learn,
            "save": self._save,
        }
        polls_s = _every(1.0, cycle.window_s, cycle.period_s)
        # On a slow radio, turns are taken in seconds, so it is read twice as often.
        halves_s = [
            at_s + 0.5 for at_s in polls_s if at_s + 1 <= cycle.period_s and self.profile.link.air_baud
        ]
        gaps = pairwise([*sorted(polls_s + halves_s), cycle.period_s + cycle.window_s])
        listens_s = _every(self._listen_s, cycle.window_s, cycle.period_s)
        after_samples_s = _every(POLL_S, cycle.window_s - cycle.sample_period_s + POLL_S, cycle.window_s)
        slots = [
            Slot(0.0, "sense", self._sense, waits=True),
            *(Slot(cycle.window_s, name, task) for name, task in stages.items()),
            *(Slot(at_s, "link", partial(self._link, next_s - at_s)) for at_s, next_s in gaps),
            *(Slot(at_s, "host", self._host.poll) for at_s in after_samples_s + listens_s if self._host),
            *self.actuators.configure(cycle, listens_s),
        ]
        return sorted(slots, key=_OFFSET)

    def _with_more_listening(self, cycle: Cycle) -> list[Slot]:
        """The radio is also read through a cycle that an overrun has cost, and after a boot before all else."""
        idle_s = math.ceil(self.scheduler.next_start_s - self.hardware.clock.monotonic()) - 1
        if self.scheduler.cycles and idle_s <= 0:
            return self._slots
        offsets_s = [*range(-idle_s, 0)] if self.scheduler.cycles else [0.0, cycle.window_s]
        extra = [Slot(at_s, "link", partial(self._link, 1.0)) for at_s in offsets_s]
        if self._host and idle_s > 0:
            extra += [Slot(at_s, "host", self._host.poll) for at_s in _every(POLL_S, -idle_s - 1, 0)]
        return sorted(extra + self._slots, key=_OFFSET)

    def _sense(self, start_s: float) -> None:
        own_field = self.actuators.quiet()
        noise_T, symptoms = self._field_check.noise_T, self.faults.symptoms
        listen = self._host.serve_until if self._host else None
        self._seen = observe(
            self.hardware, self.profile, self.cycle, start_s, noise_T, own_field, symptoms, listen
        )

    def _check(self, now_s: float) -> None:
        seen, symptoms = self._seen, self.faults.symptoms
        self._feed_watchdog()
        if seen:
            self._offset.record(seen, field := self._field_check.checked(seen, symptoms), symptoms)
            self._light_check.check(seen.light_suns, symptoms)
            self._motion = field.motion
        self.actuators.check(now_s, seen, self._motion, symptoms)

    def _supervise(self, _: float) -> None:
        seen, symptoms = self._seen, self.faults.symptoms
        try:
            if self._damage:
                symptoms[Fault.FILE_DAMAGED] = self._damage
            self.time.check(symptoms)
            has_key = bool(self.keyring.accepted) or not self.hardware.radio
            self.supervisor.check(self._slow_s, seen.bus_V if seen else None, has_key)
            self.navigator.check(symptoms)
            self.modes.law.check(symptoms)
        finally:
            self._without = self.supervisor.respond(self.time, self.estimator)

    def _estimate_state(self, _: float) -> None:
        if not (seen := self._seen):
            return
        law, symptoms = self.modes.law, self.faults.symptoms
        if self._without:
            self._seen = seen = self._light_check.without(seen, self._without)
        if self._motion:
            wanted = (law.wants_attitude, self.modes.wants_motion or self.actuators.wants_motion)
            pace = (self._cycle_length.hurried, law.allows_calm and not (law.coarse or self.faults.concerned))
            estimate = self.estimator.estimate(seen, self._motion, *wanted, *pace)
            if not estimate.carried:
                self._judge(estimate, seen, symptoms)
            if seen.light_suns and (expected := self.estimator.expected_light):
                self._light_check.compare(seen.light_suns, expected)
            self._estimate = estimate
        if law.shortens_cycle:
            self._cycle_length.note(seen, self._motion, self._estimate and self._estimate.trusted_body)

    def _judge(self, estimate: Estimate, seen: Observation, symptoms: Symptoms) -> None:
        if not self._offset.is_suspect(seen.time_s) and self._slow_s:
            self.navigator.check_fix(estimate, seen.field_sigma_T, symptoms)
        self.supervisor.rate.check(estimate, self.modes.mode == Mode.DETUMBLE, symptoms)

    def _steer(self, _: float) -> None:
        """Choose the mode, and compute a dipole."""
        if self._estimate is None or self.supervisor.resting:
            self._wanted = self.modes.law.blind_demand()
            return
        self.actuators.follow(self._estimate, self.faults.active)
        if not self._estimate.carried:
            self.modes.update(self._estimate, low_bus=Response.SAVE_POWER in self.faults.responses)
        wanted = self.modes.demand(self._estimate)
        if not math.isfinite(sum(wanted.dipole_Am2)):
            raise FloatingPointError(f"{self.modes.mode.label} asked for a dipole that is not finite")
        self._wanted, self._steered = wanted, True

    def _actuate(self, now_s: float) -> None:
        supervisor = self.supervisor
        # Even a demand of nothing would fire cores and charge capacitors.
        if not (supervisor.deploy_wait_s or supervisor.quiet.hold()):
            wanted = REST if supervisor.quiet.wanted else self._wanted
            self.actuators.realise(wanted, now_s, self._motion, supervisor.saving_power)

    def _report(self, now_s: float) -> None:
        uplink = (self.commanding.session, self.commanding.rejected_frames)
        packets = self._reporter.report(now_s, self._seen, self._estimate, uplink)
        if self._reports % self.profile.link.telemetry_every_cycles == 0:
            self.downlink.report(packets)
        self._reports += 1
        if self._horizon:
            self._horizon.relay(now_s, self.modes.law.spin_rad_s, self.faults.symptoms)

    def _learn(self, now_s: float) -> None:
        self._orbit.recall_timing()
        self.navigator.work(now_s)
        if self._offset.work():  # Whatever was concluded from the field before is void.
            self.faults.reconsider()
            self.actuators.reconsider()
            self.keeper.save()

    def _save(self, _: float) -> None:
        estimate, steered = self._estimate, self._steered and not self.supervisor.task_failed
        if not (self.supervisor.quiet.wanted or (estimate and estimate.carried)):
            self._settings.judge(steered, self._slow_s + (estimate.carried_s if estimate else 0.0))
        self._deploying = self.supervisor.deploying
        self.keeper.save_if_due()

    def _link(self, gap_s: float, _: float) -> None:
        self._feed_watchdog()
        self.commanding.poll(gap_s)
        if self._deploying:
            self.keeper.save_if_due(deploying=True)

    def _feed_watchdog(self) -> None:
        if self.supervisor.may_feed_watchdog:
            self.hardware.watchdog.feed()

    def _reboot(self) -> None:
        self._restart.wanted, clock = False, self.hardware.clock
        clock.sleep_until(min(self.scheduler.next_start_s, clock.monotonic() + 1.0))
        self.recorder.save()
        if self.keeper.save_to_stop():  # Otherwise the command would be forgotten, and its retry run again.
            with suppress(HardwareError):
                self.actuators.stand_down()
            self._boot()

    def _build(
        self,
        launch: FlightProfile,
        key: bytes | None,
        elements: Elements | None,
        load: Callable[[], type[Law]] | None,
    ) -> None:
        hardware, clock, storage = self.hardware, self.hardware.clock, self.hardware.storage
        self.keeper = keeper = StateKeeper(storage, clock)
        self.time = time = Timekeeper(clock)
        self.history, self.recorder = History(storage, state := keeper.state, time.utc), Recorder(storage)
        self.profile = profile = copy.deepcopy(launch)
        self.downlink = Downlink(hardware, profile.link, state, self.history.add_event)
        announce = self.downlink.announce
        for event, text in (*keeper.damage, (Event.BOOT, f"number {state.boots}")):
            announce(event, text)
        self.tuner = tuner = Tuner(profile, state.parameters, announce)

        self.actuators: Actuators = _BACK_ENDS[profile.spacecraft.actuators](
            hardware, profile, state, announce
        )
        self._field_check = FieldCheck(profile, self.actuators.own_field_monitor)
        self._light_check = LightCheck(profile.sensors.light_names())
        self.navigator = navigator = Navigator(profile, clock, time, announce)
        self.estimator = Estimator(profile, navigator, self.actuators.history, announce)
        self._offset = OffsetLearner(tuner, navigator, self._field_check.is_own_field, announce)
        law = OwnLaw(load, hardware.call_within) if load else None
        self.modes = modes = ModeMachine(
            Setting(profile, self.actuators, Planner(profile), announce, law), state
        )
        self._orbit = OrbitMemory(state, navigator, time, clock, elements, modes.restart_law)

        self.faults = faults = FaultList(state, announce)
        quiet = QuietSpell(self.actuators, clock)
        self.supervisor = Supervisor(profile, keeper, faults, modes, self.actuators, announce, law, quiet)
        self._settings = SettingsMonitor(tuner, keeper, faults, announce)
        self.scheduler = Scheduler(clock, self.supervisor.note_failure)
        self._cycle_length, self.cycle, self._slots = CycleLength(profile), profile.cycle, list[Slot]()

        self.keyring, self._restart = Keyring(storage, key, announce), Restart()
        stored = (tuner, self.history, self.recorder, self._orbit, self._restart)
        parts = (*stored, navigator, self.actuators, self.actuators.commanded, modes, faults, self.supervisor)
        watched = (time, self.scheduler, self.estimator, self.actuators, modes, faults)
        self._reporter = Reporter(profile, state, *watched, self.recorder, Sampler(self.history))
        given = (*parts, self._reporter, quiet, GpsFixes(self._orbit, state, time))
        self.commanding = Commanding(self.keyring, hardware, profile, keeper, time, self.downlink, given)
        hosted = (clock, profile.link, self.commanding, keeper, self.downlink, quiet)
        self._host = Host(hardware.host, *hosted) if hardware.host else None
        self._listen_s = POLL_S if self._host else 1.0
        sensors = hardware.horizon
        self._horizon = HorizonRelay(sensors, profile, time, self.downlink) if sensors else None
        self._reports, self._owed_s, self._without = 0, 0.0, ()

        tuned = (self._field_check, self.estimator, self._offset, modes, self._settings)
        tuner.listeners += [*(part.parameters_changed for part in tuned), lambda _: self._slots.clear()]
        keeper.before_saving += [self._orbit.collect, self.history.collect]
        keeper.save()
