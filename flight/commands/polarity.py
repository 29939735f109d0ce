"""The ground's word on which way each axis is driven."""

from typing import Annotated, NamedTuple

from flight.actuators.backend import Actuators
from flight.commands.danger import dangerous
from flight.protocol.layout import Wire
from flight.protocol.names import Axis, Fault, Named
from flight.store.keeper import StateKeeper
from flight.supervise.supervisor import Supervisor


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
        Wire("B", "Normal and reversed are fixed. Auto starts as normal, and a monitor may reverse it."),
    ] = Drive.SHOW

    def run(self, actuators: Actuators, faults: Supervisor, keeper: StateKeeper) -> str:
        orders, chosen = actuators.orders, int(self.axis)
        if self.drive != Drive.SHOW:
            if (chosen in orders.reversed_axes) != (self.drive == Drive.REVERSED):
                actuators.reverse(chosen)
            orders.fixed_axes.discard(chosen)
            if self.drive != Drive.AUTO:
                orders.fixed_axes.add(chosen)
            keeper.state.baseline = None
            faults.clear(Fault.RATE_GROWING)
        return ", ".join(
            f"{axis.label} {'reversed' if axis in orders.reversed_axes else 'normal'}"
            f" ({'fixed' if axis in orders.fixed_axes else 'auto'})"
            for axis in Axis
        )
