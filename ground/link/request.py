"""A command that is ready to be signed."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from flight.commands import encode
from flight.commands.data import Dump, History, List, Resend
from flight.commands.orbit import Time
from flight.commands.parameters import Get
from flight.commands.system import Key
from flight.protocol.envelope import BATCH, MOST_IN_A_BATCH, NOW, batch_body
from flight.protocol.layout import layout_of

__all__ = ["Batch", "Request", "batched"]

_BATCH_BYTES = 400  # Five frames of the smallest radio, which is about four seconds at 1200 baud.
_SENT_ALONE = (Get, List, Dump, History, Resend, Key)  # Something more than an answer follows these.


class Request(NamedTuple):
    command: Any  # One of flight.commands.COMMANDS, or a Batch.
    tag: int = NOW
    tag_s: float = 0.0
    now_fields: tuple[str, ...] = ()  # Written as `now`, and filled in when the command is sent.

    @property
    def word(self) -> str:
        return type(self.command).__name__.lower()

    @property
    def wording(self) -> str:
        kind: type = type(self.command)
        return f"{self.word} {layout_of(kind).describe(self.command)}".strip()

    @property
    def tells_the_time(self) -> bool:
        return isinstance(self.command, Time) and bool(self.now_fields) and self.tag == NOW

    def body(self, utc_s: float, compact: bool = False) -> bytes:
        if isinstance(self.command, Batch):
            return batch_body([(r.tag, r.tag_s, r.body(utc_s, compact=True)) for r in self.command.requests])
        return encode(self.command._replace(**dict.fromkeys(self.now_fields, utc_s)), compact)


class Batch(NamedTuple):
    """Commands under one signature, which run in order and have one answer."""

    requests: tuple[Request, ...]


def batched(requests: Sequence[Request]) -> Iterator[Request]:
    """The same commands in the same order, in as few round trips as they allow."""

    def together(run: list[Request]) -> Request:
        return run[0] if len(run) == 1 else Request(Batch(tuple(run)), BATCH)

    def alone(request: Request) -> bool:
        return request.tells_the_time or (isinstance(request.command, _SENT_ALONE) and request.tag == NOW)

    run: list[Request] = []
    for request in requests:
        full = len(run) == MOST_IN_A_BATCH or len(together([*run, request]).body(1.0)) > _BATCH_BYTES
        if run and (full or alone(request) or alone(run[0])):
            yield together(run)
            run = []
        run.append(request)
    if run:
        yield together(run)
