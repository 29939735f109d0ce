"""One program at a time on the pins. RPi.GPIO would let two drive them."""

import os
import signal
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from hal.interfaces import HardwareError

_VARIABLE = "ACDS_LOCK_FILE"
_PATIENCE_S = 2.0
_SYSTEM_FOLDER = Path("/run/lock")


@contextmanager
def exclusive() -> Iterator[None]:
    """The kernel lets go when the process ends, however it ends. The file is never removed."""
    if sys.platform == "win32":
        raise HardwareError("this needs Linux, as on a Raspberry Pi.")
    import fcntl

    path = _lock_file()
    try:
        try:  # The service and a student's self-test are different users.
            descriptor = os.open(path, os.O_RDWR | os.O_CREAT | os.O_EXCL)
            os.fchmod(descriptor, 0o666)
        except FileExistsError:  # In a sticky folder, Linux refuses a plain O_CREAT of another user's file.
            descriptor = os.open(path, os.O_RDWR | os.O_NOFOLLOW)
    except OSError as error:
        raise HardwareError(
            f"the lock {path} cannot be opened: {error.strerror}. Correct its permissions, "
            f"or name another in {_VARIABLE} for every acds program."
        ) from None
    try:
        try:
            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            holder = os.pread(descriptor, 20, 0).decode(errors="replace").strip() or "unknown"
            raise HardwareError(
                f"another acds (pid {holder}) is already running on the hardware. "
                "Stop it first; for the service, `sudo systemctl stop acds`."
            ) from None
        with suppress(OSError):  # A full disk costs only the pid in that message.
            os.ftruncate(descriptor, 0)
            os.pwrite(descriptor, f"{os.getpid()}\n".encode(), 0)
        yield
    finally:
        os.close(descriptor)


def end_the_holder() -> int | None:
    """Ends the program that has the lock, and returns its pid. None if there is none, or it is not ours to end."""
    if sys.platform == "win32":
        return None
    path = _lock_file()
    with suppress(OSError, ValueError):
        pid = int(path.read_bytes()[:20])
        for sent in (signal.SIGTERM, signal.SIGKILL):
            if pid == os.getpid() or not _holds(pid, path):
                return None if sent == signal.SIGTERM else pid
            os.kill(pid, sent)
            deadline_s = time.monotonic() + _PATIENCE_S
            while _holds(pid, path) and time.monotonic() < deadline_s:
                time.sleep(0.02)
        return pid
    return None


def _holds(pid: int, path: Path) -> bool:
    """Anyone can write a number into the file, so it is believed only of a process that has the file open."""
    with suppress(OSError):
        return any(os.readlink(link) == str(path.resolve()) for link in Path(f"/proc/{pid}/fd").iterdir())
    return False


def _lock_file() -> Path:
    folder = _SYSTEM_FOLDER if _SYSTEM_FOLDER.is_dir() else Path(tempfile.gettempdir())
    return Path(os.environ.get(_VARIABLE) or folder / "acds.lock")
