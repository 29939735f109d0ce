"""Holds the mode and its law, and applies the transition table."""

import math
from collections.abc import Callable, Iterator

from astro.vectors import Vec3, norm
from flight.actuation.demand import Demand
from flight.control.law import Law, Setting
from flight.control.planner import Planner
from flight.estimation.estimate import Estimate
from flight.link.events import Announce, Event
from flight.modes.table import TRANSITIONS, Mode, aim_of, leading_mode, mode_named
from flight.state.record import FlightState
from flight.vocabulary import CoreGroup, Reason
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
        user_law: type[Law] | None = None,
    ) -> None:
        self._profile, self._authority_Am2, self._announce = profile, authority_Am2, announce
        self._user_law = user_law
        self.planner = Planner(profile)
        self._fast_cycles = 0
        self.orbits_aligning = 0.0

    def lack(self, mode: Mode, cores: CoreGroup = CoreGroup.USUAL) -> str | None:
        """What this satellite would need to fly a mode."""
        if mode == _USER and not self._user_law:
            return "laws given with --law"
        needs = (mode.declared.needs, "cores" if cores else None)
        return next((need for need in needs if need not in (None, self._profile.actuators.noun)), None)

    def resume(self, state: FlightState) -> None:
        if state.mode is not None and (lack := self.lack(state.mode)):
            self._announce(Event.STATE_DAMAGED, f"the stored mode, {state.mode.label}, needs {lack}")
            state.mode = None
        if state.mode is None:
            first = mode_named(self._profile.modes.start)
            if self._profile.modes.start in PLANS[self._profile.modes.plan].starts:
                first = self._or_user(first)
            self.enter(first, Reason.BOOT, self._profile.modes.hold)
        else:
            self.enter(state.mode, Reason.RESUMED, state.hold, state.cores)
            self.orbits_aligning = state.orbits_aligning

    def enter(
        self, mode: Mode, reason: Reason, hold: bool = False, cores: CoreGroup = CoreGroup.USUAL
    ) -> None:
        self.law = self._fresh_law(mode, cores)
        self.mode, self.reason, self.hold, self.cores = mode, reason, hold, cores
        self.orbits_aligning = mode.declared.recount(self.orbits_aligning, reason)
        self._announce(Event.MODE_CHANGED, f"{mode.label}{', held' if hold else ''}: {reason.label}")

    def start_over(self, reason: Reason) -> None:
        """Detumble, unless the plan wants the spin."""
        spinner = aim_of(self._profile).spin_rad_s and not self._user_law
        self.enter(leading_mode(self._profile) if spinner else _DETUMBLE, reason)

    def restart_law(self) -> None:
        self.planner = Planner(self._profile)
        self.law = self._fresh_law(self.mode, self.cores)

    def update(self, estimate: Estimate) -> None:
        reasons = {*self.law.assess(estimate), *self._standing_reasons(estimate)}
        if self.hold or not reasons:
            return
        for plans, source, needed, destination in TRANSITIONS:
            if self.mode == source and reasons.issuperset(needed) and self._profile.modes.plan in plans:
                if complaint := self.law.complaint(estimate, needed[0]):
                    self._announce(Event.BEYOND_AUTHORITY, complaint)
                self.enter(
                    self._or_user(destination) if source.declared.detumbles else destination, needed[0]
                )
                self.law.assess(estimate)
                return

    def demand(self, estimate: Estimate) -> Demand:
        return self.law.demand(estimate)

    def _or_user(self, mode: Mode) -> Mode:
        return _USER if self._user_law else mode

    def _fresh_law(self, mode: Mode, cores: CoreGroup) -> Law:
        return mode.declared.law(
            Setting(self._profile, cores, self._authority_Am2, self.planner, self._announce, self._user_law)
        )

    def _standing_reasons(self, estimate: Estimate) -> Iterator[Reason]:
        fast = math.degrees(norm(estimate.slow_rate_rad_s)) > self._profile.modes.tumbling_deg_s
        self._fast_cycles = self._fast_cycles + 1 if fast else 0
        if self._fast_cycles >= _TUMBLING_CYCLES:
            yield Reason.TUMBLING
        if estimate.fix and not self.mode.declared.detumbles:
            self.orbits_aligning += self._profile.cycle.period_s / estimate.fix.path.orbit.period_s
        if self.orbits_aligning >= self._profile.bias.promote_after_orbits:
            yield Reason.ORBITS_DONE
