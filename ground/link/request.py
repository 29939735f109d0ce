"""A command that is ready to be signed."""

from typing import Any, NamedTuple

from flight.commands import encode
from flight.link.envelope import NOW

__all__ = ["Request"]


class Request(NamedTuple):
    command: Any  # One of flight.commands.COMMANDS.
    tag: int = NOW
    tag_s: float = 0.0
    now_fields: tuple[str, ...] = ()  # Written as `now`, and filled in when the command is sent.

    @property
    def word(self) -> str:
        return type(self.command).__name__.lower()

    def body(self, utc_s: float) -> bytes:
        return encode(self.command._replace(**dict.fromkeys(self.now_fields, utc_s)))
