"""Lines to and from a firmware: on a program's standard streams, or on a board's serial port."""

import ctypes
import errno
import hashlib
import os
import shutil
import signal
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any, BinaryIO, Protocol, cast

import serial

from hal.serial_radio import OPENING_ERRORS, PORT_ERRORS
from userfiles import InputError
from userfiles.text import joined_command, split_command

MAX_LINE_BYTES = 1_000_000  # Our own program stores its files through the protocol.
_MAX_ERROR_BYTES = 200_000_000
_GRACE_S = 1.0  # For a program to finish by itself, once its input has closed.
_POLL_S = 0.1
_SETTLED_S, _PROMPT_S = (
    0.3,
    2.0,
)  # A board that is quiet for the first is waiting; for the second, it is prompted.
_SET_PARENT_DEATH_SIGNAL, _WINDOWS_CRASHES = 1, 0xC0000000
_FLUSH = "Call fflush(stdout) after each request, or print with flush=True."


class FirmwareError(Exception):
    """The firmware cannot go on. The message says why, and what to mend."""


@dataclass(frozen=True)
class Firmware:
    """One of `command` and `port`. `digest` tells one build from the next, so that a campaign resumes safely."""

    command: tuple[str, ...] = ()
    port: str = ""
    baud: int = 115200
    timeout_s: float = 30.0  # Of real time, for each request. 0 waits for ever, as a debugger needs.
    digest: str = ""

    @property
    def label(self) -> str:
        return self.port or joined_command(self.command)


def firmware_from(command: str, timeout_s: float = Firmware.timeout_s) -> Firmware:
    """Raises InputError."""
    try:
        words = split_command(command)
    except ValueError as error:
        raise InputError(f"--firmware {command}: {error}. Close each quote.") from None
    if not words:
        raise InputError("--firmware is empty. Give the command that runs your program.")
    if (program := _program_named(words[0])) is None:
        problem = "there is no such program. Build it first, and give its path."
        if os.path.isfile(words[0]):
            problem = "it is not executable. Compile it, or put its interpreter first, such as `python FILE`."
            if os.access(words[0], os.X_OK):
                problem = f"it is not on the PATH. Write it as ./{words[0]}."
        raise InputError(f"--firmware {words[0]}: {problem}")
    digest = hashlib.sha256()
    for word in filter(os.path.isfile, [program, *words[1:]]):
        with suppress(OSError):
            digest.update(Path(word).read_bytes())
    return Firmware(tuple(words), timeout_s=timeout_s, digest=digest.hexdigest())


def _program_named(word: str) -> str | None:
    return shutil.which(word) or (shutil.which(f"{word}.exe") if sys.platform == "win32" else None)


class Channel(Protocol):
    """Reading and writing raise FirmwareError, at the latest when no reply has been due for the timeout."""

    def read_line(self) -> bytes: ...

    def reply(self, line: bytes) -> None: ...

    def error_lines(self) -> list[bytes]:
        """What has come on standard error since the last call."""

    def close(self) -> list[bytes]:
        """Returns the last of those lines."""


def open_channel(firmware: Firmware, stopping: Callable[[], bool]) -> Channel:
    """Raises InputError."""
    return _Port(firmware, stopping) if firmware.port else _Program(firmware, stopping)


def _silence(firmware: Firmware) -> str:
    return (
        f"it made no request for {firmware.timeout_s:g} s. A request is a line that begins with @ and ends "
        "with a newline. If it is only slow, or in a debugger, raise --firmware-timeout."
    )


def _endless(line: bytes) -> FirmwareError:
    return FirmwareError(
        f"it sent {len(line):,} bytes with no newline, beginning {line[:20]!r}. End each line."
    )


class _Program:
    """Reads block, which is much the quickest way. A thread ends the program if it keeps them waiting."""

    def __init__(self, firmware: Firmware, stopping: Callable[[], bool]) -> None:
        self._firmware, self._stopping = firmware, stopping
        self._errors = tempfile.TemporaryFile(buffering=0)  # noqa: SIM115 - Unlike a pipe, it never fills.
        self._errors_read, self._replies, self._replying = 0, 0, False
        self._errors_end = sys.maxsize  # What it says of its input being closed is no part of the run.
        self._trouble: str | None = None
        try:
            self._process = subprocess.Popen(
                firmware.command,
                executable=_program_named(firmware.command[0]),  # Windows would look beside Python first.
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=self._errors,
                **_in_a_group_of_its_own(),
            )
        except OSError as error:
            self._errors.close()
            mend = " Is it built for this computer? For a script, put its interpreter first." * (
                error.errno == errno.ENOEXEC
            )
            raise InputError(
                f"--firmware {firmware.command[0]}: cannot be run: {error.strerror}.{mend}"
            ) from None
        self._input, self._output = cast(BinaryIO, self._process.stdin), cast(BinaryIO, self._process.stdout)
        self._closed = threading.Event()
        self._watcher = threading.Thread(target=self._watch, name="firmware", daemon=True)
        self._watcher.start()

    def read_line(self) -> bytes:
        line = self._output.readline(MAX_LINE_BYTES)
        if self._trouble and line.startswith(b"@"):  # It came only once the program's input was closed.
            mend = f"was left in a buffer. {_FLUSH}" if line.endswith(b"\n") else "has no newline."
            raise FirmwareError(f"its request {line[:40].strip().decode(errors='replace')} {mend}")
        if line.endswith(b"\n"):
            return line
        raise (
            _endless(line) if len(line) == MAX_LINE_BYTES else FirmwareError(self._trouble or self._ending())
        )

    def reply(self, line: bytes) -> None:
        self._replying = True
        try:
            self._input.write(line)
            self._input.flush()
        except (OSError, ValueError):
            raise FirmwareError(self._trouble or self._ending()) from None
        self._replies, self._replying = self._replies + 1, False

    def error_lines(self) -> list[bytes]:
        if os.fstat(self._errors.fileno()).st_size == self._errors_read:
            return []
        self._errors.seek(self._errors_read)
        text = self._errors.read()  # This leaves the position, which the program shares, at the end.
        heard, self._errors_read = (
            text[: max(0, self._errors_end - self._errors_read)],
            self._errors_read + len(text),
        )
        return heard.splitlines()

    def close(self) -> list[bytes]:
        self._closed.set()
        self._watcher.join()
        self._end()
        with self._errors, self._output:
            return self.error_lines()

    def _ending(self) -> str:
        try:
            status = self._process.wait(_GRACE_S)
        except subprocess.TimeoutExpired:
            return "it closed its standard input or output, which carry the requests."
        if status < 0:
            return f"it crashed: {signal.strsignal(-status)} (signal {-status})."
        if status >= _WINDOWS_CRASHES:
            return f"it crashed, with the code {status:#010x}."
        return f"it exited with status {status}" + (
            "." if status else ". It must loop until its input closes."
        )

    def _watch(self) -> None:
        seen, since_s = -1, 0.0
        while not (self._trouble or self._closed.wait(_POLL_S)):
            if seen != self._replies:
                seen, since_s = self._replies, time.monotonic()
            waited_s = time.monotonic() - since_s
            if os.fstat(self._errors.fileno()).st_size > _MAX_ERROR_BYTES:
                self._trouble = f"it wrote over {_MAX_ERROR_BYTES // 10**6} MB to standard error."
            elif 0 < self._firmware.timeout_s < waited_s or (self._stopping() and waited_s > _GRACE_S):
                unread = "it does not read its replies. Read one line after each request."
                self._trouble = unread if self._replying else f"{_silence(self._firmware)} {_FLUSH}"
        if self._trouble:
            self._end()

    def _end(self) -> None:
        """Whatever it started goes with it."""
        self._errors_end = min(self._errors_end, os.fstat(self._errors.fileno()).st_size)
        if not self._replying:  # Closing would wait for the blocked write.
            with suppress(OSError):
                self._input.close()
            with suppress(subprocess.TimeoutExpired):
                self._process.wait(_GRACE_S)
        with suppress(OSError):
            if sys.platform != "win32":
                os.killpg(self._process.pid, signal.SIGKILL)
            elif self._process.poll() is None:
                subprocess.run(["taskkill", "/F", "/T", "/PID", str(self._process.pid)], capture_output=True)
        self._process.kill()
        self._process.wait()
        with suppress(OSError):
            self._input.close()


def _in_a_group_of_its_own() -> dict[str, Any]:
    """Out of the reach of Ctrl-C. Linux can also end the program if the simulator is killed outright."""
    if sys.platform == "win32":
        return {"creationflags": subprocess.CREATE_NEW_PROCESS_GROUP}
    if sys.platform != "linux":
        return {"start_new_session": True}
    die_with_parent = partial(ctypes.CDLL(None).prctl, _SET_PARENT_DEATH_SIGNAL, int(signal.SIGKILL))
    return {"start_new_session": True, "preexec_fn": die_with_parent}


class _Port:
    def __init__(self, firmware: Firmware, stopping: Callable[[], bool]) -> None:
        self._firmware, self._stopping = firmware, stopping
        try:
            self._port = serial.serial_for_url(
                firmware.port, firmware.baud, timeout=_POLL_S, write_timeout=firmware.timeout_s or None
            )
        except OPENING_ERRORS as error:
            raise InputError(f"--firmware-port {firmware.port}: cannot be opened: {error}") from None
        self._received, self._in_step, self._since_s = bytearray(), False, time.monotonic()

    def read_line(self) -> bytes:
        if not self._in_step:
            self._get_in_step()
        while (end := self._received.find(b"\n")) < 0:
            self._receive()
        line = bytes(self._received[: end + 1])
        del self._received[: end + 1]
        return line

    def reply(self, line: bytes) -> None:
        self._write(line)
        self._since_s = time.monotonic()

    def error_lines(self) -> list[bytes]:
        return []

    def close(self) -> list[bytes]:
        with suppress(*PORT_ERRORS):
            self._port.close()
        return []

    def _get_in_step(self) -> None:
        """A board that was already running awaits the reply to a request that nobody heard.

        So it is prompted, and then only its last request is answered: it has gone on from any before.
        """
        heard_s, first_s = time.monotonic(), None
        while first_s is None or (time.monotonic() - heard_s < _SETTLED_S and heard_s - first_s < _PROMPT_S):
            if self._receive():
                heard_s = time.monotonic()
                first_s = first_s or (heard_s if b"@" in self._received else None)
            elif first_s is None and time.monotonic() - heard_s > _PROMPT_S:
                self._write(b"! the simulator has only now connected\n")
                heard_s = time.monotonic()
        lines = self._received.splitlines(keepends=True)
        stale = [number for number, line in enumerate(lines) if line.startswith(b"@")][:-1]
        self._received = bytearray().join(line for number, line in enumerate(lines) if number not in stale)
        self._in_step = True

    def _receive(self) -> bool:
        if len(self._received) > MAX_LINE_BYTES:
            raise _endless(bytes(self._received))
        if self._stopping() or 0 < self._firmware.timeout_s < time.monotonic() - self._since_s:
            came = f" What came begins {bytes(self._received[:30])!r}." * bool(self._received)
            raise FirmwareError(
                f"{_silence(self._firmware)}{came} Check --firmware-baud, and that the board has not reset."
            )
        try:
            data = self._port.read(self._port.in_waiting or 1)
        except PORT_ERRORS as error:
            raise FirmwareError(f"the port was lost, as when a USB board resets: {error}") from None
        self._received += data
        return bool(data)

    def _write(self, line: bytes) -> None:
        try:
            self._port.write(line)
        except PORT_ERRORS as error:
            raise FirmwareError(f"the port takes no more replies: {error}") from None
