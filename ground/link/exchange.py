"""One request over a live link, from its first transmission to its last reply."""

import time
from collections.abc import Callable

from ground.link.commander import Commander, Verdict
from ground.link.replies import Replies
from ground.link.request import Request
from ground.link.station import Station

__all__ = ["exchange"]

_MOST_ASKS = 10


def exchange(
    station: Station,
    commander: Commander,
    request: Request,
    replies: Replies,
    clock: Callable[[], float] = time.monotonic,
) -> Verdict:
    """Fills `replies` as they arrive. Some are still missing on return only if the link failed."""

    def listen() -> bool:
        messages = station.receive()
        for message in messages:
            commander.receive(message)
        return sum(map(replies.receive, messages)) > 0

    def ask(request: Request) -> Verdict:
        # A counter from the wall clock rises from one use to the next, with nothing kept on the ground.
        commander.submit(request, time.time_ns() // 1000, clock())
        while commander.verdict is None:
            station.send(commander.transmit(clock(), time.time()))
            listen()
        return commander.verdict

    latest = first = ask(request)
    for asks in range(1, _MOST_ASKS + 1):
        if latest.answer is None or not latest.accepted:
            break
        replies.accepted(latest.answer)
        heard_s = clock()
        while replies.missing and clock() - heard_s < commander.retry_s:
            if listen():
                heard_s = clock()
        if not replies.missing or asks == _MOST_ASKS:
            break
        latest = ask(replies.ask_again())
    return first
