"""One program at a time on the pins. RPi.GPIO would let two drive them."""

import os
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from hal.interfaces import HardwareError

_VARIABLE = "ACDS_LOCK_FILE"
_SYSTEM_FOLDER = Path("/run/lock")


@contextmanager
def exclusive() -> Iterator[None]:
    """The kernel lets go when the process ends, however it ends. The file is never removed."""
    path = _lock_file()
    try:
        import fcntl

        descriptor = _open_for_everyone(path)
    except ImportError:
        raise HardwareError("this needs Linux, as on a Raspberry Pi.") from None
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


def _lock_file() -> Path:
    folder = _SYSTEM_FOLDER if _SYSTEM_FOLDER.is_dir() else Path(tempfile.gettempdir())
    return Path(os.environ.get(_VARIABLE) or folder / "acds.lock")


def _open_for_everyone(path: Path) -> int:
    """The service and a student's self-test are different users."""
    try:
        descriptor = os.open(path, os.O_RDWR | os.O_CREAT | os.O_EXCL)
    except FileExistsError:  # In a sticky folder, Linux refuses a plain O_CREAT of another user's file.
        return os.open(path, os.O_RDWR | os.O_NOFOLLOW)
    os.fchmod(descriptor, 0o666)
    return descriptor
