"""Holds the mode and its law, and applies the transition table."""

import math
from collections.abc import Callable, Iterator

from astro.vectors import Vec3, norm
from flight.actuation.demand import Demand
from flight.control.gain_schedule import GainPlanner
from flight.control.law import Law, Setting
from flight.estimation.estimate import Estimate
from flight.link.events import Announce, Event
from flight.modes.table import LAWS, TRANSITIONS
from flight.state.record import FlightState
from flight.vocabulary import CoreGroup, Mode, Reason
from mission.flight_profile import FlightProfile

_TUMBLING_CYCLES = 3


class ModeManager:
    def __init__(
        self, profile: FlightProfile, authority_Am2: Callable[[CoreGroup], Vec3], announce: Announce
    ) -> None:
        self._profile, self._authority_Am2, self._announce = profile, authority_Am2, announce
        self.planner = GainPlanner(profile)
        self._fast_cycles = 0
        self.orbits_aligning = 0.0

    def resume(self, state: FlightState) -> None:
        if state.mode is not None and not state.mode.suits(self._profile.has_rods):
            self._announce(Event.STATE_DAMAGED, f"the stored mode, {state.mode.label}, needs other actuators")
            state.mode = None
        if state.mode is None:
            self.enter(Mode[self._profile.modes.start.upper()], Reason.BOOT, self._profile.modes.hold)
        else:
            self.enter(state.mode, Reason.RESUMED, state.hold, state.cores)
            self.orbits_aligning = state.orbits_aligning

    def enter(
        self, mode: Mode, reason: Reason, hold: bool = False, cores: CoreGroup = CoreGroup.USUAL
    ) -> None:
        self.law = self._fresh_law(mode, cores)
        self.mode, self.reason, self.hold, self.cores = mode, reason, hold, cores
        # Mode 2's count of orbits runs on while `point` lends a hand, and Mode 3 is handed back as Mode 3.
        if mode == Mode.POLAR:
            self.orbits_aligning = math.inf
        elif mode != Mode.POINT and reason != Reason.CAPTURED:
            self.orbits_aligning = 0.0
        self._announce(Event.MODE_CHANGED, f"{mode.label}{', held' if hold else ''}: {reason.label}")

    def restart_law(self) -> None:
        self.planner = GainPlanner(self._profile)
        self.law = self._fresh_law(self.mode, self.cores)

    def update(self, estimate: Estimate) -> None:
        reasons = {*self.law.assess(estimate), *self._standing_reasons(estimate)}
        if self.hold or not reasons:
            return
        for plans, sources, needed, destination in TRANSITIONS:
            if self.mode in sources and reasons.issuperset(needed) and self._profile.modes.plan in plans:
                if destination == Mode.DAMP:
                    self._announce(Event.BEYOND_AUTHORITY, _why_beyond_authority(estimate, needed[0]))
                self.enter(destination, needed[0])
                self.law.assess(estimate)
                return

    def demand(self, estimate: Estimate) -> Demand:
        return self.law.demand(estimate)

    def _fresh_law(self, mode: Mode, cores: CoreGroup) -> Law:
        return LAWS[mode](Setting(self._profile, cores, self._authority_Am2, self.planner))

    def _standing_reasons(self, estimate: Estimate) -> Iterator[Reason]:
        fast = math.degrees(norm(estimate.slow_rate_rad_s)) > self._profile.modes.tumbling_deg_s
        self._fast_cycles = self._fast_cycles + 1 if fast else 0
        if self._fast_cycles >= _TUMBLING_CYCLES:
            yield Reason.TUMBLING
        if estimate.fix and self.mode != Mode.DETUMBLE:
            self.orbits_aligning += self._profile.cycle.period_s / estimate.fix.path.orbit.period_s
        if self.orbits_aligning >= self._profile.bias.promote_after_orbits:
            yield Reason.ORBITS_DONE


def _why_beyond_authority(estimate: Estimate, reason: Reason) -> str:
    if reason == Reason.OVERPOWERED and estimate.attitude:
        dipole = ", ".join(f"{part:.2g}" for part in estimate.attitude.residual_dipole_Am2)
        return f"the residual dipole ({dipole}) A m^2 is more than the actuators can cancel"
    return "the target could not be captured in the time allowed"
