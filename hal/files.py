"""Storage in a folder."""

import os
import sys
from pathlib import Path

from hal.interfaces import HardwareError

_MAX_BYTES = 4_000_000
_IN_MEMORY = ("tmpfs", "ramfs")


class FileStorage:
    def __init__(self, folder: Path) -> None:
        self._folder = folder

    def read(self, name: str) -> bytes | None:
        try:
            with (self._folder / name).open("rb") as file:
                return file.read(_MAX_BYTES)
        except FileNotFoundError:
            return None
        except OSError as error:
            raise HardwareError(f"{self._folder / name}: {error.strerror}") from None

    def write(self, name: str, data: bytes) -> None:
        """The old content stands until the new is wholly on disk."""
        partial = self._folder / f"{name}.partial"
        try:
            self._folder.mkdir(parents=True, exist_ok=True)
            with partial.open("wb") as file:
                file.write(data)
                file.flush()
                os.fsync(file.fileno())
            partial.replace(self._folder / name)
            if sys.platform != "win32":  # There a folder cannot be opened.
                folder = os.open(self._folder, os.O_RDONLY)
                try:
                    os.fsync(folder)
                finally:
                    os.close(folder)
        except OSError as error:
            raise HardwareError(f"{self._folder / name}: {error.strerror}") from None


def volatile_warning(folder: Path, mounts: Path = Path("/proc/mounts")) -> str | None:
    """If writes there succeed and are gone at the next boot. Only Linux says."""
    try:
        table = [line.split() for line in mounts.read_text("utf-8", errors="replace").splitlines()]
    except OSError:
        return None

    def mounted_on(path: Path) -> list[str]:
        """The last of the deepest mounts hides the others."""
        over = [row for row in table if len(row) > 3 and path.is_relative_to(row[1].replace("\\040", " "))]
        return max(reversed(over), key=lambda row: len(row[1]), default=[""] * 4)

    _, _, kind, options, *_ = mounted_on(folder.resolve())
    upper = dict(option.partition("=")[::2] for option in options.split(",")).get("upperdir", "")
    # Raspberry Pi OS has long kept its overlay in /upper, a tmpfs that is out of sight once it has booted.
    if kind == "overlay" and (upper.startswith("/upper/") or mounted_on(Path(upper))[2] in _IN_MEMORY):
        kind = "an overlay in memory"
    elif kind not in _IN_MEMORY:
        return None
    return (
        f"{folder} is on {kind}, so the mode, orbit, settings and key counter kept there will be lost at the next "
        "boot. Give --state a folder on a writable partition."
    )
