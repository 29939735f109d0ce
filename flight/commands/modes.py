"""Commands that choose what is flown."""

from typing import Annotated, NamedTuple

from flight import vocabulary
from flight.commands.danger import dangerous
from flight.executive.satellite import Satellite
from flight.link.layout import Wire
from flight.vocabulary import CoreGroup, Reason
from userfiles import InputError


class Ping(NamedTuple):
    """Do nothing but answer, which also shows the satellite that the ground is there."""

    def run(self, satellite: Satellite) -> str:
        return f"in {satellite.modes.mode.label}"


@dangerous
class Mode(NamedTuple):
    """Enter a mode. This also frees cores that were flipped by hand, and clears latched faults."""

    mode: Annotated[vocabulary.Mode, Wire("B", "The mode; 1, 2 and 3 are detumble, bias and polar.")]
    hold: Annotated[bool, Wire("B", "Stop automatic transitions.")] = False
    cores: Annotated[CoreGroup, Wire("B", "Use these cores in place of the mode's own.")] = CoreGroup.USUAL

    def run(self, satellite: Satellite) -> str:
        has_rods = satellite.profile.has_rods
        if not self.mode.suits(has_rods) or (has_rods and self.cores != CoreGroup.USUAL):
            raise InputError(f"that needs {'cores' if has_rods else 'rods'}, and there are none.")
        satellite.modes.enter(self.mode, Reason.COMMANDED, self.hold, self.cores)
        satellite.keeper.state.silence_s = 0.0  # A time-tagged hold gets its full time too.
        satellite.actuators.release()
        satellite.faults.clear_latched()
        return f"entered {self.mode.label}"
