"""Marks the commands that an operator is asked to confirm."""

from typing import TypeVar

_Kind = TypeVar("_Kind", bound=type)

DANGEROUS: set[type] = set()


def dangerous(kind: _Kind) -> _Kind:
    DANGEROUS.add(kind)
    return kind
