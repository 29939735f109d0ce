"""Commands for torque rods."""

from typing import Annotated, NamedTuple

from flight.actuators.rods.driver import RodDriver
from flight.commands.danger import dangerous
from flight.protocol.layout import Wire
from flight.protocol.names import Axis
from userfiles import InputError


@dangerous
class Rod(NamedTuple):
    """Drive one rod by hand, from the next cycle, whatever the mode asks. A `mode` or a reset ends it."""

    axis: Annotated[Axis, Wire("B", "Which rod.")]
    duty: Annotated[float, Wire("d", "The share of full drive, with its sign.", -1, 1)]
    duration_s: Annotated[float, Wire("d", "For how long, to the nearest cycle.", 0, 20000)]

    def run(self, driver: RodDriver | None) -> str:
        if not driver or not driver.full_Am2[self.axis]:
            raise InputError(f"this satellite has no {self.axis.label} rod.")
        driver.override(self.axis, self.duty, self.duration_s)
        return f"{self.axis.label} at {self.duty:g} for {self.duration_s:g} s"
