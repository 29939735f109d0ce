"""One request over a live link, from its first transmission to its last reply."""

import time
from collections.abc import Callable

from ground.link.commander import Commander, Verdict
from ground.link.operator import Operator
from ground.link.replies import Replies
from ground.link.request import Request
from ground.link.station import Station

__all__ = ["exchange"]


def clock_counter() -> int:
    """It rises from one use to the next, with nothing kept on the ground."""
    return time.time_ns() // 1000


def exchange(
    station: Station,
    commander: Commander,
    request: Request,
    replies: Replies,
    clock: Callable[[], float] = time.monotonic,
) -> Verdict:
    """Fills `replies` as they arrive. Some are still missing on return only if the link failed."""
    operator = Operator(commander, clock_counter)
    job = operator.add(request, replies)
    while job.verdict is None or not job.done:
        converse(station, operator, clock)
    return job.verdict


def converse(station: Station, operator: Operator, clock: Callable[[], float] = time.monotonic) -> None:
    """One turn: send whatever is due, and listen briefly."""
    station.send(operator.transmit(clock(), time.time()))
    for message in station.receive():
        operator.receive(message)
