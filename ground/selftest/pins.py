"""Pins, named so that a student can find both the wire and the profile key."""

from collections.abc import Iterable

from mission.board import Board
from mission.spacecraft import AXES

__all__ = ["axis_names", "pin", "pins"]


def pin(board: Board, key: str) -> str:
    return f"BCM {getattr(board, key)} (board.{key})"


def pins(board: Board, key: str, indices: Iterable[int]) -> str:
    return f"BCM {' and '.join(str(getattr(board, key)[index]) for index in indices)} (board.{key})"


def axis_names(axes: Iterable[int]) -> str:
    return " and ".join(AXES[axis] for axis in axes)
