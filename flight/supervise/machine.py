"""The mode machine. It gathers the reasons that hold, and takes the first row of the table that they meet."""

import math
from collections.abc import Collection, Iterator

from astro.vectors import norm
from flight.control.law import Setting
from flight.control.planner import Planner
from flight.persistence import Persistence
from flight.protocol.estimate import Estimate
from flight.protocol.names import CoreGroup, Event, Mode, Reason
from flight.protocol.values import LawOutput
from flight.store.state import FlightState
from flight.supervise.modes import (
    MODES,
    RECHARGING,
    TRANSITIONS,
    Role,
    Transition,
    aim_of,
    lacking,
    leading_mode,
    mode_named,
)
from mission.plans import PLANS

_RATE_CYCLES = 3  # Fewer would change mode for one noisy window.
_STEADY_S = 300.0  # A lost orbit that comes or goes for less than this changes nothing.
_RECHARGING_S = 6000.0  # About an orbit, so that a bus which has only just recovered is not drained again.
_LEADERS = [mode for mode, row in MODES.items() if row.leads and mode != Mode.DETUMBLE]
_INTERRUPTIONS = (Reason.TUMBLING, Reason.LOW_BUS)


class ModeMachine:
    mode, reason, hold, _slow_across = Mode.OFF, Reason.BOOT, False, False

    def __init__(self, setting: Setting, state: FlightState) -> None:
        self._setting, self._profile, self._state = setting, setting.profile, state
        self._fast, self._slow, self._no_orbit_s = Persistence(), Persistence(), Persistence()
        self._commanded: Mode | None = None
        if state.mode is not None and (lack := self.lack(state.mode)):
            setting.announce(Event.STATE_DAMAGED, f"the stored mode, {state.mode.label}, needs {lack}")
            state.mode = None
        if setting.user_law and state.mode != Mode.OFF:
            state.law_barred |= state.keeps_resetting
            setting.user_law.abandoned = "the computer kept resetting" if state.law_barred else ""
        if state.keeps_resetting and state.mode != Mode.OFF:
            state.interrupted = None
            self.take({Reason.ABANDONED})
        elif not self.take({Reason.RESUMED}, state.hold, state.cores):
            self.take({Reason.BOOT}, self._profile.modes.hold)

    @property
    def off_plan(self) -> bool:
        """The mode is one that only the ground would enter or leave. A safe mode does not count."""
        if self.reason not in (Reason.COMMANDED, Reason.RESUMED) or self.mode in (Mode.DETUMBLE, Mode.USER):
            return False
        plan = PLANS[self._profile.modes.plan]
        in_table = any(plan in row.plans and self.mode in (*row.sources, row.to) for row in TRANSITIONS)
        leads = any(each is plan or each.safe for each in MODES[self.mode].leads)
        return not (in_table or leads or self.mode.label in plan.starts)

    @property
    def wants_motion(self) -> bool:
        """The body filter also shows whether a tumble is slow enough to hand over."""
        return self.law.wants_motion or self._slow_across

    def lack(self, mode: Mode, cores: CoreGroup = CoreGroup.USUAL) -> str | None:
        """What this satellite would need to fly a mode."""
        if mode == Mode.USER and not self._setting.user_law:
            return "laws given with --law"
        return lacking(mode, self._profile) or ("cores" if cores and self._profile.has_rods else None)

    def command(self, mode: Mode, hold: bool = False, cores: CoreGroup = CoreGroup.USUAL) -> None:
        state, self._commanded = self._state, mode
        state.interrupted, state.in_safe_mode = None, False
        state.safe_mode_reason, state.safe_mode_left_s = None, 0.0
        if mode == Mode.USER and (own := self._setting.user_law):
            own.abandoned, state.law_barred = "", False
        self.take({Reason.COMMANDED}, hold, cores)

    def update(self, estimate: Estimate, low_bus: bool) -> None:
        reasons = {*self.law.assess(estimate), *self._rate_and_orbits(estimate)}
        reasons.update(self._safe_mode_reasons(estimate, low_bus))
        if Reason.DETUMBLED in reasons and self._tumbles(self._after_detumbling(), estimate.least_rate_rad_s):
            reasons.remove(Reason.DETUMBLED)
        if reasons and (row := self._first_row(self.mode, reasons, self.hold)):
            if failure := self.law.failure(estimate, row[0].reason):
                self._setting.announce(Event.BEYOND_AUTHORITY, failure)
                self._call_for_safe_mode(Reason.CANNOT_POINT, self._profile.modes.fallback_retry_s)
            self.take(reasons)
            self.law.assess(estimate)

    def take(self, reasons: set[Reason], hold: bool = False, cores: CoreGroup = CoreGroup.USUAL) -> bool:
        """The one place where the mode changes. Returns whether a row applied."""
        if (found := self._first_row(self.mode, reasons, self.hold)) is None:
            return False
        (row, mode), state = found, self._state
        if row.reason == Reason.DETUMBLED:
            state.interrupted, state.in_safe_mode = None, False
        elif row.reason in _INTERRUPTIONS and self.reason == Reason.COMMANDED and self.mode in _LEADERS:
            state.interrupted = self.mode
        state.in_safe_mode |= row.to == Role.SAFE
        # The count towards Mode 3 runs on while `point` lends a hand, and `point` hands Mode 3 back as Mode 3.
        if row.reason != Reason.RESUMED and mode != Mode.POINT:
            kept = state.orbits_aligning if row.reason == Reason.CAPTURED else 0.0
            state.orbits_aligning = math.inf if mode == Mode.POLAR else kept
        self.mode, self.hold, _ = state.mode, state.hold, state.cores = mode, hold, cores
        self.reason, self.law = row.reason, MODES[mode].law(self._setting)
        self._setting.announce(
            Event.MODE_CHANGED, f"{mode.label}{', held' if hold else ''}: {row.reason.label}"
        )
        return True

    def demand(self, estimate: Estimate) -> LawOutput:
        return self.law.demand(estimate)

    def plan_ahead(self, now_s: float) -> None:
        self._setting.planner.work(now_s)

    def restart_law(self) -> None:
        self._setting = self._setting._replace(planner=Planner(self._profile))
        self.law = MODES[self.mode].law(self._setting)

    def parameters_changed(self, keys: Collection[str]) -> None:
        if any(key.endswith(".law") or key.startswith(("spacecraft.", "orbit.")) for key in keys):
            self.restart_law()

    @property
    def recharges(self) -> bool:
        """Whether the mode turns the panels to the Sun, or gives way to one that does, on a low bus."""
        sunward = self._falls_back(Reason.LOW_BUS) or PLANS[self._profile.modes.plan].safe
        return sunward and self.mode in (Mode.DETUMBLE, *RECHARGING)

    def _first_row(self, source: Mode, reasons: set[Reason], held: bool) -> tuple[Transition, Mode] | None:
        for row in TRANSITIONS:
            if row.reason not in reasons or row.provided not in (None, *reasons):
                continue
            if not row.sources or (source in row.sources and (row.outranks_hold or not held)):
                mode = self._mode_in(row.to) if isinstance(row.to, Role) else row.to
                if mode is not None and (not row.plans or PLANS[self._profile.modes.plan] in row.plans):
                    return row, mode
        return None

    def _mode_in(self, role: Role) -> Mode | None:
        profile, state, modes = self._profile, self._state, self._profile.modes
        own = Mode.USER if self._setting.user_law and not self._setting.user_law.abandoned else None
        match role:
            case Role.FIRST:
                return own if own and modes.start in PLANS[modes.plan].starts else mode_named(modes.start)
            case Role.STORED:
                return state.mode
            case Role.COMMANDED:
                return self._commanded
            case Role.SAFE:
                return None if modes.fallback in ("none", self.mode.label) else mode_named(modes.fallback)
            case Role.INTERRUPTED:
                return state.interrupted if state.interrupted and not self.lack(state.interrupted) else None
            case Role.OWN_LAW:
                return own
            case Role.PLANNED:
                return None if aim_of(profile).anywhere else leading_mode(profile)
            case Role.SPINNING:
                return leading_mode(profile) if aim_of(profile).spin_rad_s and not own else None

    def _after_detumbling(self) -> Mode:
        found = self._first_row(Mode.DETUMBLE, {Reason.DETUMBLED, *self._safe_mode_reason()}, False)
        return found[1] if found else Mode.DETUMBLE

    def _tumbles(self, mode: Mode, rate_rad_s: float) -> bool:
        most_deg_s = max(self._profile.modes.tumbling_deg_s, 2 * MODES[mode].takes_deg_s(self._profile))
        return math.degrees(rate_rad_s) > most_deg_s

    def _rate_and_orbits(self, estimate: Estimate) -> Iterator[Reason]:
        profile, state, detumbling = self._profile, self._state, self.mode == Mode.DETUMBLE
        rate_deg_s = math.degrees(norm(estimate.slow_rate_rad_s))
        if self._fast.update(self._tumbles(self.mode, math.radians(rate_deg_s))) >= _RATE_CYCLES:
            yield Reason.TUMBLING
        takes_deg_s = MODES[self._after_detumbling()].takes_deg_s(profile) if detumbling else 0.0
        self._slow_across = rate_deg_s < takes_deg_s
        # Spin about the field is hidden from the magnetometer, so something else must vouch for the whole rate.
        body, gyro = estimate.trusted_body, self._slow_across and estimate.checked_gyro_rad_s
        whole_rad_s = body.most_rate_rad_s if body else norm(gyro) if gyro else math.inf
        if self._slow.update(self._slow_across and math.degrees(whole_rad_s) < takes_deg_s) >= _RATE_CYCLES:
            yield Reason.DETUMBLED
        if estimate.fix and not detumbling:
            state.orbits_aligning += estimate.span_s / estimate.fix.path.orbit.period_s
        if state.orbits_aligning >= profile.bias.promote_after_orbits:
            yield Reason.ORBITS_DONE

    def _safe_mode_reasons(self, estimate: Estimate, low_bus: bool) -> list[Reason]:
        """What calls for the safe mode; or RETRY, in the cycle in which that ends."""
        state, period_s = self._state, estimate.span_s
        state.safe_mode_left_s -= period_s
        if state.safe_mode_left_s <= 0:
            state.safe_mode_reason, state.safe_mode_left_s = None, 0.0
        if low_bus:
            self._call_for_safe_mode(Reason.LOW_BUS, _RECHARGING_S)
        if self._no_orbit_s.update(not (estimate.fix and estimate.fix.path.knows_sun), period_s) > _STEADY_S:
            self._call_for_safe_mode(Reason.NO_ORBIT, _STEADY_S)
        if (reasons := self._safe_mode_reason()) or not state.in_safe_mode or self.hold:
            return reasons
        state.in_safe_mode = False
        return [] if self.mode == self._after_detumbling() else [Reason.RETRY]

    def _safe_mode_reason(self) -> list[Reason]:
        reason = self._state.safe_mode_reason
        return [reason] if reason and self._falls_back(reason) else []

    def _call_for_safe_mode(self, reason: Reason, lasts_s: float) -> None:
        if self._falls_back(reason) and lasts_s > self._state.safe_mode_left_s:
            self._state.safe_mode_reason, self._state.safe_mode_left_s = reason, lasts_s

    def _falls_back(self, reason: Reason) -> bool:
        modes, derived = self._profile.modes, self._profile.derived
        # Unless the team has chosen otherwise, the Sun is the best that is left when an axis is lost.
        axis_lost = reason == Reason.CANNOT_POINT and not all(self._setting.actuators.coarse_Am2)
        listed = reason.label in modes.fallback_when or (axis_lost and "modes.fallback_when" in derived)
        return listed and modes.fallback != "none"
