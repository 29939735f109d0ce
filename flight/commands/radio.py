"""Commands about the transmitter."""

import math
from typing import Annotated, NamedTuple

from flight.commands.danger import dangerous
from flight.link.downlink import Downlink
from flight.protocol.layout import Wire
from flight.protocol.names import Named
from flight.store.keeper import StateKeeper
from userfiles import InputError


class Switch(Named):
    OFF = 0
    ON = 1


@dangerous
class Transmit(NamedTuple):
    """Switch the transmitter off or on. Commands still run while it is off, and the choice outlives resets."""

    switch: Annotated[Switch, Wire("B", "After `off`, its own answer is the last thing that is sent.")]
    timeout_s: Annotated[
        float, Wire("d", "Switch on again after this much running time; 0 for never.", 0, 1e9)
    ] = 0.0

    def run(self, downlink: Downlink, keeper: StateKeeper) -> str:
        if self.switch == Switch.ON:
            if self.timeout_s:
                raise InputError("only `transmit off` takes a timeout.")
            downlink.fall_silent(0.0)
            return "transmitting"
        downlink.fall_silent(keeper.state.uptime_s + (self.timeout_s or math.inf))
        return f"silent for {self.timeout_s:.0f} s" if self.timeout_s else "silent until `transmit on`"


class Stop(NamedTuple):
    """Stop sending any long reply, such as that of `dump` or `history`. Nothing is erased."""

    def run(self, downlink: Downlink) -> str:
        return f"{downlink.stop_streams()} stopped"
