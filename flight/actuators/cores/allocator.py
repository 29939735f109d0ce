"""The core allocator: one flip per axis per cycle, towards the demanded dipole."""

from collections.abc import Sequence
from typing import NamedTuple

from astro.vectors import ZERO, Vec3, across, add, add_scaled, clipped, norm, sub
from flight.actuators.cores.levels import (
    Levels,
    Polarities,
    group_authority_Am2,
    nearest_across_field,
    slots_of,
)
from flight.actuators.cores.state import CoreState
from flight.protocol.names import CoreGroup
from flight.protocol.values import REST, Demand, DipoleHistory, OwnField
from flight.store.state import CoreOrders
from hal import Clock, HardwareError, LpmtBank
from mission.flight_profile import FlightProfile
from mission.spacecraft import Core

_GROUPS = (CoreGroup.LARGE, CoreGroup.VERNIER)


class Firing(NamedTuple):
    core: Core
    polarity: int
    probe: bool  # Driven the other way, to find out whether the axis is wired backwards.


class CoreAllocator:
    """A core cannot be read back, so at boot none is trusted until it has been fired.

    That is also why a reset between firing a core and recording it leaves no wrong belief.
    """

    def __init__(self, bank: LpmtBank, clock: Clock, profile: FlightProfile, orders: CoreOrders) -> None:
        self._bank, self._clock, self.orders = bank, clock, orders
        self._profile, self.energy_j = profile, 0.0
        self.history = DipoleHistory()
        self.state = state = CoreState(profile)
        self._dipoles_Am2 = profile.lpmt.dipoles_by_axis()
        self._largest_first = [sorted(axis, key=lambda core: -core.dipole_Am2) for axis in state.by_axis]
        self._only_large = [
            c for c in state.cores if c.slot not in slots_of(CoreGroup.VERNIER, self._dipoles_Am2[c.axis])
        ]
        self._authority_Am2 = {group: group_authority_Am2(group, profile.lpmt) for group in _GROUPS}
        never_fired = orders.locked.keys() - orders.pinned.keys() - orders.stuck
        self._unverified = {core for core in state.cores if core.name not in never_fired}
        for core in state.cores:
            state.polarities[core.axis][core.slot] = orders.locked.get(core.name, state.polarity(core))
        self._owed_Am2 = ZERO
        self._dead_axes: set[int] = set()
        self._fired_late: set[int] = set()  # So their capacitors cannot be full yet.
        self._charging = self._shorted = False
        self.to_probe: set[Core] = set()
        self.fired: list[Firing] = []
        self.uncharged_axes: list[int] = []
        self.group = CoreGroup.VERNIER
        self.flips = self.positive_bits = self.locked_bits = 0
        self.dipole_Am2 = ZERO
        self.own_field: OwnField | None = None
        self.reconfigure()

    def authority_Am2(self, group: CoreGroup) -> Vec3:
        """The largest dipole that the group gives on each axis, when no core is locked."""
        return self._authority_Am2[group]

    def realise(self, demand: Demand, save_power: bool = False) -> None:
        if self.own_field is None or (demand.cores == CoreGroup.VERNIER and not self._large_cores_neutral()):
            demand = REST
        wanted = add(demand.dipole_Am2, self._owed_Am2) if demand.carry else demand.dipole_Am2
        settled = self.move(self._patterns(demand, wanted), demand.cores, save_power)
        self._short(demand.short_coils and settled)
        self._owed_Am2 = self._still_owed_Am2(demand) if demand.carry else ZERO

    def _still_owed_Am2(self, demand: Demand) -> Vec3:
        owed = add_scaled(self._owed_Am2, sub(demand.dipole_Am2, self.dipole_Am2), demand.carry)
        owed = across(owed, demand.field_T) if demand.field_T else owed
        return clipped(owed, self._authority_Am2[demand.cores])

    def move(self, patterns: Sequence[Polarities], group: CoreGroup, save_power: bool = False) -> bool:
        """This cycle's flips, towards a pattern on each axis. True if none was needed."""
        self.group, self.fired, self.uncharged_axes, settled = group, [], [], True
        for axis, pattern in enumerate(patterns):
            settled &= self._step(axis, pattern)
        self._fired_late.clear()
        self.history.note(self._clock.monotonic(), self.dipole_Am2)
        self._charging = not (save_power and settled)
        self._bank.set_charging(self._charging)
        return settled

    def rest(self) -> bool:
        """The verniers stay as they are. A large core that is on must first be fired back, by `realise`."""
        if at_rest := self.own_field is not None and self._large_cores_neutral():
            self.fired, self.uncharged_axes, self._charging = [], [], False
            self._bank.set_charging(False)
            self._short(False)
        return at_rest

    def move_again(self, axis: int, pattern: Polarities) -> None:
        """Later in the cycle, once the capacitor is full again. The next window can judge only this last flip."""
        self.fired = [firing for firing in self.fired if firing.core.axis != axis]
        self._fired_late.add(axis)
        self._step(axis, pattern)
        self.history.note(self._clock.monotonic(), self.dipole_Am2)

    def reconfigure(self) -> None:
        """After a change to the calibration or to the orders."""
        state, locked = self.state, self.orders.locked
        state.recalibrate()
        self.levels_by_group = {
            group: [
                Levels(group, dipoles, {core.slot: locked[core.name] for core in axis if core.name in locked})
                for dipoles, axis in zip(self._dipoles_Am2, state.by_axis, strict=True)
            ]
            for group in _GROUPS
        }
        self._neutral = [list(table.neutral) for table in self.levels_by_group[CoreGroup.LARGE]]
        self._neutral_field_T = state.field_T(self._neutral)
        self.locked_bits = state.bits(set(locked))
        self._sum_up()

    def pin(self, name: str, polarity: int | None) -> int:
        core, orders = self.state.named(name), self.orders
        polarity = polarity or -orders.pinned.get(core.name, self.state.polarity(core))
        orders.pinned[core.name] = polarity
        if core.name in orders.locked:
            orders.locked[core.name] = polarity
        if self.state.polarity(core) == polarity:  # The ground may know better than we do.
            self._unverified.add(core)
        self.reconfigure()
        return polarity

    def lock_pair(self, name: str) -> list[str]:
        pair, orders = self.state.pair_of(self.state.named(name)), self.orders
        decided = orders.locked | orders.pinned
        lead = next((core for core in pair if core.name in decided), pair[0])
        for core in pair:
            polarity = decided.get(core.name, decided.get(lead.name, 1) * (1 if core is lead else -1))
            orders.locked[core.name] = orders.pinned[core.name] = polarity
            orders.stuck.discard(core.name)
        self.reconfigure()
        return [core.name for core in pair]

    def unlock_pair(self, name: str) -> list[str]:
        pair = self.state.pair_of(self.state.named(name))
        for core in pair:
            self.unlock(core)
        return [core.name for core in pair]

    def unlock(self, core: Core) -> None:
        self.orders.pinned.pop(core.name, None)
        self.orders.locked.pop(core.name, None)
        self.orders.stuck.discard(core.name)
        self.reconfigure()

    def release(self) -> None:
        """Give the cores that were flipped by hand back to the laws."""
        self.orders.pinned = {name: p for name, p in self.orders.pinned.items() if name in self.orders.locked}

    def believe(self, core: Core, polarity: int) -> None:
        self.state.polarities[core.axis][core.slot] = polarity
        self._sum_up()

    def lock_stuck(self, core: Core) -> None:
        self.orders.pinned.pop(core.name, None)
        self.orders.locked[core.name] = self.state.polarity(core)
        self.orders.stuck.add(core.name)
        self.reconfigure()

    def distrust(self, axis: int) -> None:
        """Until each of its cores has been fired again."""
        self._unverified |= {core for core in self.state.by_axis[axis] if core.name not in self.orders.locked}
        self._sum_up()

    def do_without(self, axes: set[int]) -> None:
        """Cores that cannot be fired are taken to be as they were last believed, so that the rest can work."""
        if axes != self._dead_axes:
            self._dead_axes = axes
            self._sum_up()

    def _patterns(self, demand: Demand, wanted_Am2: Vec3) -> list[Polarities]:
        tables, polarities = self.levels_by_group[demand.cores], self.state.polarities
        if demand.field_T is None:
            axes = zip(tables, polarities, wanted_Am2, strict=True)
            return [table.next_pattern(now, wanted, demand.hysteresis) for table, now, wanted in axes]
        offers = [*map(Levels.within_a_flip, tables, polarities)]
        return nearest_across_field(offers, wanted_Am2, demand.field_T, 2 * demand.hysteresis - 1)

    def _large_cores_neutral(self) -> bool:
        polarities, neutral = self.state.polarities, self._neutral
        return polarities == neutral or all(
            polarities[core.axis][core.slot] == neutral[core.axis][core.slot]
            for core in self._only_large
            if core.name not in self.orders.pinned and core.axis not in self._dead_axes
        )

    def _step(self, axis: int, pattern: Polarities) -> bool:
        """Fire the largest core that is not as it should be. True if there was none."""
        orders, polarities = self.orders, self.state.polarities[axis]
        charged = not polarities or self.charged(axis)
        if self._charging and not charged and axis not in self._fired_late:
            self.uncharged_axes.append(axis)
        if tuple(polarities) == pattern and not self._unverified and not orders.pinned:
            return True
        for core in self._largest_first[axis]:
            polarity = orders.pinned.get(core.name, pattern[core.slot])
            if polarity != polarities[core.slot] or core in self._unverified:
                if charged:
                    self._fire(core, polarity)
                return axis in self._dead_axes
            if core.name in orders.locked:
                orders.pinned.pop(core.name, None)
        return True

    def charged(self, axis: int) -> bool:
        try:
            return self._bank.charged(axis)
        except HardwareError:  # One broken sense line must not stop the other axes.
            return False

    def _fire(self, core: Core, polarity: int) -> None:
        checkable = core not in self._unverified
        probe = checkable and core in self.to_probe
        backwards = probe != (core.axis in self.orders.reversed_axes)
        self._unverified.add(core)  # Until the pulse is known to have gone out.
        try:
            self._short(False)
            self._bank.fire(core.axis, core.slot, -polarity if backwards else polarity)
            self._unverified.remove(core)
            self.state.polarities[core.axis][core.slot] = polarity
            self.flips += 1
            self.energy_j += self._profile.lpmt.flip_energy_mj / 1e3
            if checkable:
                self.fired.append(Firing(core, polarity, probe))
        finally:
            self._sum_up()

    def _short(self, shorted: bool) -> None:
        if shorted != self._shorted:
            self._bank.short_coils(shorted)
            self._shorted = shorted

    def _sum_up(self) -> None:
        state = self.state
        self.dipole_Am2 = state.dipole_Am2()
        self.positive_bits = state.bits({core.name for core in state.cores if state.polarity(core) > 0})
        field = state.field_T(state.polarities)
        known = all(core.axis in self._dead_axes for core in self._unverified)
        self.own_field = OwnField(field, norm(sub(field, self._neutral_field_T))) if known else None
