"""Commands about time-tagged commands."""

from typing import Annotated, NamedTuple

from flight.commands.danger import dangerous
from flight.commands.reply import Reply
from flight.link.downlink import Downlink
from flight.protocol.layout import Wire
from flight.protocol.telemetry import QueueEntry
from flight.store.keeper import StateKeeper
from hal import Clock
from userfiles import InputError


class List(NamedTuple):
    """Report every time-tagged command that is waiting."""

    def run(self, clock: Clock, keeper: StateKeeper, downlink: Downlink) -> Reply:
        now_s, queue = clock.monotonic(), list(keeper.state.queue)
        downlink.stream(
            QueueEntry(now_s, index, len(queue), tagged.number, tagged.due_utc_s, tagged.text)
            for index, tagged in enumerate(queue)
        )
        return Reply(f"{len(queue)} waiting", len(queue))


@dangerous
class Cancel(NamedTuple):
    """Cancel one time-tagged command, or all of them."""

    number: Annotated[int, Wire("I", "As the acknowledgement or `list` gave it.")] = 0
    all: Annotated[bool, Wire("B", "Empty the queue.")] = False

    def run(self, keeper: StateKeeper) -> str:
        state = keeper.state
        kept = [] if self.all else [tagged for tagged in state.queue if tagged.number != self.number]
        cancelled = len(state.queue) - len(kept)
        if not cancelled and not self.all:
            raise InputError(f"no command {self.number} is waiting. See `list`.")
        state.queue = kept
        return f"{cancelled} cancelled"
