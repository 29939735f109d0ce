"""The ground commands. To add one, declare it in a module here and give it a line below."""

from collections.abc import Callable
from typing import Any, Protocol

from flight.actuation.cores import commands as cores
from flight.actuation.rods import commands as rods
from flight.commands import compass, modes, orbit, parameters, polarity, program, queue, recorder
from flight.link.layout import layout_of
from userfiles import InputError


class Command(Protocol):
    """A message whose class name, in lower case, is its word."""

    @property
    def run(self) -> Callable[..., str]:
        """Is given the parts that its annotations name, and returns the acknowledgement's text.

        Raises InputError, having changed nothing, to refuse.
        """


# Opcodes are on the wire and in stored queues, so they never change.
COMMANDS: dict[int, type] = {
    1: modes.Ping,
    2: modes.Mode,
    3: program.Key,
    4: parameters.Defaults,
    5: program.Reboot,
    10: cores.Flip,
    11: cores.Lockout,
    12: cores.Unlock,
    13: rods.Rod,
    14: compass.Compass,
    15: polarity.Polarity,
    20: parameters.Get,
    21: parameters.Set,
    22: parameters.Cycle,
    23: parameters.Windows,
    24: parameters.Calibration,
    30: orbit.Time,
    31: orbit.Elements,
    32: orbit.Position,
    33: orbit.Timing,
    34: orbit.Period,
    40: queue.List,
    41: queue.Cancel,
    50: recorder.Dump,
    51: recorder.Erase,
}
_OPCODES = {kind: opcode for opcode, kind in COMMANDS.items()}


def encode(command: tuple[Any, ...]) -> bytes:
    return bytes([_OPCODES[type(command)]]) + layout_of(type(command)).pack(command).rstrip(b"\0")


def decode(body: bytes) -> Command:
    """Raises InputError for an unknown opcode or an argument out of range."""
    if body[0] not in COMMANDS:
        raise InputError(f"there is no opcode {body[0]}.")
    layout = layout_of(COMMANDS[body[0]])
    try:
        command: Command = layout.unpack(body[1:].ljust(layout.size, b"\0"))
    except ValueError as error:
        raise InputError(f"malformed arguments: {error}.") from None
    layout.check(command)
    return command
