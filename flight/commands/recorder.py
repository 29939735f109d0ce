"""Commands for the flight recorder."""

from typing import Annotated, NamedTuple

from flight.commands.danger import dangerous
from flight.executive.satellite import Satellite
from flight.link.layout import Wire
from flight.state.recorder import CAPACITY


class Dump(NamedTuple):
    """Send the recorder's records down."""

    first: Annotated[int, Wire("H", "The index to start from, to resume a dump.", 0, CAPACITY - 1)] = 0

    def run(self, satellite: Satellite) -> str:
        satellite.downlink.stream(satellite.recorder.records(self.first))
        return f"{max(0, len(satellite.recorder) - self.first)} records follow"


@dangerous
class Erase(NamedTuple):
    """Erase the recorder, which then starts again."""

    def run(self, satellite: Satellite) -> str:
        satellite.downlink.stop_streams()
        return "erased" if satellite.recorder.erase() else "erased in memory only: the disk is failing"
