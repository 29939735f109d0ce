"""The rods as the cycle sees them: their driver, their monitor and their fast loop."""

from collections.abc import Container, Sequence
from functools import partial

from astro.vectors import norm
from flight.actuators.backend import Actuators, Status
from flight.actuators.rods.driver import RodDriver, with_two_rods
from flight.actuators.rods.monitor import RodMonitor
from flight.actuators.rods.switching import SwitchingLoop
from flight.protocol.estimate import Estimate
from flight.protocol.names import Fault
from flight.protocol.values import Announce, FieldMotion, LawOutput, Observation, OwnField, Symptoms
from flight.scheduler import Slot
from flight.store.state import FlightState
from hal import Hardware
from mission.control import Cycle
from mission.flight_profile import FlightProfile
from userfiles import InputError


class RodBackEnd(Actuators):
    def __init__(
        self, hardware: Hardware, profile: FlightProfile, state: FlightState, announce: Announce
    ) -> None:
        if not hardware.rods:
            raise InputError("spacecraft.actuators is rods, and the hardware has none.")
        super().__init__(state)
        self.commanded = self._rods = RodDriver(hardware.rods, hardware.clock, profile, self.orders)
        self._monitor = RodMonitor(self._rods, hardware, profile, self.found_reversed)
        self._switching = SwitchingLoop(self._rods, hardware, profile)
        self._profile, self.history = profile, self._rods.history
        self.fine_Am2 = self.coarse_Am2 = self._rods.authority_Am2

    def configure(self, cycle: Cycle, polls_s: Sequence[float]) -> list[Slot]:
        self._rods.configure(cycle)
        self.fine_Am2 = self.coarse_Am2 = self._rods.authority_Am2
        off_s, sample_s = cycle.period_s - self._rods.settle_s, cycle.period_s - self._profile.rods.settle_s
        switch = partial(self._switching.run, polls_s[1] - polls_s[0] if len(polls_s) > 1 else 1.0)
        slots = [Slot(at_s, "switch", switch, waits=True) for at_s in polls_s if at_s < off_s]
        if sample_s > cycle.period_s / 2 or cycle.samples > 1:
            slots.append(Slot(sample_s, "settle", lambda _: self._monitor.sample()))
        return [*slots, Slot(off_s, "settle", lambda _: self._rods.switch_off())]

    def quiet(self) -> OwnField:
        self._rods.switch_off()
        self._rods.let_settle()
        return OwnField()

    def check(
        self, now_s: float, seen: Observation | None, motion: FieldMotion | None, symptoms: Symptoms
    ) -> None:
        if seen:
            self._monitor.check(seen, motion, self.doubts_signs, symptoms)
        self.wants_motion = self._monitor.wants_motion
        super().check(now_s, seen, motion, symptoms)

    def follow(self, estimate: Estimate, faults: Container[Fault]) -> None:
        self._monitor.judge_motion(estimate.trusted_body, estimate.time_s, estimate.cycle.period_s)

    def do_without(self, faults: Container[Fault]) -> None:
        """One rod at most, since two can still do everything, and the finding may be wrong."""
        spare = Fault.CORE_STUCK in faults and all(self._rods.full_Am2) and len(self._monitor.dead) == 1
        if (unused := min(self._monitor.dead) if spare else None) != self._rods.unused:
            self._rods.unused = unused
            self.fine_Am2 = self.coarse_Am2 = self._rods.authority_Am2

    def realise(self, wanted: LawOutput, now_s: float, motion: FieldMotion | None, save_power: bool) -> None:
        dipole_Am2, field_T = wanted.dipole_Am2, wanted.field_T
        if field_T and self.fine_Am2.count(0.0) == 1:
            dipole_Am2 = with_two_rods(dipole_Am2, field_T, self.fine_Am2.index(0.0))
        self._rods.realise(dipole_Am2, save_power)
        self._switching.begin(wanted.switch, norm(motion.field_body_T) if motion else 0.0, now_s)

    def rest(self) -> bool:
        self._switching.begin(None, 0.0, 0.0)
        return self._rods.rest()

    def status(self) -> Status:
        return Status(self._rods.dipole_Am2, self._rods.energy_j)

    def release(self) -> None:
        self._rods.overrides.clear()
