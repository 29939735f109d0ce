"""The ground commands. To add one, declare it in a module here and give it a line below."""

from collections.abc import Callable
from typing import Any, Protocol

from flight.commands import actuators, data, modes, orbit, parameters, system
from flight.commands.declaration import Reply
from flight.protocol.layout import layout_of
from flight.protocol.names import Mode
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
    3: system.Key,
    4: parameters.Defaults,
    5: system.Reboot,
    6: system.Transmit,
    7: system.Stop,
    8: modes.Status,
    9: modes.Quiet,
    10: actuators.Flip,
    11: actuators.Lockout,
    12: actuators.Unlock,
    13: actuators.Rod,
    14: modes.Compass,
    15: actuators.Polarity,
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
    35: orbit.Fix,
    40: data.List,
    41: data.Cancel,
    50: data.Dump,
    51: data.Erase,
    52: data.History,
    53: data.Resend,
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
        return command.mode in (Mode.OFF, Mode.DETUMBLE)
    return isinstance(command, system.Transmit | parameters.Defaults | system.Reboot)


def decode(body: bytes) -> Command:
    """Raises InputError for an unknown opcode or an argument out of range."""
    if body[0] & ~COMPACT not in COMMANDS:
        raise InputError(f"there is no opcode {body[0]}.")
    layout, arguments = layout_of(COMMANDS[body[0] & ~COMPACT]), body[1:]
    compact = bool(body[0] & COMPACT)
    try:
        command: Command = layout.unpack(
            arguments if compact else arguments.ljust(layout.size, b"\0"), compact
        )
    except ValueError as error:
        raise InputError(f"malformed arguments: {error}.") from None
    layout.check(command)
    return command
