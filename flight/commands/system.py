"""Commands about the flight program itself, and its transmitter."""

import math
from dataclasses import dataclass
from typing import Annotated, NamedTuple

from flight.commands.declaration import dangerous
from flight.link.downlink import Downlink
from flight.protocol.envelope import key_name
from flight.protocol.layout import Wire
from flight.protocol.names import Named
from flight.store.keyring import Keyring
from flight.store.state import StateKeeper
from userfiles import InputError


@dataclass
class Restart:
    wanted: bool = False


@dangerous
class Key(NamedTuple):
    """Change the key. Both ends work the new one out, and the old one works until the new one is used."""

    salt: Annotated[str, Wire("32s", "Any text that was not used before. `acds send key` draws it.")]

    def run(self, keyring: Keyring) -> str:
        return f"key {key_name(keyring.offer(self.salt))} is accepted too"


@dangerous
class Reboot(NamedTuple):
    """Start the flight software again from its stored state, at the end of this cycle."""

    def run(self, keeper: StateKeeper, restart: Restart) -> str:
        if not keeper.save():
            raise InputError("the disk is failing, so the state would be lost.")
        restart.wanted = True
        return "restarting"


class Switch(Named):
    OFF = 0
    ON = 1


@dangerous
class Transmit(NamedTuple):
    """Switch the transmitter off or on. Commands still run while it is off, and the choice outlives resets."""

    switch: Annotated[
        Switch,
        Wire("B", "`on` also ends link.deploy_wait_s. After `off`, its answer is the last thing sent."),
    ]
    timeout_s: Annotated[
        float, Wire("d", "Switch on again after this much running time; 0 for never.", 0, 1e9)
    ] = 0.0

    def run(self, downlink: Downlink, keeper: StateKeeper) -> str:
        if self.switch == Switch.ON:
            if self.timeout_s:
                raise InputError("only `transmit off` takes a timeout.")
            keeper.state.radio_deployed = True
            downlink.fall_silent(0.0)
            return "transmitting"
        downlink.fall_silent(keeper.state.uptime_s + (self.timeout_s or math.inf))
        return f"silent for {self.timeout_s:.0f} s" if self.timeout_s else "silent until `transmit on`"


class Stop(NamedTuple):
    """Stop sending any long reply, such as that of `dump` or `history`. Nothing is erased."""

    def run(self, downlink: Downlink) -> str:
        return f"{downlink.stop_streams()} stopped"
