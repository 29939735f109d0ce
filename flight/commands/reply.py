"""What a command returns when the ground needs a number from it as well as words."""

from typing import NamedTuple


class Reply(NamedTuple):
    text: str
    number: int = 0
