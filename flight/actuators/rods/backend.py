"""The rods as the cycle sees them: their driver, their monitor and their fast loop."""

from collections.abc import Sequence

from astro.vectors import norm
from flight.actuators.backend import Actuators, Status
from flight.actuators.rods.driver import RodDriver
from flight.actuators.rods.monitor import RodMonitor
from flight.actuators.rods.switching import SwitchingLoop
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
        off_s = cycle.period_s - self._profile.rods.settle_s
        switching = (
            Slot(at_s, "switch", self._switching.run, waits=True) for at_s in polls_s if at_s < off_s
        )
        return [*switching, Slot(off_s, "settle", self._settle)]

    def quiet(self) -> OwnField:
        self._rods.switch_off()
        return OwnField()

    def check(
        self, now_s: float, seen: Observation | None, motion: FieldMotion | None, symptoms: Symptoms
    ) -> None:
        if seen:
            self._monitor.check(seen, motion, self.doubts_signs, symptoms)
        super().check(now_s, seen, motion, symptoms)

    def realise(self, wanted: LawOutput, now_s: float, motion: FieldMotion | None, save_power: bool) -> None:
        self._rods.realise(wanted.dipole_Am2, save_power)
        self._switching.begin(wanted.switch, norm(motion.field_body_T) if motion else 0.0, now_s)

    def status(self) -> Status:
        return Status(self._rods.dipole_Am2, self._rods.energy_j)

    def release(self) -> None:
        self._rods.overrides.clear()

    def _settle(self, _: float) -> None:
        """Switch off in time for the current to die before the quiet window."""
        try:
            self._monitor.sample()
        finally:
            self._rods.switch_off()
