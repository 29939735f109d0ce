"""Command keys: files of hexadecimal text that only their owner can read. None is shipped."""

import os
import sys
import tempfile
from contextlib import suppress
from pathlib import Path

from userfiles.errors import InputError
from userfiles.text import read_text

__all__ = ["FLIGHT_KEY", "SIM_KEY", "chosen_key_file", "create_key", "default_key_file", "read_key"]

FLIGHT_KEY, SIM_KEY = "flight.key", "sim.key"
_KEY_BYTES = 32
_MAX_FILE_BYTES = 10_000


def default_key_file(name: str) -> Path:
    configured = Path(os.environ.get("XDG_CONFIG_HOME", ""))
    return (configured if configured.is_absolute() else Path.home() / ".config") / "acds" / name


def chosen_key_file(option: Path | None) -> Path | None:
    """The file that the user named, by an option or else by ACDS_KEY_FILE."""
    named = os.environ.get("ACDS_KEY_FILE")
    return option or (Path(named) if named else None)


def read_key(path: Path) -> bytes:
    """Raises InputError, which never quotes the file."""
    lines = read_text(path, _MAX_FILE_BYTES).splitlines()
    with suppress(ValueError):
        key = bytes.fromhex("".join("".join(line.partition("#")[0].split()) for line in lines))
        if len(key) == _KEY_BYTES:
            return key
    raise InputError(f"{path}: not a key. A key is {2 * _KEY_BYTES} hexadecimal digits.")


def create_key(path: Path, key: bytes | None = None) -> bytes:
    """`key` or a new one, unless one is there: a key is never replaced. Raises InputError."""
    try:
        if not path.exists():
            path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
            # Linking a draft means that no one sees half a key, and that one creator wins.
            with tempfile.TemporaryDirectory(dir=path.parent) as folder:
                draft = Path(folder) / path.name
                draft.touch(mode=0o600)
                with draft.open("w", encoding="ascii") as file:
                    file.write(f"# acds command key, format 1\n{(key or os.urandom(_KEY_BYTES)).hex()}\n")
                    file.flush()
                    os.fsync(file.fileno())
                with suppress(FileExistsError):  # On Windows, renaming never replaces a file.
                    (os.rename if sys.platform == "win32" else os.link)(draft, path)
    except OSError as error:
        raise InputError(f"{path}: the key cannot be written: {error.strerror}.") from None
    return read_key(path)
