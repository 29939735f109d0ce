"""Commands that choose what is flown."""

from typing import Annotated, NamedTuple

from flight.actuators.backend import Actuators
from flight.commands.danger import dangerous
from flight.protocol.layout import Wire
from flight.protocol.names import CoreGroup, Fault, Reason
from flight.store.keeper import StateKeeper
from flight.supervise import modes as table
from flight.supervise.machine import ModeManager
from flight.supervise.supervisor import Supervisor
from userfiles import InputError


class Ping(NamedTuple):
    """Do nothing but answer, which also shows the satellite that the ground is there."""

    def run(self, modes: ModeManager) -> str:
        return f"in {modes.mode.label}"


@dangerous
class Mode(NamedTuple):
    """Enter a mode. This also frees cores that were flipped by hand, and clears latched faults."""

    mode: Annotated[table.Mode, Wire("B", "The mode; 1, 2 and 3 are detumble, bias and polar.")]
    hold: Annotated[bool, Wire("B", "Stop automatic transitions.")] = False
    cores: Annotated[CoreGroup, Wire("B", "Use these cores in place of the mode's own.")] = CoreGroup.USUAL

    def run(
        self,
        modes: ModeManager,
        keeper: StateKeeper,
        actuators: Actuators,
        faults: Supervisor,
    ) -> str:
        if lack := modes.lack(self.mode, self.cores):
            raise InputError(f"that needs {lack}, and there are none.")
        modes.enter(self.mode, Reason.COMMANDED, self.hold, self.cores)
        keeper.state.silence_s = 0.0  # A time-tagged hold gets its full time too.
        actuators.release()
        keeper.state.baseline = None
        faults.clear(Fault.RATE_GROWING, Fault.ELEMENTS_WRONG)
        return f"entered {self.mode.label}"
