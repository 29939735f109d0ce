"""Commands from a file, sent to the simulated satellite as real packets."""

import itertools
import math
from collections import deque
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from ground.history.fetching import replies_to
from ground.link.commander import Commander
from ground.link.messages import Decoder
from ground.link.operator import Job, Operator
from ground.link.request import Request
from ground.link.words import read_commands
from ground.simulation.air import Air
from mission.link import Link
from sim_hal.platform import SimClock, SimRadio
from userfiles import InputError

__all__ = ["ScriptPlayer", "Scripted", "read_script"]

_TIMEOUT_S = 300.0  # Long enough to outlast a reset by the watchdog.


class Scripted(NamedTuple):
    time_s: float
    request: Request
    where: str  # FILE:LINE


def read_script(path: Path) -> tuple[Scripted, ...]:
    """Lines of `SECONDS WORDS...`, put in order of time. Raises InputError."""
    script = map(Scripted._make, read_commands(path, _seconds))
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
    """Sends each command when it is due, the one before has been answered, and the satellite is in view."""

    def __init__(
        self,
        script: Sequence[Scripted],
        key: bytes,
        radio: SimRadio,
        clock: SimClock | Air,
        start_utc_s: float,
        link: Link | None = None,
    ) -> None:
        self.commander = Commander(key, _TIMEOUT_S, link=link)
        self._operator = Operator(self.commander, itertools.count(1).__next__)
        self._radio, self._clock, self._start_utc_s = radio, clock, start_utc_s
        self._waiting = deque(script)
        self._sent: list[tuple[Scripted, Job]] = []
        self._decoder = Decoder()
        radio.pollers.append(self._poll)
        radio.listeners.append(self._listen)

    def warnings(self) -> list[str]:
        warnings = []
        for line, job in self._sent:
            if job.verdict is None:
                warnings.append(f"{line.where}: the run ended before this command was answered.")
            elif not job.verdict.accepted:
                warnings.append(
                    f"{line.where}: {line.request.word}: {job.verdict.outcome}: {job.verdict.text}"
                )
        if self._waiting:
            more = f", nor the {len(self._waiting) - 1} after it" if len(self._waiting) > 1 else ""
            warnings.append(f"{self._waiting[0].where}: the run ended, so this command was not sent{more}.")
        return warnings

    def _poll(self) -> None:
        now_s = self._clock.monotonic()
        due = self._waiting and self._waiting[0].time_s <= now_s
        if due and self._radio.in_view and (not self._sent or self._sent[-1][1].verdict):
            line = self._waiting.popleft()
            self._sent.append(
                (line, self._operator.add(line.request, replies_to(line.request, self.commander.link)))
            )
        if self._operator.busy:
            self._radio.uplink += self._operator.transmit(now_s, self._start_utc_s + now_s)

    def _listen(self, data: bytes) -> None:
        if self._operator.busy:  # Decoding every packet would slow a long run.
            for message in self._decoder.feed(data):
                self._operator.receive(message)
