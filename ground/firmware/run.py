"""One run of somebody's firmware on a simulated spacecraft. The firmware leads, and its waits move the world."""

import heapq
import re
import time
from collections.abc import Callable
from dataclasses import replace

from ground.firmware.channels import Channel, FirmwareError, open_channel
from ground.firmware.record import UNNAMED_MODE, FirmwareRecord
from ground.firmware.requests import Requests
from ground.link.messages import printable
from ground.simulation.faults import OWN_PROGRAM_FAULTS
from ground.simulation.run import REBOOT_S, SHORTEST_S, Flight, RunRecord, Scenario, Simulation
from userfiles import InputError

_MOST_LINES_UNMOVED = 20_000  # Far more than any cycle needs, and under a second's work.
_LEAST_MOVE_S = 1e-3
_STEP_S = 10.0  # A long wait is taken in steps, so that it can be paced and stopped.
_NOISY_REQUEST = re.compile(rb"(?:.*[^ -~\t\r\n]\W*|[ \t]+)(@[a-z]+(?: [ -~]*)?)\s*", re.DOTALL)
_HIDDEN_REQUEST = re.compile(r".@(mag|gyro|light|time|drive|wait|mode)\b")


def flight_of(scenario: Scenario) -> Flight:
    """With the scenario's firmware if it has one, and otherwise with our own program."""
    return FirmwareFlight(scenario) if scenario.firmware else Simulation(scenario)


class FirmwareFlight(Flight):
    """The program is started by the first `run_until`, and ended by `run` or `close`."""

    def __init__(self, scenario: Scenario) -> None:
        assert scenario.firmware
        self._firmware = scenario.firmware
        _refuse_what_needs_our_program(scenario)
        super().__init__(scenario)
        self._record = FirmwareRecord()
        self._requests = Requests(self.spacecraft, scenario.profile, self.elements, self._record)
        self._channel: Channel | None = None
        self._failure: str | None = None
        self._remarks: dict[str, None] = {}
        self._banner: bytes | None = None  # Its first line, if that was not a request.
        self._reply, self._owed = b"", False  # The last, and whether it is yet to be sent.
        self._moved_s, self._lines_unmoved = 0.0, 0
        self._schedule_faults()

    def run(self, on_progress: Callable[[float], None] = lambda _: None) -> RunRecord:
        try:
            self._fly(on_progress)
        finally:
            self.close()
        return self.record()

    def run_until(self, time_s: float) -> None:
        began, world, clock = time.perf_counter(), self.spacecraft.world, self.spacecraft.clock
        try:
            while world.now_s < time_s and not self.stopping:
                due_s = self._agenda[0][0] if self._agenda else time_s
                if due_s <= world.now_s:
                    heapq.heappop(self._agenda)[2]()
                elif world.now_s < self._requests.wake_s:
                    clock.sleep_until(min(self._requests.wake_s, due_s, time_s, world.now_s + _STEP_S))
                else:
                    self._serve_until_it_waits()
        except FirmwareError as error:
            self.close()
            if not self.stopping:
                self._failure = f"the firmware failed at {world.now_s:,.0f} s: {error}{self._last_words()}"
            self.stopping = True
        if self.stopping:
            clock.sleep_until(SHORTEST_S)
        self._wall_s += time.perf_counter() - began

    def reset(self, off_s: float = 0.0) -> None:
        self.close()
        now_s = self.spacecraft.world.now_s
        self._record.modes.append((now_s, UNNAMED_MODE))
        self._record.note(now_s, "[reset]")
        self.spacecraft.clock.sleep_until(min(now_s + off_s + REBOOT_S, max(now_s, self.duration_s)))
        self._requests.restart()

    def close(self) -> None:
        if self._channel:
            channel, self._channel, self._owed, self._reply = self._channel, None, False, b""
            self._log(channel.close())
            self.spacecraft.actuators.lose_outputs()

    def record(self) -> RunRecord:
        refused = [
            f"{count:,} of the firmware's requests were refused, the first being "
            f"`{self._record.first_refused[reason]}`: {reason.partition(': ')[2].removesuffix('.')}."
            for reason, count in self._record.refusals.most_common(5)
        ]
        return replace(self._recorded([*self._remarks, *refused], self._failure), firmware=self._record)

    def _serve_until_it_waits(self) -> None:
        channel = self._channel = self._channel or open_channel(self._firmware, lambda: self.stopping)
        requests, world = self._requests, self.spacecraft.world
        if world.now_s >= self._moved_s + _LEAST_MOVE_S:
            self._moved_s, self._lines_unmoved = world.now_s, 0
        began_s = world.now_s
        while requests.wake_s <= began_s:
            if self._owed:
                channel.reply(self._reply)
            line = channel.read_line()
            self._lines_unmoved += 1
            if self._lines_unmoved > _MOST_LINES_UNMOVED:
                raise FirmwareError(
                    f"it sent {_MOST_LINES_UNMOVED:,} lines without waiting. Only `@wait MS` moves time, so put "
                    "one where your loop sleeps or polls its clock."
                )
            request = line if line.startswith(b"@") else self._logged(line)
            self._owed = bool(request)
            if request:
                self._reply = f"{requests.answer(_as_text(request))}\n".encode("ascii", "replace")
        self._log(channel.error_lines())

    def _logged(self, line: bytes) -> bytes:
        """Returns the request that it ends in, if that follows noise."""
        bare = line.strip()
        if noisy := _NOISY_REQUEST.fullmatch(line[-200:]):
            if line[: line.rindex(noisy[1])].strip():
                self._remarks["noise before a request was skipped, as is usual while a board boots."] = None
            return noisy[1]
        if self._reply and bare == self._reply.strip():
            self._remarks["the firmware echoes what it is sent. That was ignored; turn its echo off."] = None
            return b""
        if not self._reply:
            self._banner = self._banner or bare
        elif self._firmware.port and bare and bare == self._banner and len(self._remarks) < 5:
            now_s = self.spacecraft.world.now_s
            self._remarks[f"the board seems to have reset at {now_s:,.0f} s: its first line came again."] = (
                None
            )
        self._log([bare])
        return b""

    def _log(self, lines: list[bytes]) -> None:
        for line in lines:
            if line.strip():
                self._record.note(self.spacecraft.world.now_s, _as_text(line[:1000]))

    def _last_words(self) -> str:
        if not (log := self._record.log):
            return ""
        hint = " A request must begin its line." * bool(_HIDDEN_REQUEST.search(log[-1][1]))
        return f" Its log ends: `{log[-1][1]}`.{hint}"


def _as_text(line: bytes) -> str:
    text = line.decode(errors="replace").strip()
    return text if text.isprintable() else printable(text.replace("\t", " "))


def _refuse_what_needs_our_program(scenario: Scenario) -> None:
    given = {"--law": scenario.law, "--commands": scenario.commands, "--wire": scenario.wire}
    given |= {f"--fault {fault.name}": True for fault in scenario.faults if fault.name in OWN_PROGRAM_FAULTS}
    if option := next((name for name, value in given.items() if value), None):
        raise InputError(f"{option} needs our own flight program, so it cannot be used with a firmware.")
    if (
        scenario.firmware
        and scenario.firmware.port
        and {"reset", "reboot"} & {f.name for f in scenario.faults}
    ):
        raise InputError(
            "a reset cannot be sent through --firmware-port. Use --firmware, or press the board's button."
        )
