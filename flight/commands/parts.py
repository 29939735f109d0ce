"""Hands each command the parts of the flight software that it asks for, and no others."""

from collections.abc import Mapping
from types import NoneType
from typing import get_args, get_type_hints

from flight.commands import Command
from flight.commands.reply import Reply
from userfiles import InputError


class Parts:
    def __init__(self, by_type: Mapping[type, object], actuators: str) -> None:
        self._by_type, self._actuators = by_type, actuators

    def run(self, command: Command) -> Reply:
        """Only the other kind of actuator can be missing. That refuses the command, unless it allows None."""
        given = {}
        for name, annotation in get_type_hints(command.run).items():
            kinds = get_args(annotation) or (annotation,)
            if name != "return":
                given[name] = self._by_type.get(kinds[0])
                if given[name] is None and NoneType not in kinds:
                    raise InputError(f"this satellite has {self._actuators}, and no {name}.")
        said = command.run(**given)
        return said if isinstance(said, Reply) else Reply(said)
