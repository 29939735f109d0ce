"""Pins, named so that a student can find both the wire and the profile key."""

from collections.abc import Iterable

from mission.board import Board
from mission.spacecraft import AXES

__all__ = ["axis_names", "crossed_axes", "pin", "pins"]


def pin(board: Board, key: str) -> str:
    return f"BCM {getattr(board, key)} (board.{key})"


def pins(board: Board, key: str, indices: Iterable[int]) -> str:
    return f"BCM {' and '.join(str(getattr(board, key)[index]) for index in indices)} (board.{key})"


def axis_names(axes: Iterable[int]) -> str:
    return " and ".join(AXES[axis] for axis in axes)


def crossed_axes(reached: tuple[int, ...], wording: str) -> tuple[list[int], str]:
    """The axes that reach another, and `wording` filled in for each."""
    crossed = [axis for axis in range(3) if reached[axis] != axis]
    return crossed, ", ".join(wording.format(AXES[axis], AXES[reached[axis]]) for axis in crossed)
