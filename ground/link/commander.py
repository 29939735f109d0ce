"""Gets one command at a time through a lossy link without ever running it twice. It does no I/O."""

import math
from dataclasses import dataclass
from typing import NamedTuple

from flight.link.envelope import Envelope
from flight.link.framing import frame
from flight.link.telemetry import Acknowledgement, Housekeeping
from flight.vocabulary import Outcome
from ground.link.request import Request

__all__ = ["Commander", "Verdict"]

# Telemetry is not signed. Without this limit, one false report could use up every counter for good.
_LARGEST_LEAP = 2**53
_LEAP_SPREAD = 1000  # Keeps two stations that leap together from choosing the same counter.


class Verdict(NamedTuple):
    request: Request
    answer: Acknowledgement | None  # None: it may or may not have run.

    @property
    def accepted(self) -> bool:
        return self.answer is not None and self.answer.outcome in (Outcome.DONE, Outcome.QUEUED)

    @property
    def outcome(self) -> str:
        return self.answer.outcome.label if self.answer else "no_answer"

    @property
    def text(self) -> str:
        return self.answer.text if self.answer else "it may or may not have run. Look before sending it again"


@dataclass
class _Attempt:
    request: Request
    proposed: int
    counter: int
    give_up_s: float
    send_s: float
    body: bytes = b""
    session: int = 0
    unanswered: int = 0  # Transmissions that may have run, for all we know.


class Commander:
    """Call `submit`, then `transmit` and `receive` until there is a `verdict`. Times are on any one clock."""

    def __init__(self, key: bytes, timeout_s: float = 30.0, retry_s: float = 5.0) -> None:
        self.key, self.timeout_s, self.retry_s = key, timeout_s, retry_s
        self.session = 0  # Until it is known. The satellite's refusal of this one gives the right one.
        self.verdict: Verdict | None = None
        self._taken = 0  # The highest counter that is known to be used.
        self._attempt: _Attempt | None = None

    @property
    def busy(self) -> bool:
        return self._attempt is not None

    def submit(self, request: Request, counter: int, now_s: float) -> None:
        """`counter` is a proposal, such as the time in microseconds. It is raised if it is known to be used."""
        if self._attempt:
            raise RuntimeError("the last command has no verdict yet")
        self.verdict = None
        self._attempt = _Attempt(request, counter, self._unused(counter), now_s + self.timeout_s, now_s)

    def transmit(self, now_s: float, utc_s: float) -> bytes:
        """What to send now; usually nothing."""
        attempt = self._attempt
        if attempt and now_s >= attempt.give_up_s:
            self._finish(attempt, None)
            return b""
        if attempt is None or now_s < attempt.send_s:
            return b""
        request = attempt.request
        if not attempt.unanswered:  # Otherwise it must be the same, to be known for a repeat.
            attempt.body = request.body(utc_s)
        attempt.unanswered += 1
        attempt.session, attempt.send_s = self.session, now_s + self.retry_s
        envelope = Envelope(self.session, attempt.counter, request.tag, request.tag_s, attempt.body)
        return frame(envelope.sealed(self.key).pack())

    def receive(self, message: object) -> None:
        if isinstance(message, Housekeeping):
            self.session, self._taken = message.session, message.counter
        elif isinstance(message, Acknowledgement):
            self.session = message.session
            if self._attempt and self._attempt.unanswered and message.counter == self._attempt.counter:
                self._answered(self._attempt, message)

    def _answered(self, attempt: _Attempt, answer: Acknowledgement) -> None:
        attempt.unanswered -= 1
        if answer.outcome == Outcome.OLD_SESSION:
            if answer.session != attempt.session:
                attempt.send_s = -math.inf
        elif answer.outcome != Outcome.OLD_COUNTER:
            self._finish(attempt, answer)
        elif (
            attempt.unanswered
        ):  # An earlier copy may have run and been forgotten, so a new counter is unsafe.
            attempt.send_s = attempt.give_up_s
        else:
            last_word = answer.text.rpartition(" ")[2]
            self._taken = int(last_word) if last_word.isdecimal() else self._taken
            if (counter := self._unused(attempt.proposed)) > attempt.counter:
                attempt.counter, attempt.send_s = counter, -math.inf
            else:
                self._finish(attempt, answer)

    def _unused(self, proposed: int) -> int:
        if proposed <= self._taken < proposed + _LARGEST_LEAP:
            return self._taken + 1 + proposed % _LEAP_SPREAD
        return proposed

    def _finish(self, attempt: _Attempt, answer: Acknowledgement | None) -> None:
        self.verdict, self._attempt = Verdict(attempt.request, answer), None
        self._taken = max(self._taken, attempt.counter)
