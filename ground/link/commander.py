"""Gets one command at a time through a lossy link without ever running it twice. It does no I/O."""

import math
from dataclasses import dataclass
from typing import NamedTuple

from astro.constants import GOLDEN_FRACTION
from flight.commands.system import Switch, Transmit
from flight.link.airtime import TALK_S, air_s, with_copies
from flight.link.codec import Framer
from flight.link.framing import frame
from flight.protocol.envelope import ANY_SESSION, NOW, Envelope, is_genuine
from flight.protocol.names import Outcome
from flight.protocol.telemetry import Acknowledgement, Housekeeping, Receipt, Refusal
from ground.link.request import Request
from mission.link import Link

__all__ = ["Commander", "Verdict"]

# On a cable, answers are not signed. Without this limit, one false report could use up every counter for good.
_LARGEST_LEAP = 2**53
_LEAP_SPREAD = 1000  # Keeps two stations that leap together from choosing the same counter.
_BLIND_TRIES = 3
_RECEIPT_BYTES = 104
_COPIES_S, _SHORT_S = 1.1, 1.4
# Of a `time` that has arrived, before the satellite reads its radio.
_USUAL_WAIT_S, _LONGEST_WAIT_S = 0.5, 1.5
_UNANSWERED = {
    "no_answer": "it may or may not have run. Look before sending it again",
    "sent": "no answer was needed, and none came. It may or may not have run",
    "bad_signature": "the signature was refused: is it the right key? A refusal is not signed, so it may be false",
}


class Verdict(NamedTuple):
    request: Request
    answer: Receipt | None  # None: it may or may not have run.

    @property
    def accepted(self) -> bool:
        return self.answer is not None and self.answer.outcome in (Outcome.DONE, Outcome.QUEUED)

    @property
    def outcome(self) -> str:
        return self.answer.outcome.label if self.answer else self.unanswered()

    @property
    def text(self) -> str:
        return self.answer.text if self.answer else _UNANSWERED[self.unanswered()]

    def unanswered(self) -> str:
        return "no_answer"


class _SentBlind(Verdict):
    def unanswered(self) -> str:
        return "sent"


class _SeemedRefused(Verdict):
    def unanswered(self) -> str:
        return "bad_signature"


@dataclass
class _Attempt:
    request: Request
    proposed: int
    counter: int
    give_up_s: float
    send_s: float
    body: bytes = b""
    session: int = 0
    tries: int = 0
    unanswered: int = 0  # Transmissions that may have run, for all we know.
    sent_s: float = 0.0
    prompt_from_s: float = 0.0  # From then on, hearing anything else calls for another try.
    lasts_s: float = 0.0
    seemed_refused: bool = False
    slow_answer: Receipt | None = None  # To a `time` that was delayed on its way.


class Commander:
    """Call `submit`, then `transmit` and `receive` until there is a `verdict`. Times are on any one clock."""

    def __init__(
        self,
        key: bytes,
        timeout_s: float = 30.0,
        retry_s: float = 5.0,
        link: Link | None = None,
        blind: bool = False,
    ) -> None:
        self.key, self.timeout_s, self.retry_s, self._blind = key, timeout_s, retry_s, blind
        self.link = link or Link()
        self.session = 0  # Until it is known. The satellite's refusal of this one gives the right one.
        self.verdict: Verdict | None = None
        self._framer = Framer(self.link)
        self._taken = 0  # The highest counter that is known to be used.
        self._attempt: _Attempt | None = None
        self._now_s = 0.0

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
        attempt, self._now_s = self._attempt, now_s
        if attempt is None or now_s < min(attempt.send_s, attempt.give_up_s):
            return b""
        if now_s >= attempt.give_up_s or (self._blind and attempt.tries == _BLIND_TRIES):
            self._finish(attempt, attempt.slow_answer)
            return b""
        frames = self._next_try(attempt, utc_s)
        attempt.lasts_s = self._lasts_s(frames)
        attempt.tries, attempt.unanswered = attempt.tries + 1, attempt.unanswered + 1
        # A first try may have collided with the start of a turn. If it is short, the next gap has room for both.
        keyed_s = attempt.lasts_s - self.link.channel_wait_s - self.link.tail_s
        hasty = attempt.tries == 1 and keyed_s < _SHORT_S and not attempt.request.tells_the_time
        attempt.sent_s, attempt.prompt_from_s = (
            now_s,
            now_s + (0.0 if hasty else TALK_S + max(0.0, keyed_s - 1)),
        )
        attempt.send_s = now_s + attempt.lasts_s + self.retry_s
        return b"".join(frame(each, self.link.station_kiss_port) for each in frames)

    def receive(self, message: object) -> None:
        attempt, answer = self._attempt, self._answer_in(message)
        if answer:
            self.session = answer.session
        elif isinstance(message, Housekeeping):
            self.session = message.session
            self._taken = self._taken if self.link.frame_bytes else message.counter
        if attempt is None or not attempt.unanswered:
            return
        if answer and answer.counter == attempt.counter:
            self._answered(attempt, answer)
        elif isinstance(message, Refusal) and message.counter == attempt.counter:
            attempt.seemed_refused = True
        elif self.link.half_duplex and not answer and self._now_s >= attempt.prompt_from_s:
            # Answers come first in a turn, so this turn has none for us. The modem holds our try until it ends.
            attempt.send_s = -math.inf
        elif self.link.half_duplex:  # The modem may still be holding our try.
            attempt.send_s = max(attempt.send_s, self._now_s + attempt.lasts_s + self.retry_s)

    def _next_try(self, attempt: _Attempt, utc_s: float) -> list[bytes]:
        request, compact = attempt.request, bool(self.link.frame_bytes)
        if request.tells_the_time and attempt.unanswered + bool(attempt.slow_answer):
            # Setting the clock twice does no harm, so each try is a command of its own, with a fresh stamp.
            attempt.counter, attempt.unanswered = max(attempt.counter, self._taken) + 1, 0
        if not attempt.unanswered:  # Otherwise it must be the same, to be known for a repeat.
            attempt.body = request.body(utc_s, compact)
        # A satellite that is silent cannot tell us its session.
        wakes = (
            isinstance(request.command, Transmit)
            and request.command.switch == Switch.ON
            and request.tag == NOW
        )
        attempt.session = ANY_SESSION if self._blind or wakes else self.session
        frames = self._frames(attempt)
        if self.link.air_baud and request.tells_the_time:
            attempt.body = request.body(
                utc_s + self._lasts_s(frames) - self.link.tail_s + _USUAL_WAIT_S, compact
            )
            return self._frames(attempt)
        return with_copies(frames, self.link, _COPIES_S) if self.link.air_baud else frames

    def _frames(self, attempt: _Attempt) -> list[bytes]:
        request = attempt.request
        envelope = Envelope(attempt.session, attempt.counter, request.tag, request.tag_s, attempt.body)
        return self._framer.frames(envelope.sealed(self.key))

    def _lasts_s(self, frames: list[bytes]) -> float:
        link = self.link
        return link.overhead_s + sum(air_s(each, link.air_baud) for each in frames) if link.air_baud else 0.0

    def _answer_in(self, message: object) -> Receipt | None:
        if isinstance(message, Receipt):
            return message if is_genuine(message, self.key) else None
        return (
            as_receipt(message)
            if isinstance(message, Acknowledgement) and not self.link.frame_bytes
            else None
        )

    def _answered(self, attempt: _Attempt, answer: Receipt) -> None:
        if answer.outcome == Outcome.OLD_SESSION:
            if answer.session != attempt.session:
                attempt.unanswered, attempt.send_s = attempt.unanswered - 1, -math.inf
        elif answer.outcome == Outcome.OLD_COUNTER:
            self._overtaken(attempt, answer)
        elif answer.outcome == Outcome.DONE and attempt.request.tells_the_time and self.link.air_baud:
            self._check_delay(attempt, answer)
        else:
            self._finish(attempt, answer)

    def _overtaken(self, attempt: _Attempt, answer: Receipt) -> None:
        attempt.unanswered -= 1
        if (
            answer.forgotten and attempt.unanswered
        ):  # An earlier copy may have run, so a new counter is unsafe.
            attempt.send_s = attempt.give_up_s
            return
        self._taken = answer.number or self._taken
        if (counter := self._unused(attempt.proposed)) > attempt.counter:
            attempt.counter, attempt.unanswered, attempt.send_s = counter, 0, -math.inf
        else:
            self._finish(attempt, answer)

    def _check_delay(self, attempt: _Attempt, answer: Receipt) -> None:
        """The round trip bounds how long the stamp waited. If that is long, try again at another point of the cycle."""
        waited_s = self._now_s - attempt.sent_s - attempt.lasts_s - self._lasts_s([bytes(_RECEIPT_BYTES)])
        if waited_s <= _LONGEST_WAIT_S:
            self._finish(attempt, answer)
            return
        attempt.slow_answer = answer._replace(
            text=f"{answer.text}, perhaps {waited_s:.0f} s slow: the link is busy"
        )
        attempt.unanswered = 0
        attempt.send_s = self._now_s + TALK_S * (1 + attempt.tries * GOLDEN_FRACTION % 1 / 2)

    def _unused(self, proposed: int) -> int:
        if proposed <= self._taken < proposed + _LARGEST_LEAP:
            return self._taken + 1 + proposed % _LEAP_SPREAD
        return proposed

    def _finish(self, attempt: _Attempt, answer: Receipt | None) -> None:
        kind = _SeemedRefused if attempt.seemed_refused else _SentBlind if self._blind else Verdict
        self.verdict, self._attempt = kind(attempt.request, answer), None
        self._taken = max(self._taken, attempt.counter)


def commander_for(key: bytes, link: Link, timeout_s: float | None = None, blind: bool = False) -> Commander:
    """With the patience that such a link needs."""
    timeout_s = timeout_s or (90.0 if link.air_baud else 30.0)
    retry_s = 2.0 if blind else 4.4 + 2 * link.channel_wait_s if link.half_duplex else 5.0
    return Commander(key, timeout_s, min(retry_s, timeout_s / 3), link, blind)


def as_receipt(answer: Acknowledgement | Receipt) -> Receipt:
    """An acknowledgement has no room for numbers, so on a cable they are read from its words."""
    if isinstance(answer, Receipt):
        return answer
    words = answer.text.split() or [""]
    word = words[-1] if answer.outcome == Outcome.OLD_COUNTER else words[0]
    if answer.outcome == Outcome.QUEUED:
        word = answer.text.removeprefix("number ").partition(",")[0]
    return Receipt(*answer, number=int(word) if word.isdecimal() else 0, forgotten=True, signature=b"")
