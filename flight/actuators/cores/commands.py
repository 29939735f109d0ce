"""Commands for single cores."""

from typing import Annotated, NamedTuple

from flight.actuators.cores.allocator import CoreAllocator
from flight.commands.danger import dangerous
from flight.protocol.layout import Wire
from flight.protocol.names import Polarity
from flight.store.keeper import StateKeeper
from userfiles import InputError

_CoreName = Annotated[str, Wire("2s", "A core: its axis, and its place in the profile's list, as in x1.")]


@dangerous
class Flip(NamedTuple):
    """Flip one core by hand. It stays that way until the next `mode` or `unlock`."""

    core: _CoreName
    to: Annotated[Polarity, Wire("B", "The polarity to leave it in.")] = Polarity.OPPOSITE

    def run(self, cores: CoreAllocator, keeper: StateKeeper) -> str:
        _refuse_if_it_would_be_forgotten(cores, keeper, self.core)
        sign = {Polarity.OPPOSITE: None, Polarity.POSITIVE: 1, Polarity.NEGATIVE: -1}[self.to]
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
