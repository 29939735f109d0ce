"""Commands from a file, sent to the simulated satellite as real packets."""

import math
from collections import deque
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from ground.link.commander import Commander
from ground.link.messages import Decoder
from ground.link.request import Request
from ground.link.words import parse_words, split_words
from sim_hal.platform import SimClock, SimRadio
from userfiles import InputError, read_text

__all__ = ["ScriptPlayer", "Scripted", "read_script"]

_MAX_BYTES = 1_000_000
_MAX_COMMANDS = 10_000
_TIMEOUT_S = 300.0  # Long enough to outlast a reset by the watchdog.


class Scripted(NamedTuple):
    time_s: float
    request: Request
    where: str  # FILE:LINE


def read_script(path: Path) -> tuple[Scripted, ...]:
    """Lines of `SECONDS WORDS...`, put in order of time. Raises InputError."""
    script: list[Scripted] = []
    for number, line in enumerate(read_text(path, _MAX_BYTES).split("\n"), 1):
        where = f"{path}:{number}"
        try:
            if line.strip() and (words := split_words(line)):
                time_s = _seconds(words[0])
                script += (Scripted(time_s, each, where) for each in parse_words(words[1:], path.parent))
            if len(script) > _MAX_COMMANDS:
                raise InputError(f"a script holds at most {_MAX_COMMANDS:,} commands.")
        except InputError as error:
            raise InputError(f"{where}: {error}") from None
    return tuple(sorted(script, key=lambda line: line.time_s))


def _seconds(text: str) -> float:
    try:
        if 0 <= float(text) < math.inf:
            return float(text)
    except ValueError:
        pass
    raise InputError(
        f"{text[:40]!r} is not a number of seconds from the start. "
        "Write a line as `600 mode polar`, and begin a comment with #."
    )


class ScriptPlayer:
    """Sends each command when it is due and the one before has been answered."""

    def __init__(
        self, script: Sequence[Scripted], key: bytes, radio: SimRadio, clock: SimClock, start_utc_s: float
    ) -> None:
        self.commander = Commander(key, _TIMEOUT_S)
        self._radio, self._clock, self._start_utc_s = radio, clock, start_utc_s
        self._waiting = deque(script)
        self._current: Scripted | None = None
        self._decoder = Decoder()
        self._sent = 0
        self._failures: list[str] = []
        radio.pollers.append(self._poll)
        radio.listeners.append(self._listen)

    def warnings(self) -> list[str]:
        warnings = list(self._failures)
        if self._current:
            warnings.append(f"{self._current.where}: the run ended before this command was answered.")
        if self._waiting:
            more = f", nor the {len(self._waiting) - 1} after it" if len(self._waiting) > 1 else ""
            warnings.append(f"{self._waiting[0].where}: the run ended, so this command was not sent{more}.")
        return warnings

    def _poll(self) -> None:
        now_s = self._clock.monotonic()
        if self._current is None and self._waiting and self._waiting[0].time_s <= now_s:
            self._current = self._waiting.popleft()
            self._sent += 1
            self.commander.submit(self._current.request, self._sent, now_s)
        if self._current:
            self._radio.uplink += self.commander.transmit(now_s, self._start_utc_s + now_s)
            self._settle()

    def _listen(self, data: bytes) -> None:
        if self._current:  # Decoding every packet would slow a long run.
            for message in self._decoder.feed(data):
                self.commander.receive(message)
            self._settle()

    def _settle(self) -> None:
        if self._current and (verdict := self.commander.verdict):
            if not verdict.accepted:
                where, word = self._current.where, verdict.request.word
                self._failures.append(f"{where}: {word}: {verdict.outcome}: {verdict.text}")
            self._current = None
