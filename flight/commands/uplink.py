"""Takes commands from the radio and from the time-tagged queue, runs each at most once, and answers."""

import bisect
import math
from collections.abc import Iterable
from contextlib import suppress
from types import NoneType
from typing import get_args, get_type_hints

from astro.timescales import format_utc
from flight.commands import Command, decode, may_go_blind
from flight.commands.declaration import Reply
from flight.link.codec import Receiver
from flight.link.downlink import Downlink
from flight.link.segments import MOST_PARTS
from flight.protocol import envelope as wire
from flight.protocol.envelope import NOW, Envelope, open_envelope, orders_in, signed
from flight.protocol.layout import layout_of
from flight.protocol.names import Event, Outcome
from flight.protocol.packets import Packet
from flight.protocol.telemetry import Receipt, Segment
from flight.sensors.timekeeper import Timekeeper
from flight.store.keyring import Keyring
from flight.store.state import Answer, StateKeeper, Tagged
from hal import Clock, Hardware, HardwareError
from mission.flight_profile import FlightProfile
from userfiles import InputError

QUEUE_CAPACITY = 256  # More would make each save of the state slower.
_ANSWERS_KEPT = 16  # A retry that is older than these cannot be told whether it ran.
_RANGES_KEPT = 32  # Fewer would sooner close the gap between a right clock and a wrong one.
_OVERTAKEN_COUNTS = 10**7  # Ten seconds of a station's clock. A command that is less behind was only delayed.
_BYTES_A_POLL = 2048  # More than a second of a 9600 baud link, and too few to hold up the cycle.
_REFUSALS_A_POLL = 4  # So that forged packets cannot fill the downlink.
_TAGGED_A_POLL = 8  # Each is saved, so more could hold up the cycle.
_FURTHEST_TAG_S = 366 * 86400.0  # Anything later is a slip.


class Commanding:
    def __init__(
        self,
        keyring: Keyring,
        hardware: Hardware,
        profile: FlightProfile,
        keeper: StateKeeper,
        time: Timekeeper,
        downlink: Downlink,
        parts: Iterable[object],
    ) -> None:
        """`parts` are what commands may ask for, besides those before it."""
        self._keyring, self._hardware, self._settings = keyring, hardware, profile.link
        self._noun, given = profile.actuators.noun, (*parts, keyring, profile, keeper, time, downlink)
        self._parts = {kind: part for part in given for kind in type(part).__mro__} | {Clock: hardware.clock}
        self._keeper, self._state, self._time, self._downlink = keeper, keeper.state, time, downlink
        self.session = int.from_bytes(hardware.random_bytes(8))
        self._state.history_series = self._state.history_series or self.session
        self._receiver, self._rejected_packets, self._refusals_left = Receiver(profile.link.callsign), 0, 0
        self._uptime_at_zero_s = self._state.uptime_s - hardware.clock.monotonic()

    @property
    def rejected_frames(self) -> int:
        return self._receiver.bad_frames + self._rejected_packets

    def poll(self, gap_s: float = 1.0) -> None:
        """`gap_s` is the time until the next poll."""
        self._state.uptime_s = self._uptime_at_zero_s + self._hardware.clock.monotonic()
        try:
            data = radio.receive(_BYTES_A_POLL) if (radio := self._hardware.radio) else b""
        except HardwareError:
            data = b""
        if data:
            self._refusals_left = _REFUSALS_A_POLL
            to_come = 0
            for heard in self._receiver.feed(data):
                to_come = min(heard.parts, MOST_PARTS) - heard.part - 1 if isinstance(heard, Segment) else 0
                if isinstance(heard, Packet):
                    self._receive(heard)
            if to_come > 0:
                self._downlink.wait_for(to_come)
        if self._state.queue:
            self._run_due()
        self._downlink.pump(gap_s)

    def _receive(self, packet: Packet) -> None:
        opened = (
            self._opened(packet.payload) if packet.is_command and packet.apid == wire.COMMAND_APID else None
        )
        if opened is None:
            self._rejected_packets += 1
            return
        (envelope, key), state = opened, self._state
        asked = (envelope.counter, envelope.fingerprint())
        if key is None:
            reply = Reply("the signature is wrong: is it the right key?")
            self._reject(envelope, key, Outcome.BAD_SIGNATURE, reply)
        elif earlier := next((a for a in state.answers if (a.counter, a.signature) == asked), None):
            self._reject(envelope, key, earlier.outcome, Reply(earlier.text, earlier.number), repeat=True)
        elif not self._is_new(envelope):
            reply = Reply(f"the counter must be above {state.counter}", state.counter)
            self._reject(envelope, key, Outcome.OLD_COUNTER, reply)
        elif envelope.session != self.session and not _goes_blind(envelope):
            reply = Reply("" if self._settings.frame_bytes else "signed for another boot: sign it again")
            self._reject(envelope, key, Outcome.OLD_SESSION, reply)
        else:
            self._keyring.used(key)
            self._accept(envelope, key)

    def _is_new(self, envelope: Envelope) -> bool:
        """A station whose clock is behind another's is told the counter to pass, but a silent satellite cannot tell it.

        So while it is silent, a blind command is new whatever its counter, if that was never heard before.
        """
        state, counter = self._state, envelope.counter
        unheard = _goes_blind(envelope) and _add_to(state.blind_counters, counter)
        if counter > state.counter:
            return True
        if unheard and not self._downlink.may_transmit and counter < state.counter - _OVERTAKEN_COUNTS:
            return True
        if unheard:
            self._keeper.save()
        return False

    def _opened(self, payload: bytes) -> tuple[Envelope, bytes | None] | None:
        """The envelope, and the key that signed it if that is one of ours."""
        for key in self._keyring.accepted:
            if (opened := open_envelope(payload, key)) and opened[1]:
                return opened[0], key
        opened = open_envelope(payload, b"")
        return opened and (opened[0], None)

    def _reject(
        self, envelope: Envelope, key: bytes | None, outcome: Outcome, reply: Reply, repeat: bool = False
    ) -> None:
        asks_for_session = outcome == Outcome.OLD_SESSION and envelope.session == 0
        self._rejected_packets += not (repeat or asks_for_session)
        if self._refusals_left:
            self._refusals_left -= 1
            receipt = self._receipt(envelope.counter, outcome, reply, repeat)
            self._downlink.answer(signed(receipt, key)) if key else self._downlink.refuse(receipt)

    def _accept(self, envelope: Envelope, key: bytes) -> None:
        state, could_transmit = self._state, self._downlink.may_transmit
        state.counter, state.silence_s = max(state.counter, envelope.counter), 0.0
        self._downlink.heard_ground()
        _, _, tag, tag_s, body = envelope
        outcome, reply = self._run_batch(body) if tag == wire.BATCH else self.obey(tag, tag_s, body)
        answer = Answer(envelope.counter, envelope.fingerprint(), outcome, reply.text[:200], reply.number)
        state.answers = [*state.answers, answer][-_ANSWERS_KEPT:]
        # Nothing is actuated before the next cycle, so the command and the memory of it are saved as one.
        self._keeper.save()
        self._downlink.answer(signed(self._receipt(envelope.counter, outcome, reply), key), could_transmit)

    def _receipt(self, counter: int, outcome: Outcome, reply: Reply, repeat: bool = False) -> Receipt:
        now_s, saved, answers = (
            self._hardware.clock.monotonic(),
            not self._keeper.failing,
            self._state.answers,
        )
        forgotten = len(answers) == _ANSWERS_KEPT and counter < answers[0].counter
        return Receipt(now_s, self.session, counter, outcome, repeat, saved, *reply, forgotten, b"")

    def obey(self, tag: int, tag_s: float, body: bytes) -> tuple[Outcome, Reply]:
        try:
            if tag == NOW:
                return Outcome.DONE, self._run(decode(body))
            return Outcome.QUEUED, self._enqueue(tag, tag_s, body)
        except InputError as refusal:
            return Outcome.REFUSED, Reply(str(refusal))
        except Exception as error:  # The ground must get an answer whatever went wrong.
            return Outcome.FAILED, Reply(f"{type(error).__name__}: {error}")

    def _run(self, command: Command) -> Reply:
        """Only the other kind of actuator can be missing. That refuses the command, unless it allows None."""
        given = {}
        for name, annotation in get_type_hints(command.run).items():
            kinds = get_args(annotation) or (annotation,)
            if name != "return":
                given[name] = self._parts.get(kinds[0])
                if given[name] is None and NoneType not in kinds:
                    raise InputError(f"this satellite has {self._noun}, and no {name}.")
        said = command.run(**given)
        return said if isinstance(said, Reply) else Reply(said)

    def _run_batch(self, body: bytes) -> tuple[Outcome, Reply]:
        """In order, and no further than the first that is not accepted."""
        try:
            orders = orders_in(body)
        except InputError as refusal:
            return Outcome.REFUSED, Reply(str(refusal))
        for done, order in enumerate(orders):
            outcome, reply = self.obey(*order)
            if outcome not in (Outcome.DONE, Outcome.QUEUED):
                return outcome, Reply(f"{done} of {len(orders)} accepted, then: {reply.text}", done)
        return Outcome.DONE, Reply(f"{len(orders)} of {len(orders)} accepted", len(orders))

    def _enqueue(self, tag: int, tag_s: float, body: bytes) -> Reply:
        state, text = self._state, _describe(body)
        due_utc_s, due_uptime_s = self._due(tag, tag_s)
        if len(state.queue) >= QUEUE_CAPACITY:
            raise InputError(f"the queue is full at {QUEUE_CAPACITY}.")
        state.last_tag += 1
        tagged = Tagged(state.last_tag, due_utc_s, body, text, due_uptime_s)
        bisect.insort(state.queue, tagged, key=lambda t: (t.due_utc_s, t.due_uptime_s))
        due = format_utc(round(due_utc_s)) if math.isfinite(due_utc_s) else f"in {tag_s:.0f} s"
        return Reply(f"number {state.last_tag}, due {due}", state.last_tag)

    def _due(self, tag: int, tag_s: float) -> tuple[float, float]:
        """In UTC and in uptime. A relative tag keeps both, as uptime misses the time spent off."""
        utc_s = self._time.utc()
        if tag == wire.AFTER_SECONDS and 0 <= tag_s < _FURTHEST_TAG_S:
            return (utc_s or math.inf) + tag_s, self._state.uptime_s + tag_s
        if utc_s is None:
            raise InputError("that time tag needs UTC. Send the time first, or give seconds, up to a year.")
        if tag == wire.AT_UTC and utc_s <= tag_s < utc_s + _FURTHEST_TAG_S:
            return tag_s, math.inf
        raise InputError(f"the time tag must be in the year after now, {format_utc(round(utc_s))}.")

    def _late_s(self, tagged: Tagged) -> float:
        by_utc_s = (self._time.utc() or -math.inf) - tagged.due_utc_s
        return max(by_utc_s, self._state.uptime_s - tagged.due_uptime_s)

    def _run_due(self) -> None:
        state = self._state
        for _ in range(_TAGGED_A_POLL):
            tagged = max(state.queue, key=self._late_s, default=None)
            if tagged is None or (late_s := self._late_s(tagged)) < 0:
                return
            state.queue.remove(tagged)
            if late_s > self._settings.tag_expiry_s:
                event, text = Event.TAGGED_EXPIRED, f"{late_s:.0f} s late, not run"
            else:
                outcome, reply = self.obey(NOW, 0.0, tagged.body)
                event, text = Event.TAGGED_RAN, f"{outcome.label}: {reply.text}"
            self._downlink.announce(event, f"{tagged.number}: {text}")
            self._keeper.save()


def _add_to(ranges: list[tuple[int, int]], counter: int) -> bool:
    """Returns whether it was outside them. When they are too many, the two nearest become one."""
    if any(first <= counter <= last for first, last in ranges):
        return False
    bisect.insort(ranges, (counter, counter))
    if len(ranges) > _RANGES_KEPT:
        at = min(range(_RANGES_KEPT), key=lambda at: ranges[at + 1][0] - ranges[at][1])
        ranges[at : at + 2] = [(ranges[at][0], ranges[at + 1][1])]
    return True


def _goes_blind(envelope: Envelope) -> bool:
    with suppress(InputError):
        return (envelope.session, envelope.tag) == (wire.ANY_SESSION, NOW) and may_go_blind(
            decode(envelope.body)
        )
    return False


def _describe(body: bytes) -> str:
    command = decode(body)
    return f"{type(command).__name__.lower()} {layout_of(type(command)).describe(command)}".strip()
