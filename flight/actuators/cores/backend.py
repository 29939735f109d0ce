"""The cores as the cycle sees them: their allocator and their watcher."""

from collections.abc import Container, Sequence

from astro.vectors import Vec3, vec3
from flight.actuators.backend import Actuators, Reach, Status
from flight.actuators.cores.allocator import CoreAllocator
from flight.actuators.cores.ladder import Ladder
from flight.actuators.cores.pulser import Pulser
from flight.actuators.cores.watch import CoreWatch
from flight.protocol.names import CoreGroup, Fault
from flight.protocol.values import Demand, OwnField
from flight.scheduler import Slot
from flight.sensors.field_rate import FieldMotion
from flight.store.state import CoreOrders
from flight.supervise.supervisor import Symptoms
from hal import Hardware
from mission.flight_profile import FlightProfile
from mission.spacecraft import AXES
from userfiles import InputError


class CoreBackEnd(Actuators):
    def __init__(self, hardware: Hardware, profile: FlightProfile, orders: CoreOrders) -> None:
        if not hardware.lpmt:
            raise InputError("spacecraft.actuators is lpmt, and the hardware has none.")
        self.commanded = self._cores = CoreAllocator(hardware.lpmt, hardware.clock, profile, orders)
        self.orders, self._bank = orders, hardware.lpmt
        self.own_field_watch = self._watch = CoreWatch(self._cores)
        self._profile, self.history, self._pulser = profile, self._cores.history, Pulser(self._cores, profile)

    @staticmethod
    def reach(profile: FlightProfile) -> Reach:
        ladders = [Ladder(CoreGroup.VERNIER, dipoles, {}) for dipoles in profile.lpmt.dipoles_by_axis()]
        authority_Am2 = vec3([each.authority_Am2 for each in ladders])
        return Reach(authority_Am2, vec3([each.rest_Am2 for each in ladders]), authority_Am2)

    def authority_Am2(self, group: CoreGroup) -> Vec3:
        return self._cores.authority_Am2(group)

    def slots(self, polls_s: Sequence[float]) -> list[Slot]:
        cycle, short_s = self._profile.cycle, self._pulser.short_s
        if short_s is None:
            return []
        return [
            Slot(
                cycle.window_s + short_s,
                "pulse",
                lambda _: self._pulser.end_short_pulses(cycle.period_s - short_s),
            )
        ]

    def quiet(self) -> OwnField | None:
        self._cores.stop_charging()
        return self._cores.own_field

    def check(
        self, now_s: float, seen_s: float | None, motion: FieldMotion | None, symptoms: Symptoms
    ) -> None:
        if uncharged := self._cores.uncharged_axes:
            symptoms[Fault.CAPACITOR] = ", ".join(AXES[axis] for axis in uncharged)
        self._watch.report(now_s, symptoms)

    def respond(self, faults: Container[Fault]) -> None:
        self._cores.do_without(set(self._cores.uncharged_axes if Fault.CAPACITOR in faults else ()))

    def realise(self, demand: Demand, now_s: float, motion: FieldMotion | None, save_power: bool) -> None:
        if (
            demand.pulsed_at_rad_s
            and demand.field_T
            and demand.cores == CoreGroup.LARGE
            and self._cores.own_field
        ):
            self._pulser.realise(demand.dipole_Am2, demand.field_T, demand.pulsed_at_rad_s)
        else:
            self._pulser.forget()
            self._cores.realise(demand, save_power)

    def status(self) -> Status:
        cores = self._cores
        return Status(
            self._pulser.mean_dipole_Am2, cores.energy_j, cores.flips, cores.positive_bits, cores.locked_bits
        )

    def reconfigure(self) -> None:
        self._cores.reconfigure()

    def release(self) -> None:
        self._cores.release()

    def reverse(self, axis: int) -> None:
        self._cores.reverse(axis)

    def stand_down(self) -> None:
        self._bank.set_charging(False)
        self._bank.short_coils(False)

    def held_by_hand(self) -> bool:
        return bool(self._cores.orders.pinned.keys() - self._cores.orders.locked.keys())
