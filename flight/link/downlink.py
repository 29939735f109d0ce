"""Messages out to the radio: whether each may be sent, and how soon."""

import math
from collections import defaultdict, deque
from collections.abc import Iterator, Sequence
from itertools import count
from typing import Any

from flight.link.airtime import Outbox, with_copies
from flight.link.codec import Framer, packet_of
from flight.link.framing import frame
from flight.protocol.layout import layout_of
from flight.protocol.names import Event
from flight.protocol.telemetry import Acknowledgement, Beacon, EventReport, Housekeeping, Receipt, Refusal
from flight.protocol.values import Announce
from flight.store.state import FlightState
from hal import Hardware, HardwareError
from mission.link import Link

Message = tuple[Any, ...]

_STREAMED_BYTES_A_POLL = 600  # On a cable. At a poll a second, this fits 9600 baud beside the telemetry.
_NEWS_KEPT = 64  # For a host that fetches seldom. The history keeps every event anyway.
_SAME_ANSWER_S = 3.0  # The ground's copies of one command arrive within this.
_BETWEEN_REFUSALS_S = 10.0  # Sooner would tell an operator sooner, and give a stranger more airtime.
_NEXT_COMMAND_S = 8.0  # One command often follows another, so the channel is left clear for this long.


class Downlink:
    """Without `link.air_baud`, everything is sent at once."""

    def __init__(self, hardware: Hardware, settings: Link, state: FlightState, log: Announce) -> None:
        self._radio, self._clock, self._log = hardware.radio, hardware.clock, log
        self._settings, self._state = settings, state
        self._journal = hardware.journal or (lambda _: None)
        self._framer, self._sequences = Framer(settings), defaultdict[type, Iterator[int]](count)
        self._outbox = Outbox(settings) if settings.air_baud and hardware.radio else None
        # For a host to fetch: news and answers, and the latest cycle's periodic packets.
        self._news: deque[Message] = deque(maxlen=_NEWS_KEPT if hardware.host else 0)
        self._reports: Sequence[Message] = ()
        self._fetching: list[bytes] = []
        self._streams: deque[Iterator[Message]] = deque(maxlen=4)
        self._heard_s = self._reported_s = self._beacon_s = self._refused_s = -math.inf
        self._answered: tuple[object, float] = (None, -math.inf)

    @property
    def has_radio(self) -> bool:
        return self._radio is not None

    @property
    def may_transmit(self) -> bool:
        state = self._state
        deployed = state.radio_deployed or state.uptime_s >= self._settings.deploy_wait_s
        return deployed and state.uptime_s >= state.silent_until_s

    @property
    def _in_contact(self) -> bool:
        return self._clock.monotonic() - self._heard_s < self._settings.contact_s

    def heard_ground(self) -> None:
        self._heard_s = self._clock.monotonic()

    def wait_for(self, frames: int) -> None:
        """So many more are on their way up."""
        if self._outbox:
            self._outbox.turns.wait_for(frames, self._clock.monotonic())

    def send(self, message: Message) -> None:
        self._news.append(message)
        self._send(message)

    def _send(self, message: Message) -> None:
        self._journal(message)
        if not (self._radio and self.may_transmit):
            return
        if not self._outbox:
            self._transmit(self._frames(message))
        elif self._in_contact:
            self._outbox.news += self._frames(message)

    def announce(self, event: Event, text: str) -> None:
        self._log(event, text)
        self.send(EventReport(self._clock.monotonic(), event, text))

    def report(self, messages: Sequence[Message]) -> None:
        """A cycle's periodic packets. Between passes, only the first is sent, and seldom."""
        outbox, now_s = self._outbox, self._clock.monotonic()
        self._reports = messages
        due = now_s - self._beacon_s >= self._settings.beacon_s and not self._streams
        if due and self._settings.frame_bytes and self._framer.cuts(Housekeeping):
            self._beacon_s, beacon = now_s, _beacon(messages)
            self._news += [beacon] * (not self._news)  # Beacons must not push out a host's news.
            if self.may_transmit:
                frames = self._frames(beacon) if self._radio else []
                outbox.news.extend(frames) if outbox else self._transmit(frames)
        for message in messages:
            self._journal(message) if outbox else self._send(message)
        if outbox and self.may_transmit and not outbox.reports:
            full_rate = self._in_contact and not self._streams and now_s - self._heard_s > _NEXT_COMMAND_S
            if full_rate or now_s - self._reported_s >= self._settings.beacon_s:
                self._reported_s = now_s
                for message in messages if full_rate else messages[:1]:
                    outbox.reports += self._frames(message)

    def answer(self, receipt: Receipt, last_word: bool = False) -> None:
        """With `last_word`, it is sent even if the command has just switched the transmitter off."""
        plain = _unsigned(receipt)
        self._journal(plain)
        if not (self.may_transmit or last_word):
            return
        message = receipt if self._settings.frame_bytes else plain
        what, (last, last_s) = (receipt.counter, receipt.outcome), self._answered
        if not self._outbox:
            self._transmit(self._frames(message))
        elif what != last or (receipt.t_s - last_s > _SAME_ANSWER_S and not self._outbox.answers):
            self._answered = (what, receipt.t_s)
            self._outbox.answers += with_copies(self._frames(message), self._settings)

    def refuse(self, receipt: Receipt) -> None:
        """For a wrong signature. On the air, a stranger must not get more out of the transmitter than they put in."""
        if not (self._settings.frame_bytes or self._outbox):
            self.answer(receipt)
        elif self._settings.frame_bytes and receipt.t_s - self._refused_s > _BETWEEN_REFUSALS_S:
            self._refused_s = receipt.t_s
            self._journal(_unsigned(receipt))
            if self.may_transmit:
                frames = self._frames(Refusal(receipt.counter))
                self._outbox.news.extend(frames) if self._outbox else self._transmit(frames)

    def stream(self, messages: Iterator[Message]) -> None:
        """A long answer, which `pump` sends a little at a time."""
        self._streams.append(messages)

    def stop_streams(self) -> int:
        """Returns how many there were."""
        stopped = len(self._streams)
        self._streams.clear()
        return stopped

    def fall_silent(self, until_uptime_s: float) -> None:
        self._state.silent_until_s = until_uptime_s
        if self._outbox and not self.may_transmit:
            self._outbox.clear()

    def pump(self, gap_s: float) -> None:
        """`gap_s` is the time until the next call."""
        if self._streams and not (self.may_transmit and (self._in_contact or not self._outbox)):
            self.stop_streams()
        if self._outbox:
            now_s = self._clock.monotonic()
            self._transmit(self._outbox.due(now_s, now_s + gap_s, self._more_frames))
            return
        budget = _STREAMED_BYTES_A_POLL
        while self._radio and self._streams and budget > 0 and (message := self._next_streamed()):
            self._transmit(self._frames(message))
            budget -= layout_of(type(message)).size

    def fetch(self) -> bytes | None:
        """The next frame for a host to send down. A long reply goes this way only where there is no radio."""
        if not self._fetching and self.may_transmit:
            message = self._news.popleft() if self._news else None if self._radio else self._next_streamed()
            if message is None and self._reports:
                message, *self._reports = self._reports
            self._fetching = self._frames(message) if message else []
        return self._fetching.pop(0) if self._fetching else None

    def _more_frames(self) -> list[bytes]:
        message = self._next_streamed()
        return self._frames(message) if message else []

    def _next_streamed(self) -> Message | None:
        while self._streams:
            if message := next(self._streams[0], None):
                self._journal(message)
                return message
            self._streams.popleft()
        return None

    def _frames(self, message: Message) -> list[bytes]:
        sequence = next(self._sequences[type(message)])
        return self._framer.frames(packet_of(message, sequence, bool(self._settings.frame_bytes)))

    def _transmit(self, frames: list[bytes]) -> None:
        if radio := self._radio:
            for each in frames:
                try:
                    radio.send(frame(each, self._settings.kiss_port))
                except HardwareError:  # Control goes on without it, and there is no one to tell.
                    continue


def _beacon(messages: Sequence[Any]) -> Beacon:
    """Each field is the first of its name in the cycle's packets that is known."""
    known = {"rate_deg_s": messages[0].field_rate_deg_s, "sun_angle_deg": math.nan}
    for message in reversed(messages):
        fields = message._asdict()
        if math.isnan(sum(fields.get("rate_deg_s", ()))):
            del fields["rate_deg_s"]
        known |= fields
    return Beacon._make(known[name] for name in Beacon._fields)


def _unsigned(receipt: Receipt) -> Acknowledgement:
    return Acknowledgement._make(receipt[: len(Acknowledgement._fields)])
