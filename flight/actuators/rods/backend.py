"""The rods as the cycle sees them: their driver, their watcher and their fast loop."""

from collections.abc import Sequence

from astro.vectors import ZERO, Vec3, norm
from flight.actuators.backend import Actuators, Reach, Status
from flight.actuators.rods.driver import RodDriver
from flight.actuators.rods.switching import SwitchingLoop
from flight.actuators.rods.watch import RodWatch
from flight.protocol.names import CoreGroup
from flight.protocol.values import Demand, OwnField
from flight.scheduler import Slot
from flight.sensors.field_rate import FieldMotion
from flight.store.state import CoreOrders
from flight.supervise.supervisor import Symptoms
from hal import Hardware
from mission.flight_profile import FlightProfile
from userfiles import InputError

_NO_FIELD = OwnField(ZERO, 0.0)


class RodBackEnd(Actuators):
    def __init__(self, hardware: Hardware, profile: FlightProfile, orders: CoreOrders) -> None:
        if not hardware.rods:
            raise InputError("spacecraft.actuators is rods, and the hardware has none.")
        self.commanded = self._rods = RodDriver(hardware.rods, hardware.clock, profile, orders)
        self.orders = orders
        self._watch = RodWatch(self._rods, hardware, profile)
        self._switching = SwitchingLoop(self._rods, hardware, profile)
        self._profile, self.history = profile, self._rods.history

    @staticmethod
    def reach(profile: FlightProfile) -> Reach:
        return Reach(profile.rods.full_drive_Am2())

    def authority_Am2(self, group: CoreGroup) -> Vec3:
        return self._rods.authority_Am2

    def slots(self, polls_s: Sequence[float]) -> list[Slot]:
        off_s = self._profile.cycle.period_s - self._profile.rods.settle_s
        switching = (Slot(poll_s, "switch", self._switch, waits=True) for poll_s in polls_s if poll_s < off_s)
        return [*switching, Slot(off_s, "settle", self._settle)]

    def quiet(self) -> OwnField:
        self._rods.switch_off()
        return _NO_FIELD

    def check(
        self, now_s: float, seen_s: float | None, motion: FieldMotion | None, symptoms: Symptoms
    ) -> None:
        if seen_s is not None:
            self._watch.check(seen_s, motion, symptoms)

    def realise(self, demand: Demand, now_s: float, motion: FieldMotion | None, save_power: bool) -> None:
        self._rods.realise(demand, save_power)
        self._switching.begin(demand.switch, norm(motion.field_body_T) if motion else 0.0, now_s)

    def status(self) -> Status:
        return Status(self._rods.dipole_Am2, self._rods.energy_j)

    def reconfigure(self) -> None:
        self._rods.reconfigure()

    def release(self) -> None:
        self._rods.release()

    def reverse(self, axis: int) -> None:
        self.orders.reversed_axes ^= {axis}

    def _switch(self, now_s: float) -> None:
        """The fast loop's samples for up to a second, after which the radio is due again."""
        self._switching.run(now_s + 1.0)

    def _settle(self, _: float) -> None:
        """Switch off in time for the current to die before the quiet window."""
        try:
            self._watch.sample()
        finally:
            self._rods.switch_off()
