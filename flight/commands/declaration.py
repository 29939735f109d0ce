"""What the declaration of a command uses."""

from typing import NamedTuple, TypeVar

_Kind = TypeVar("_Kind", bound=type)

DANGEROUS: set[type] = set()
ROUTINE: set[type] = set()


def dangerous(kind: _Kind) -> _Kind:
    """Marks a command that an operator is asked to confirm."""
    DANGEROUS.add(kind)
    return kind


def routine(kind: _Kind) -> _Kind:
    """Marks a command that a host may send every second, so the state is not saved for it."""
    ROUTINE.add(kind)
    return kind


class Reply(NamedTuple):
    """For when the ground needs a number as well as words."""

    text: str
    number: int = 0
