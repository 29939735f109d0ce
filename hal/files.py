"""Storage in a folder."""

import os
from pathlib import Path

from hal.interfaces import HardwareError

_MAX_BYTES = 4_000_000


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
            folder = os.open(self._folder, os.O_RDONLY)
            try:
                os.fsync(folder)
            finally:
                os.close(folder)
        except OSError as error:
            raise HardwareError(f"{self._folder / name}: {error.strerror}") from None
