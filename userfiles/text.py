"""Text as editors and spreadsheets save it."""

import codecs
import re
import shlex
import sys
from collections.abc import Sequence
from pathlib import Path

from userfiles.errors import InputError

# UTF-32 comes first: its little-endian mark begins with UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)

_DATE = r"(?:^|=)\d{4}[-/](?:\d\d[-/]\d\d|\d{3})"
_SPLIT_TIME = re.compile(rf"(?i){_DATE}(?:\0\d\d?:\d\d\S*|[T ][\d:.]+\0(?:Z|UTC|GMT|[+-]\d\d:\d\d))$")


def read_text(path: Path, max_bytes: int) -> str:
    """The file's text with `\\n` line ends. Raises InputError if it is unreadable, binary or too large."""
    try:
        with path.open("rb") as file:
            data = file.read(max_bytes + 1)
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}.") from None
    if len(data) > max_bytes:
        raise InputError(f"{path}: larger than the limit of {max_bytes / 1e6:g} MB for this kind of file.")
    text = _decode(data)
    if "\0" in text:
        raise InputError(f"{path}: not a text file. Save it as plain text.")
    return text.replace("\r\n", "\n").replace("\r", "\n").lstrip("\ufeff").rstrip("\x1a")


def _decode(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return data.decode(encoding, errors="replace")
    # Unmarked UTF-16 shows itself by a zero in every other byte.
    head = data[:400]
    for zero_bytes, encoding in ((head[1::2], "utf-16-le"), (head[0::2], "utf-16-be")):
        if zero_bytes.count(0) > 0.8 * len(zero_bytes):
            return data.decode(encoding, errors="replace")
    try:
        return data.decode("utf-8")
    except UnicodeDecodeError:
        return data.decode("cp1252", errors="replace")


def dashed(name: str) -> str:
    """A name as it is typed on a command line: `dipole_Am2` is `dipole-am2`."""
    return name.lower().replace("_", "-")


def with_times_joined(words: Sequence[str]) -> list[str]:
    """A date, a time of day and a zone that were typed with spaces between them become one word."""
    joined: list[str] = []
    for word in words:
        if joined and _SPLIT_TIME.search(f"{joined[-1][-60:]}\0{word[:60]}"):
            joined[-1] += f" {word}"
        else:
            joined.append(word)
    return joined


def split_command(command: str) -> list[str]:
    """As this system's shell would, so on Windows a backslash is part of a path. Raises ValueError."""
    lexer = shlex.shlex(command, posix=True)
    lexer.whitespace_split, lexer.commenters = True, ""
    if sys.platform == "win32":
        lexer.escape, lexer.quotes = "", '"'
    return list(lexer)


def joined_command(words: Sequence[str]) -> str:
    """To be pasted into this system's shell."""
    if sys.platform == "win32":
        return " ".join(word if re.fullmatch(r"[\w./\\:=@+-]+", word) else f'"{word}"' for word in words)
    return shlex.join(words)
