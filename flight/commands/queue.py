"""Commands about time-tagged commands."""

from typing import Annotated, NamedTuple

from flight.commands.danger import dangerous
from flight.executive.satellite import Satellite
from flight.link.layout import Wire
from flight.link.telemetry import QueueEntry
from userfiles import InputError


class List(NamedTuple):
    """Report every time-tagged command that is waiting."""

    def run(self, satellite: Satellite) -> str:
        now_s, queue = satellite.hardware.clock.monotonic(), list(satellite.keeper.state.queue)
        satellite.downlink.stream(
            QueueEntry(now_s, index, len(queue), tagged.number, tagged.due_utc_s, tagged.text)
            for index, tagged in enumerate(queue)
        )
        return f"{len(queue)} waiting"


@dangerous
class Cancel(NamedTuple):
    """Cancel one time-tagged command, or all of them."""

    number: Annotated[int, Wire("I", "As the acknowledgement or `list` gave it.")] = 0
    all: Annotated[bool, Wire("B", "Empty the queue.")] = False

    def run(self, satellite: Satellite) -> str:
        state = satellite.keeper.state
        kept = [] if self.all else [tagged for tagged in state.queue if tagged.number != self.number]
        cancelled = len(state.queue) - len(kept)
        if not cancelled and not self.all:
            raise InputError(f"no command {self.number} is waiting. See `list`.")
        state.queue = kept
        return f"{cancelled} cancelled"
