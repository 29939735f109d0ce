"""The cores as the cycle sees them: their policy, allocator, pulser and monitor."""

from collections.abc import Container, Sequence

from flight.actuators.backend import Actuators, Status, axis_names
from flight.actuators.cores.allocator import CoreAllocator
from flight.actuators.cores.monitor import CoreMonitor
from flight.actuators.cores.policy import CoreChoice, policies
from flight.actuators.cores.pulser import Pulser
from flight.protocol.estimate import Estimate
from flight.protocol.names import CoreGroup, Fault
from flight.protocol.values import (
    Announce,
    Demand,
    DipoleRequest,
    FieldMotion,
    LawOutput,
    Observation,
    OwnField,
    Purpose,
    Symptoms,
)
from flight.scheduler import Slot
from flight.store.state import FlightState
from hal import Hardware
from mission.control import Cycle
from mission.flight_profile import FlightProfile
from userfiles import InputError


class CoreBackEnd(Actuators):
    def __init__(
        self, hardware: Hardware, profile: FlightProfile, state: FlightState, announce: Announce
    ) -> None:
        if not hardware.lpmt:
            raise InputError("spacecraft.actuators is lpmt, and the hardware has none.")
        super().__init__(state)
        self.commanded = self._cores = CoreAllocator(hardware.lpmt, hardware.clock, profile, self.orders)
        self.own_field_monitor = self._monitor = CoreMonitor(self._cores, self.found_reversed)
        self._bank, self._profile, self._state, self.history = (
            hardware.lpmt,
            profile,
            state,
            self._cores.history,
        )
        self.fine_Am2, self.coarse_Am2 = map(self._cores.authority_Am2, (CoreGroup.VERNIER, CoreGroup.LARGE))
        self._pulser, self._choice = Pulser(self._cores, profile), CoreChoice(announce)
        self._policies = policies(profile)

    @property
    def held_by_hand(self) -> bool:  # type: ignore[override]
        return bool(self.orders.pinned.keys() - self.orders.locked.keys())

    def range_for(self, purpose: Purpose) -> CoreGroup:
        commanded = purpose != Purpose.WAIT and self._state.cores
        return commanded or self._policies[purpose].cores or self._choice.cores

    def configure(self, cycle: Cycle, polls_s: Sequence[float]) -> list[Slot]:
        self._cores.reconfigure()
        self._policies = policies(self._profile)
        return self._pulser.configure(cycle)

    def quiet(self) -> OwnField | None:
        self._bank.set_charging(False)
        return self._cores.own_field

    def check(
        self, now_s: float, seen: Observation | None, motion: FieldMotion | None, symptoms: Symptoms
    ) -> None:
        if uncharged := self._cores.uncharged_axes:
            symptoms[Fault.CAPACITOR] = axis_names(uncharged)
        self._monitor.report(now_s, symptoms)
        super().check(now_s, seen, motion, symptoms)

    def do_without(self, faults: Container[Fault]) -> None:
        self._cores.do_without(set(self._cores.uncharged_axes if Fault.CAPACITOR in faults else ()))
        while Fault.CORE_STUCK in faults and self._monitor.found_stuck:
            self._cores.lock_stuck(self._monitor.found_stuck.pop())

    def follow(self, estimate: Estimate, faults: Container[Fault]) -> None:
        self._choice.update(estimate, self.fine_Am2, self.coarse_Am2, Fault.POINTING_POOR in faults)

    def realise(self, wanted: LawOutput, now_s: float, motion: FieldMotion | None, save_power: bool) -> None:
        if isinstance(wanted, DipoleRequest):
            how, cores = self._policies[wanted.purpose][1:], self.range_for(wanted.purpose)
            wanted = Demand(wanted.dipole_Am2, cores, *how, None, wanted.field_T, wanted.rate_rad_s)
        elif not wanted.cores:
            wanted = wanted._replace(cores=self.range_for(Purpose.HOLD))
        if (
            wanted.pulsed_at_rad_s
            and wanted.field_T
            and wanted.cores == CoreGroup.LARGE
            and self._cores.own_field
        ):
            self._pulser.realise(wanted.dipole_Am2, wanted.field_T, wanted.pulsed_at_rad_s)
        else:
            self._pulser.forget()
            self._cores.realise(wanted, save_power)

    def rest(self) -> bool:
        if at_rest := self._cores.rest():
            self._pulser.forget()
        return at_rest

    def status(self) -> Status:
        cores, dipole_Am2 = self._cores, self._pulser.mean_dipole_Am2
        return Status(dipole_Am2, cores.energy_j, cores.flips, cores.positive_bits, cores.locked_bits)

    def release(self) -> None:
        self._cores.release()

    def reverse(self, axis: int) -> None:
        super().reverse(axis)
        self._cores.distrust(axis)

    def reconsider(self) -> None:
        for core in self._cores.state.cores:
            if core.name in self.orders.stuck:
                self._cores.unlock(core)
        for axis in range(3):
            self._cores.distrust(axis)

    def stand_down(self) -> None:
        self._bank.set_charging(False)
        self._bank.short_coils(False)
