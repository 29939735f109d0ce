"""Commands that choose what is flown."""

from typing import Annotated, NamedTuple

from astro.vectors import Vec3
from flight.actuators.backend import Actuators
from flight.commands.declaration import dangerous, routine
from flight.link.reporting import Reporter
from flight.link.status import status_line
from flight.protocol import names
from flight.protocol.layout import Wire
from flight.protocol.names import CoreGroup
from flight.store.parameters import Tuner
from flight.store.state import StateKeeper
from flight.supervise.faults import FaultList
from flight.supervise.machine import ModeMachine
from flight.supervise.quiet import QuietSpell
from flight.supervise.supervisor import Supervisor
from hal import Clock
from mission.parameters import as_toml
from userfiles import InputError


@routine
class Ping(NamedTuple):
    """Do nothing but answer, which also shows the satellite that the ground is there."""

    def run(self, modes: ModeMachine) -> str:
        return f"in {modes.mode.label}"


@routine
class Status(NamedTuple):
    """Report the mode, the faults, the rate, the attitude and the Sun, as KEY=VALUE pairs."""

    def run(self, reporter: Reporter, quiet: QuietSpell, clock: Clock) -> str:
        return status_line(reporter, quiet.left_s, clock.monotonic())


@routine
class Quiet(NamedTuple):
    """Rest the actuators, for a picture or a measurement. The mode goes on afterwards."""

    duration_s: Annotated[float, Wire("d", "From when they are at rest. 0 ends a rest early.", 0, 3600)]

    def run(self, quiet: QuietSpell) -> str:
        quiet.ask(self.duration_s)
        return f"quiet for {self.duration_s:g} s"


@dangerous
class Mode(NamedTuple):
    """Enter a mode. This also frees cores flipped by hand, clears latched faults, and ends modes.deploy_wait_s."""

    mode: Annotated[names.Mode, Wire("B", "The mode; 1, 2 and 3 are detumble, bias and polar.")]
    hold: Annotated[bool, Wire("B", "Stop automatic transitions.")] = False
    cores: Annotated[CoreGroup, Wire("B", "Use these cores in place of the mode's own.")] = CoreGroup.USUAL

    def run(
        self,
        modes: ModeMachine,
        keeper: StateKeeper,
        actuators: Actuators,
        faults: FaultList,
        supervisor: Supervisor,
    ) -> str:
        if lack := modes.lack(self.mode, self.cores):
            raise InputError(f"that needs {lack}, and there are none.")
        modes.command(self.mode, self.hold, self.cores)
        keeper.state.silence_s = 0.0  # A time-tagged hold gets its full time too.
        keeper.state.actuators_deployed = True
        supervisor.watch_for_resets()
        actuators.release()
        faults.reconsider()
        return f"entered {self.mode.label}"


class Compass(NamedTuple):
    """Choose the body axis that the mode `compass` turns onto the field."""

    axis: Annotated[Vec3, Wire("d", "Its direction in the body; its length does not matter.", -1, 1)]

    def run(self, tuner: Tuner) -> str:
        tuner.change({"compass.axis": self.axis})
        return f"compass.axis = {as_toml(self.axis)}"
