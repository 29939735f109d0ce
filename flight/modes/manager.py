"""Holds the mode and its law, and applies the transition table."""

import math
from collections.abc import Callable

from astro.vectors import Vec3, norm
from flight.control.law import Setting
from flight.estimation.estimate import Estimate
from flight.link.events import Announce, Event
from flight.modes.table import LAWS, TRANSITIONS
from flight.vocabulary import CoreGroup, Mode, Reason
from mission.flight_profile import FlightProfile

_TUMBLING_CYCLES = 3


class ModeManager:
    def __init__(
        self, profile: FlightProfile, authority_Am2: Callable[[CoreGroup], Vec3], announce: Announce
    ) -> None:
        self._profile, self._authority_Am2, self._announce = profile, authority_Am2, announce
        self._fast_cycles = 0
        self.enter(Mode[profile.modes.start.upper()], Reason.BOOT, profile.modes.hold)

    def enter(
        self, mode: Mode, reason: Reason, hold: bool = False, cores: CoreGroup = CoreGroup.USUAL
    ) -> None:
        self.law = LAWS[mode](Setting(self._profile, cores, self._authority_Am2))
        self.mode, self.reason, self.hold, self.cores = mode, reason, hold, cores
        self._announce(Event.MODE_CHANGED, f"{mode.label}{', held' if hold else ''}: {reason.label}")

    def update(self, estimate: Estimate) -> None:
        reasons = self.law.assess(estimate)
        fast = math.degrees(norm(estimate.motion.rate_across_rad_s)) > self._profile.modes.tumbling_deg_s
        self._fast_cycles = self._fast_cycles + 1 if fast else 0
        if self._fast_cycles >= _TUMBLING_CYCLES:
            reasons.append(Reason.TUMBLING)
        if self.hold or not reasons:
            return
        for plans, source, reason, destination in TRANSITIONS:
            if source == self.mode and reason in reasons and self._profile.modes.plan in plans.split():
                self.enter(destination, reason)
                self.law.assess(estimate)
                return
