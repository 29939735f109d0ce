"""Commands for single cores, rods and axes."""

from typing import Annotated, NamedTuple

from flight.actuators.backend import Actuators
from flight.actuators.cores.allocator import CoreAllocator
from flight.actuators.rods.driver import RodDriver
from flight.commands.declaration import dangerous
from flight.protocol import names
from flight.protocol.layout import Wire
from flight.protocol.names import Axis, Fault, Named
from flight.store.state import StateKeeper
from flight.supervise.faults import FaultList
from userfiles import InputError

_CoreName = Annotated[str, Wire("2s", "A core: its axis, and its place in the profile's list, as in x1.")]


@dangerous
class Flip(NamedTuple):
    """Flip one core by hand. It stays that way until the next `mode` or `unlock`."""

    core: _CoreName
    to: Annotated[names.Polarity, Wire("B", "The polarity to leave it in.")] = names.Polarity.OPPOSITE

    def run(self, cores: CoreAllocator, keeper: StateKeeper) -> str:
        _refuse_if_it_would_be_forgotten(cores, keeper, self.core)
        sign = (None, 1, -1)[self.to]
        polarity = cores.pin(self.core, sign)
        return f"{self.core} will be fired {'positive' if polarity > 0 else 'negative'}"


@dangerous
class Lockout(NamedTuple):
    """Stop using a pair of cores, leaving them opposed so that they cancel. One flipped by hand stays so."""

    core: _CoreName

    def run(self, cores: CoreAllocator) -> str:
        return f"{' and '.join(cores.lock_pair(self.core))} locked out"


class Unlock(NamedTuple):
    """Let the modes use a pair of cores again, after `lockout` or `flip`."""

    core: _CoreName

    def run(self, cores: CoreAllocator, keeper: StateKeeper) -> str:
        _refuse_if_it_would_be_forgotten(cores, keeper, self.core)
        return f"{' and '.join(cores.unlock_pair(self.core))} unlocked"


def _refuse_if_it_would_be_forgotten(cores: CoreAllocator, keeper: StateKeeper, name: str) -> None:
    """A locked core is not fired at boot, so what is stored of it must stay true."""
    if cores.state.named(name).name in cores.orders.locked and not keeper.save():
        raise InputError(f"{name} is locked, and the disk is failing, so a reset would leave a wrong belief.")


@dangerous
class Rod(NamedTuple):
    """Drive one rod by hand, from the next cycle, whatever the mode asks. A `mode` or a reset ends it."""

    axis: Annotated[Axis, Wire("B", "Which rod.")]
    duty: Annotated[float, Wire("d", "The share of full drive, with its sign.", -1, 1)]
    duration_s: Annotated[float, Wire("d", "For how long, to the nearest cycle.", 0, 20000)]

    def run(self, driver: RodDriver | None) -> str:
        if not driver or not driver.full_Am2[self.axis]:
            raise InputError(f"this satellite has no {self.axis.label} rod.")
        driver.overrides[self.axis] = (self.duty, self.duration_s)
        return f"{self.axis.label} at {self.duty:g} for {self.duration_s:g} s"


class Drive(Named):
    SHOW = 0
    NORMAL = 1
    REVERSED = 2
    AUTO = 3


@dangerous
class Polarity(NamedTuple):
    """Show which way each axis of rods or cores is driven, or set one. Setting one clears `rate_growing`."""

    axis: Annotated[Axis, Wire("B", "Which axis to set.")] = Axis.X
    drive: Annotated[
        Drive,
        Wire(
            "B",
            "Normal and reversed stay unless the rate grows. Auto is normal until a monitor disagrees.",
        ),
    ] = Drive.SHOW

    def run(self, actuators: Actuators, faults: FaultList) -> str:
        orders, chosen = actuators.orders, int(self.axis)
        if self.drive != Drive.SHOW:
            if (chosen in orders.reversed_axes) != (self.drive == Drive.REVERSED):
                actuators.reverse(chosen)
            for axes in (orders.fixed_axes, orders.proven_axes, actuators.found_reversed):
                axes.discard(chosen)
            if self.drive != Drive.AUTO:
                orders.fixed_axes.add(chosen)
            faults.reconsider(Fault.RATE_GROWING)
        return ", ".join(
            f"{axis.label} {'reversed' if axis in orders.reversed_axes else 'normal'}"
            f" ({'fixed' if axis in orders.fixed_axes else 'auto'})"
            for axis in Axis
        )
