"""TOML files, and errors that name them."""

import tomllib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from userfiles.errors import InputError
from userfiles.text import read_text

__all__ = ["reading_toml"]


@contextmanager
def reading_toml(path: Path, max_bytes: int) -> Iterator[dict[str, Any]]:
    """Yields the document. An InputError from the block gains the file's name."""
    text = read_text(path, max_bytes)
    try:
        yield tomllib.loads(text)
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise InputError(f"{path}: not valid TOML: {error}.") from None
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
