"""Holds the mode and its law, and applies the transition table."""

import math
from collections.abc import Callable, Iterator

from astro.vectors import Vec3, norm
from flight.actuators.cores.policy import CoreChoice
from flight.control.law import Law, Setting
from flight.control.planner import Planner
from flight.protocol.estimate import Estimate
from flight.protocol.events import Announce, Event
from flight.protocol.names import CoreGroup, Reason
from flight.protocol.values import Demand
from flight.store.state import FlightState
from flight.supervise.declaration import ON_A_TUMBLE
from flight.supervise.fallback import Fallback
from flight.supervise.modes import TRANSITIONS, Mode, aim_of, leading_mode, mode_named
from mission.flight_profile import FlightProfile
from mission.plans import PLANS

_TUMBLING_CYCLES = 3


_DETUMBLE, _USER = mode_named("detumble"), mode_named("user")


class ModeManager:
    def __init__(
        self,
        profile: FlightProfile,
        authority_Am2: Callable[[CoreGroup], Vec3],
        announce: Announce,
        state: FlightState,
        user_law: type[Law] | None = None,
    ) -> None:
        self._profile, self._authority_Am2, self._announce = profile, authority_Am2, announce
        self._state, self._user_law, self.fallback = state, user_law, Fallback(profile, state)
        self.planner = Planner(profile)
        self._choice = CoreChoice(profile, announce)
        self._fast_cycles = self._slow_cycles = 0
        self.orbits_aligning = 0.0

    def lack(self, mode: Mode, cores: CoreGroup = CoreGroup.USUAL) -> str | None:
        """What this satellite would need to fly a mode."""
        if mode == _USER and not self._user_law:
            return "laws given with --law"
        if mode.is_blind(self._profile):
            return "light sensors"
        needs = (mode.declared.needs, "cores" if cores else None)
        return next((need for need in needs if need not in (None, self._profile.actuators.noun)), None)

    def resume(self) -> None:
        state = self._state
        if state.mode is not None and (lack := self.lack(state.mode)):
            self._announce(Event.STATE_DAMAGED, f"the stored mode, {state.mode.label}, needs {lack}")
            state.mode = None
        if state.mode is None:
            first = mode_named(self._profile.modes.start)
            if self._profile.modes.start in PLANS[self._profile.modes.plan].starts:
                first = _USER if self._user_law else first
            self.enter(first, Reason.BOOT, self._profile.modes.hold)
        else:
            self.enter(state.mode, Reason.RESUMED, state.hold, state.cores)
            self.orbits_aligning = state.orbits_aligning

    def enter(
        self, mode: Mode, reason: Reason, hold: bool = False, cores: CoreGroup = CoreGroup.USUAL
    ) -> None:
        self.law = self._fresh_law(mode, cores)
        self.mode, self.reason, self.hold, self.cores = mode, reason, hold, cores
        if reason == Reason.COMMANDED:
            self._state.interrupted, self._state.sheltering = None, False
            self.fallback.clear()
        self.orbits_aligning = mode.declared.recount(self.orbits_aligning, reason)
        self._announce(Event.MODE_CHANGED, f"{mode.label}{', held' if hold else ''}: {reason.label}")

    def start_over(self, reason: Reason) -> None:
        """Detumble, unless the plan wants the spin."""
        spinner = aim_of(self._profile).spin_rad_s and not self._user_law
        self.enter(leading_mode(self._profile) if spinner else _DETUMBLE, reason)

    def recharges(self, bus_V: float | None) -> bool:
        """Whether to work on through a low bus: in the fallback, or on the way to it."""
        on_the_way = not self.hold and (
            self.mode.declared.detumbles or ON_A_TUMBLE in self.mode.declared.exits
        )
        return self.fallback.works_on(bus_V) and (
            on_the_way or self.mode.label == self._profile.modes.fallback
        )

    def restart_law(self) -> None:
        self.planner = Planner(self._profile)
        self.law = self._fresh_law(self.mode, self.cores)

    def update(self, estimate: Estimate, low_bus: bool = False) -> None:
        self._choice.update(estimate, *map(self._authority_Am2, (CoreGroup.VERNIER, CoreGroup.LARGE)))
        reasons = {*self.law.assess(estimate), *self._standing_reasons(estimate)}
        self.fallback.update(estimate, low_bus)
        if not self.hold and (change := self._shelter() or self._transition(estimate, reasons)):
            self.enter(*change)
            self.law.assess(estimate)

    def demand(self, estimate: Estimate) -> Demand:
        return self.law.demand(estimate)

    def _transition(self, estimate: Estimate, reasons: set[Reason]) -> tuple[Mode, Reason] | None:
        for plans, source, needed, destination in TRANSITIONS if reasons else ():
            if self.mode == source and reasons.issuperset(needed) and self._profile.modes.plan in plans:
                if complaint := self.law.complaint(estimate, needed[0]):
                    self._announce(Event.BEYOND_AUTHORITY, complaint)
                    self.fallback.defeated()
                if needed[0] == Reason.DETUMBLED:
                    destination, self._state.interrupted = self._after_detumbling(), None
                    self._state.sheltering = self.fallback.reason is not None
                    return destination, self.fallback.reason or needed[0]
                ordered = self.reason == Reason.COMMANDED and source.declared.leads
                if needed[0] == Reason.TUMBLING and ordered:
                    self._state.interrupted = source
                return destination, needed[0]
        return None

    def _shelter(self) -> tuple[Mode, Reason] | None:
        """Into the fallback from any mode that steers, and out of it by way of detumbling."""
        trouble, state = self.fallback.reason, self._state
        if (
            trouble
            and ON_A_TUMBLE in self.mode.declared.exits
            and self.mode.label != self._profile.modes.fallback
        ):
            state.sheltering = True
            return mode_named(self._profile.modes.fallback), trouble
        if state.sheltering and not trouble:
            state.sheltering = False
            return (_DETUMBLE, Reason.RETRY) if self.mode != self._after_detumbling() else None
        return None

    def _after_detumbling(self) -> Mode:
        if self.fallback.reason:
            return mode_named(self._profile.modes.fallback)
        if (interrupted := self._state.interrupted) and not self.lack(interrupted):
            return interrupted
        return _USER if self._user_law else leading_mode(self._profile)

    def _fresh_law(self, mode: Mode, cores: CoreGroup) -> Law:
        return mode.declared.law(
            Setting(
                self._profile,
                cores,
                self._authority_Am2,
                self.planner,
                self._announce,
                self._user_law,
                self._choice,
            )
        )

    def _standing_reasons(self, estimate: Estimate) -> Iterator[Reason]:
        rate_deg_s, declared = math.degrees(norm(estimate.slow_rate_rad_s)), self.mode.declared
        fast = rate_deg_s > max(self._profile.modes.tumbling_deg_s, 2 * declared.takes_deg_s(self._profile))
        slow = declared.detumbles and rate_deg_s < self._after_detumbling().declared.takes_deg_s(
            self._profile
        )
        self._fast_cycles, self._slow_cycles = (self._fast_cycles + 1) * fast, (self._slow_cycles + 1) * slow
        if self._fast_cycles >= _TUMBLING_CYCLES:
            yield Reason.TUMBLING
        if self._slow_cycles >= _TUMBLING_CYCLES:
            yield Reason.DETUMBLED
        if estimate.fix and not self.mode.declared.detumbles:
            self.orbits_aligning += self._profile.cycle.period_s / estimate.fix.path.orbit.period_s
        if self.orbits_aligning >= self._profile.bias.promote_after_orbits:
            yield Reason.ORBITS_DONE
