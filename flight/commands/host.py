"""Commands in plain text from the satellite's main computer: one line in, and one line out.

The wire is inside the satellite, so no key is asked for. docs/operate/host.md is the manual.
"""

import re
from collections import deque
from contextlib import suppress
from functools import reduce
from operator import xor

from flight.commands import encode
from flight.commands.declaration import ROUTINE
from flight.commands.modes import Quiet
from flight.commands.system import Key
from flight.commands.uplink import Commanding
from flight.commands.words import order_in, split_words, untagged
from flight.link.downlink import Downlink
from flight.protocol.envelope import NOW
from flight.protocol.names import Outcome
from flight.store.state import StateKeeper
from flight.supervise.quiet import QuietSpell
from hal import Clock, HardwareError, Radio
from mission.link import Link
from userfiles import InputError

POLL_S = 0.25  # Two of these must fit well within a second, since `quiet` is answered at the second.
MAX_LINE_BYTES = 1000  # Enough for the longest `set`.
STALE_S = 5.0  # A line with a longer pause in it may be the halves of two.
_BYTES_A_POLL, _LINES_A_POLL = 1024, 8  # Too few to hold up the cycle. The rest waits in the port.
_SPOILT = b"\0"
_CHECKED = re.compile(r"\$?(.*)\*([0-9A-Fa-f]{2})")


def checksum(text: str) -> str:
    """As NMEA 0183 has it."""
    return f"{reduce(xor, text.encode(), 0):02X}"


class Host:
    def __init__(
        self,
        port: Radio,
        clock: Clock,
        settings: Link,
        commanding: Commanding,
        keeper: StateKeeper,
        downlink: Downlink,
        quiet: QuietSpell,
    ) -> None:
        self._port, self._clock, self._settings, self._commanding = port, clock, settings, commanding
        self._keeper, self._downlink, self._quiet = keeper, downlink, quiet
        self._lines: deque[bytes] = deque()
        self._half_line, self._heard_s = b"", 0.0
        self._owed: str | None = None  # The reply to `quiet`, until the actuators are at rest.
        self._with_checksum = self._saved = False

    def serve_until(self, deadline_s: float) -> None:
        self.poll()
        while (next_s := self._clock.monotonic() + POLL_S) < deadline_s - POLL_S / 2:
            self._clock.sleep_until(next_s)
            self.poll()

    def poll(self, _: float = 0.0) -> None:
        """Replies come in the order of their lines. A save takes time, so a poll ends at the first."""
        if self._owed is not None:
            self._quiet.hold()
            if self._quiet.waiting:
                return
            self._reply(self._owed if self._quiet.at_rest else "error they would not come to rest.")
        if not self._lines:
            self._receive()
        self._saved, self._owed = False, None
        for _ in range(min(len(self._lines), _LINES_A_POLL)):
            try:
                reply = self._answer(self._lines.popleft())
            except InputError as refusal:
                reply = f"error {refusal}"
            if reply:
                self._reply(reply)
            if self._saved or self._owed is not None:
                return

    def _receive(self) -> None:
        now_s = self._clock.monotonic()
        try:
            data = self._port.receive(_BYTES_A_POLL)
        except HardwareError:
            data, self._heard_s = b"", now_s - 2 * STALE_S
        if self._half_line and not data and now_s - self._heard_s > STALE_S:
            self._half_line = _SPOILT
        if data:
            *lines, half_line = re.split(rb"[\r\n]+", self._half_line + data)
            self._half_line, self._heard_s = half_line[: MAX_LINE_BYTES + 1], now_s
            self._lines += lines

    def _answer(self, line: bytes) -> str | None:
        """Raises InputError."""
        text = line.decode("ascii", "replace").replace("\t", " ").strip(" ")
        checked = _CHECKED.fullmatch(text)
        self._with_checksum = bool(checked) or self._settings.host_checksum
        if not text or re.match(r"(ok|error)\b", text):  # To answer our own echo would never end.
            return None
        if len(line) > MAX_LINE_BYTES:
            raise InputError(f"the line is longer than {MAX_LINE_BYTES} bytes.")
        if not (text.isascii() and text.isprintable()):
            raise InputError("the line has noise in it, or was left half sent.")
        if checked and checksum(checked[1]) != checked[2].upper():
            raise InputError("the checksum is wrong.")
        if self._with_checksum and not checked:
            raise InputError("the line has no checksum, and link.host_checksum is set.")
        words = split_words(checked[1] if checked else text)
        if [word.lower() for word in words] == ["packet"]:
            self._heard(routine=True)
            return f"ok {(self._downlink.fetch() or b'').hex()}"
        return self._obey(words)

    def _obey(self, words: list[str]) -> str | None:
        tag, tag_s, rest = untagged(words)
        command, now_fields = order_in(rest)
        if isinstance(command, Key):
            raise InputError("only the radio can change the radio's key.")
        if now_fields:
            raise InputError("`now` would be our own time. Give it in ISO 8601, or in Unix seconds.")
        self._heard(routine := type(command) in ROUTINE and tag == NOW)
        outcome, reply = self._commanding.obey(tag, tag_s, encode(command))
        if outcome not in (Outcome.DONE, Outcome.QUEUED):
            return f"error {reply.text}"
        self._saved = not routine
        if self._saved and not self._keeper.save():
            return f"ok {reply.text}; it is not saved, as the disk is failing"
        if isinstance(command, Quiet) and self._quiet.waiting:
            self._owed = f"ok {reply.text}"
            return None
        return f"ok {reply.text}"

    def _heard(self, routine: bool) -> None:
        """Where there is a radio, a host that only polls must not hide that the ground has been lost."""
        if not (routine and self._downlink.has_radio):
            self._keeper.state.silence_s, self._keeper.state.host_heard = 0.0, True

    def _reply(self, text: str) -> None:
        text = re.sub(r"[^ -)+-~]", "?", text).strip()  # Printable, and with no star but the checksum's.
        with suppress(HardwareError):
            self._port.send(f"{text}{f'*{checksum(text)}' * self._with_checksum}\n".encode())
