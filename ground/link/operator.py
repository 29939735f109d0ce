"""Works through requests over one link: sends each, gathers its replies, and asks for what was lost.

It does no I/O. While a long reply comes down, other commands go up.
"""

from collections.abc import Callable
from dataclasses import dataclass

from flight.commands.system import Stop
from flight.protocol.envelope import NOW
from ground.link.commander import Commander, Verdict
from ground.link.replies import Replies
from ground.link.request import Request

_MOST_FRUITLESS_ASKS = 9
_QUIET_TURNS = 3  # On a radio, a long reply may wait this many turns behind other traffic.


@dataclass
class Job:
    request: Request
    replies: Replies
    verdict: Verdict | None = None  # Of the request itself.
    done: bool = False
    heard_s: float = 0.0
    fewest_missing: int | None = None
    fruitless_asks: int = 0


class Operator:
    def __init__(self, commander: Commander, counter: Callable[[], int]) -> None:
        self._commander, self._counter = commander, counter
        self._quiet_s = commander.retry_s * (_QUIET_TURNS if commander.link.air_baud else 1)
        self._jobs: list[Job] = []
        self._asking: Job | None = None
        self._now_s = 0.0

    @property
    def busy(self) -> bool:
        return bool(self._jobs)

    def add(self, request: Request, replies: Replies) -> Job:
        self._jobs.append(Job(request, replies))
        return self._jobs[-1]

    def transmit(self, now_s: float, utc_s: float) -> bytes:
        """What to send now; usually nothing."""
        self._now_s = now_s
        if self._asking is None:
            self._ask_next()
        data = self._commander.transmit(now_s, utc_s)
        self._settle()
        return data

    def receive(self, message: object) -> None:
        self._commander.receive(message)
        for job in self._jobs:
            if (job.verdict or job is self._asking) and job.replies.receive(message):
                job.heard_s = self._now_s
        self._settle()

    def _ask_next(self) -> None:
        for job in sorted(self._jobs, key=lambda job: job.verdict is not None):
            if job.verdict is None:
                request = job.replies.opening
            elif job.replies.ended or self._now_s - job.heard_s >= self._quiet_s:
                missing = len(job.replies.missing)
                job.fruitless_asks += missing == job.fewest_missing
                job.fewest_missing, job.done = missing, job.fruitless_asks == _MOST_FRUITLESS_ASKS
                if job.done:
                    continue
                request = job.replies.ask_again()
            else:
                continue
            self._asking = job
            self._commander.submit(request, self._counter(), self._now_s)
            return

    def _settle(self) -> None:
        if (job := self._asking) and (verdict := self._commander.verdict):
            self._asking, job.heard_s = None, self._now_s
            job.verdict, job.done = job.verdict or verdict, not verdict.accepted
            if verdict.answer and verdict.accepted:
                job.replies.accepted(verdict.answer)
            if verdict.accepted and isinstance(job.request.command, Stop) and job.request.tag == NOW:
                for other in self._jobs:
                    other.done |= other.verdict is not None
        for job in self._jobs:
            job.done |= job is not self._asking and job.verdict is not None and not job.replies.missing
        self._jobs = [job for job in self._jobs if not job.done]
