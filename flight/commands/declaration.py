"""What the declaration of a command uses."""

from typing import NamedTuple, TypeVar

_Kind = TypeVar("_Kind", bound=type)

DANGEROUS: set[type] = set()


def dangerous(kind: _Kind) -> _Kind:
    """Marks a command that an operator is asked to confirm."""
    DANGEROUS.add(kind)
    return kind


class Reply(NamedTuple):
    """For when the ground needs a number as well as words."""

    text: str
    number: int = 0
