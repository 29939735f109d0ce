"""Commands about the flight program itself."""

from dataclasses import dataclass
from typing import Annotated, NamedTuple

from flight.commands.danger import dangerous
from flight.protocol.envelope import key_name
from flight.protocol.layout import Wire
from flight.store.keeper import StateKeeper
from flight.store.keyring import Keyring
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
