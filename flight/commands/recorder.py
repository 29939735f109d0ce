"""Commands for the flight recorder."""

from typing import Annotated, NamedTuple

from flight.commands.danger import dangerous
from flight.commands.reply import Reply
from flight.link.downlink import Downlink
from flight.protocol.layout import Wire
from flight.store.recorder import CAPACITY, Recorder


class Dump(NamedTuple):
    """Send down the recorder, which holds every cycle from the last `erase` until it is full."""

    first: Annotated[int, Wire("H", "The index to start from, to resume a dump.", 0, CAPACITY - 1)] = 0

    def run(self, downlink: Downlink, recorder: Recorder) -> Reply:
        places = range(self.first, len(recorder))
        downlink.stream(recorder.records(places))
        return Reply(f"{len(places)} records follow", len(places))


@dangerous
class Erase(NamedTuple):
    """Erase the recorder, which then starts again."""

    def run(self, downlink: Downlink, recorder: Recorder) -> str:
        downlink.stop_streams()
        return "erased" if recorder.erase() else "erased in memory only: the disk is failing"
