"""The ground commands. To add one, declare it in a module here and give it a line below."""

from collections.abc import Callable
from typing import Any, Protocol

from flight.actuators.cores import commands as cores
from flight.actuators.rods import commands as rods
from flight.commands import (
    compass,
    history,
    modes,
    orbit,
    parameters,
    polarity,
    program,
    queue,
    radio,
    recorder,
)
from flight.commands.reply import Reply
from flight.protocol.layout import layout_of
from userfiles import InputError


class Command(Protocol):
    """A message whose class name, in lower case, is its word."""

    @property
    def run(self) -> Callable[..., str | Reply]:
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
    6: radio.Transmit,
    7: radio.Stop,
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
    52: history.History,
    53: history.Resend,
}
_OPCODES = {kind: opcode for opcode, kind in COMMANDS.items()}
COMPACT = 0x80  # Added to the opcode of a command whose arguments are in the compact form.


def encode(command: tuple[Any, ...], compact: bool = False) -> bytes:
    """With `compact`, in whichever form is shorter."""
    opcode, layout = _OPCODES[type(command)], layout_of(type(command))
    forms = [bytes([opcode]) + layout.pack(command).rstrip(b"\0")]
    if compact:
        forms.append(bytes([opcode | COMPACT]) + layout.pack_compact(command))
    return min(forms, key=len)


def may_go_blind(command: object) -> bool:
    """These need no session, so a recording of one may work again if the stored counter is lost."""
    if isinstance(command, modes.Mode):
        return command.mode.label in ("off", "detumble")
    return isinstance(command, radio.Transmit | parameters.Defaults | program.Reboot)


def decode(body: bytes) -> Command:
    """Raises InputError for an unknown opcode or an argument out of range."""
    if body[0] & ~COMPACT not in COMMANDS:
        raise InputError(f"there is no opcode {body[0]}.")
    layout, arguments = layout_of(COMMANDS[body[0] & ~COMPACT]), body[1:]
    try:
        command: Command = (
            layout.unpack_compact(arguments)
            if body[0] & COMPACT
            else layout.unpack(arguments.ljust(layout.size, b"\0"))
        )
    except ValueError as error:
        raise InputError(f"malformed arguments: {error}.") from None
    layout.check(command)
    return command
