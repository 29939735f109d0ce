"""TOML files, and errors that name them."""

import tomllib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from userfiles.errors import InputError
from userfiles.text import read_text

__all__ = ["reading_toml"]

# What a web page or a word processor puts in place of a space, a quotation mark and a minus sign.
_PLAIN = str.maketrans(
    "\u00a0\u2002\u2003\u2009\u202f\u3000\u201c\u201d\u2018\u2019\u2212\u2013",
    "      \"\"''--",
    "\u200b\ufeff",
)


@contextmanager
def reading_toml(path: Path, max_bytes: int) -> Iterator[dict[str, Any]]:
    """Yields the document. An InputError from the block gains the file's name."""
    text = read_text(path, max_bytes)
    try:
        yield _parsed(text)
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise InputError(f"{path}: not valid TOML: {error}.") from None
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def _parsed(text: str) -> dict[str, Any]:
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError:
        return tomllib.loads(text.translate(_PLAIN))
