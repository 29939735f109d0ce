"""Takes commands from the radio and from the time-tagged queue, runs each at most once, and answers."""

import bisect
import math
from contextlib import suppress

from astro.timescales import format_utc
from flight.commands import decode
from flight.commands.parts import Parts
from flight.link.downlink import Downlink
from flight.link.envelope import AFTER_SECONDS, AT_UTC, COMMAND_APID, NOW, Envelope, open_envelope
from flight.link.events import Event
from flight.link.framing import Deframer
from flight.link.layout import layout_of
from flight.link.packets import unpack
from flight.link.telemetry import Acknowledgement
from flight.sensing.timekeeper import Timekeeper
from flight.state.keeper import StateKeeper
from flight.state.keyring import Keyring
from flight.state.record import Answer, Tagged
from flight.vocabulary import Outcome
from hal import Hardware, HardwareError
from mission.control import Link
from userfiles import InputError

QUEUE_CAPACITY = 256
_ANSWERS_KEPT = 16
_BYTES_A_POLL = 2048  # More than a second of a 9600 baud link, and too few to hold up the cycle.
_REFUSALS_A_POLL = 4  # So that forged packets cannot fill the downlink.
_TAGGED_A_POLL = 8
_FURTHEST_TAG_S = 366 * 86400.0


class Commanding:
    def __init__(
        self,
        keyring: Keyring,
        hardware: Hardware,
        settings: Link,
        keeper: StateKeeper,
        time: Timekeeper,
        downlink: Downlink,
        parts: Parts,
    ) -> None:
        self._keyring, self._hardware, self._settings, self._parts = keyring, hardware, settings, parts
        self._keeper, self._state, self._time, self._downlink = keeper, keeper.state, time, downlink
        self.session = int.from_bytes(hardware.random_bytes(8))
        self.rejected_frames = 0
        self._deframer = Deframer()
        self._refusals_left = 0
        self._uptime_at_zero_s = self._state.uptime_s - hardware.clock.monotonic()

    def poll(self) -> None:
        self._state.uptime_s = self._uptime_at_zero_s + self._hardware.clock.monotonic()
        data = b""
        with suppress(HardwareError):
            data = self._hardware.radio.receive(_BYTES_A_POLL)
        if data:
            self._refusals_left = _REFUSALS_A_POLL
            for frame in self._deframer.feed(data):
                self._receive(frame)
        if self._state.queue:
            self._run_due()
        self._downlink.pump()

    def _receive(self, frame: bytes) -> None:
        packet = unpack(frame)
        for_us = packet and packet.is_command and packet.apid == COMMAND_APID
        opened = self._opened(packet.payload) if packet and for_us else None
        if opened is None:
            self.rejected_frames += 1
            return
        envelope, key = opened
        if key is None:
            self._reject(envelope, Outcome.BAD_SIGNATURE, "the signature is wrong: is it the right key?")
            return
        asked = (envelope.counter, envelope.fingerprint())
        if earlier := next((a for a in self._state.answers if (a.counter, a.signature) == asked), None):
            self._reject(envelope, earlier.outcome, earlier.text, repeat=True)
        elif envelope.counter <= self._state.counter:
            self._reject(envelope, Outcome.OLD_COUNTER, f"the counter must be above {self._state.counter}")
        elif envelope.session != self.session:
            self._reject(envelope, Outcome.OLD_SESSION, "signed for another boot: sign it again")
        else:
            self._keyring.used(key)
            self._accept(envelope)

    def _opened(self, payload: bytes) -> tuple[Envelope, bytes | None] | None:
        """The envelope, and the key that signed it if that is one of ours."""
        for key in self._keyring.accepted:
            if (opened := open_envelope(payload, key)) and opened[1]:
                return opened[0], key
        opened = open_envelope(payload, b"")
        return opened and (opened[0], None)

    def _reject(self, envelope: Envelope, outcome: Outcome, text: str, repeat: bool = False) -> None:
        asks_for_session = outcome == Outcome.OLD_SESSION and envelope.session == 0
        self.rejected_frames += not (repeat or asks_for_session)
        if self._refusals_left:
            self._refusals_left -= 1
            self._acknowledge(envelope.counter, outcome, text, repeat)

    def _accept(self, envelope: Envelope) -> None:
        state = self._state
        state.counter, state.silence_s = envelope.counter, 0.0
        outcome, text = self._run(envelope.body) if envelope.tag == NOW else self._enqueue(envelope)
        answer = Answer(envelope.counter, envelope.fingerprint(), outcome, text[:200])
        state.answers = [*state.answers, answer][-_ANSWERS_KEPT:]
        # Nothing is actuated before the next cycle, so the command and the memory of it are saved as one.
        self._keeper.save()
        self._acknowledge(envelope.counter, outcome, text)

    def _acknowledge(self, counter: int, outcome: Outcome, text: str, repeat: bool = False) -> None:
        now_s, saved = self._hardware.clock.monotonic(), not self._keeper.failing
        self._downlink.send(Acknowledgement(now_s, self.session, counter, outcome, repeat, saved, text))

    def _run(self, body: bytes) -> tuple[Outcome, str]:
        try:
            return Outcome.DONE, self._parts.run(decode(body))
        except InputError as refusal:
            return Outcome.REFUSED, str(refusal)
        except Exception as error:  # The ground must get an answer whatever went wrong.
            return Outcome.FAILED, f"{type(error).__name__}: {error}"

    def _enqueue(self, envelope: Envelope) -> tuple[Outcome, str]:
        state = self._state
        try:
            text = _describe(envelope.body)
            due_utc_s, due_uptime_s = self._due(envelope)
            if len(state.queue) >= QUEUE_CAPACITY:
                raise InputError(f"the queue is full at {QUEUE_CAPACITY}.")
        except InputError as refusal:
            return Outcome.REFUSED, str(refusal)
        state.last_tag += 1
        tagged = Tagged(state.last_tag, due_utc_s, envelope.body, text, due_uptime_s)
        bisect.insort(state.queue, tagged, key=lambda t: (t.due_utc_s, t.due_uptime_s))
        due = format_utc(round(due_utc_s)) if math.isfinite(due_utc_s) else f"in {envelope.tag_s:.0f} s"
        return Outcome.QUEUED, f"number {state.last_tag}, due {due}"

    def _due(self, envelope: Envelope) -> tuple[float, float]:
        """In UTC and in uptime. A relative tag keeps both, as uptime misses the time spent off."""
        utc_s, tag_s = self._time.utc(), envelope.tag_s
        if envelope.tag == AFTER_SECONDS and 0 <= tag_s < _FURTHEST_TAG_S:
            return (utc_s or math.inf) + tag_s, self._state.uptime_s + tag_s
        if utc_s is None:
            raise InputError("that time tag needs UTC. Send the time first, or give seconds, up to a year.")
        if envelope.tag == AT_UTC and utc_s <= tag_s < utc_s + _FURTHEST_TAG_S:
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
                self._downlink.announce(
                    Event.TAGGED_EXPIRED, f"{tagged.number}: {late_s:.0f} s late, not run"
                )
            else:
                outcome, text = self._run(tagged.body)
                self._downlink.announce(Event.TAGGED_RAN, f"{tagged.number}: {outcome.label}: {text}")
            self._keeper.save()


def _describe(body: bytes) -> str:
    command = decode(body)
    return f"{type(command).__name__.lower()} {layout_of(type(command)).describe(command)}".strip()
