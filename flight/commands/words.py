"""Turns words into a command, for the ground and for the host. A new command needs nothing here."""

import math
import re
import shlex
from collections.abc import Sequence
from typing import Any

from flight.commands import COMMANDS
from flight.commands.arguments import Order, checked, read_arguments, read_utc
from flight.commands.parameters import Set
from flight.protocol.envelope import AFTER_SECONDS, AT_UTC, NOW
from mission.parameters import as_toml, find, flight_parameters
from userfiles import InputError, did_you_mean
from userfiles.text import with_times_joined

KINDS: dict[str, Any] = {kind.__name__.lower(): kind for kind in COMMANDS.values()}
_SIGNS = {"+": "positive", "+1": "positive", "-": "negative", "-1": "negative"}
_MAX_CHARACTERS = 4000


def split_words(line: str) -> list[str]:
    """Quotes keep spaces, # starts a comment, and a backslash is only a backslash. Raises InputError."""
    _check_length(len(line))
    lexer = shlex.shlex(re.sub(r"[\s\u200b\ufeff]", " ", line), posix=True)
    lexer.whitespace_split, lexer.escape = True, ""
    try:
        return list(lexer)
    except ValueError:
        raise InputError("a quotation mark is not closed.") from None


def untagged(words: Sequence[str]) -> tuple[int, float, Sequence[str]]:
    """The kind of time tag, its seconds, and the words after it. Raises InputError."""
    _check_length(sum(map(len, words)))
    words = with_times_joined(words)
    if not words or words[0].lower() != "at":
        return NOW, 0.0, words
    if len(words) < 3 or words[2].lower() == "at":
        raise InputError("write it as `at WHEN WORDS...`, as in `at +600 mode polar`.")
    when = words[1]
    try:
        tag, tag_s = (AFTER_SECONDS, float(when[1:])) if when.startswith("+") else (AT_UTC, read_utc(when))
    except ValueError:
        tag, tag_s = AT_UTC, math.nan
    if not 0 <= tag_s < math.inf:
        raise InputError(f"at: {when[:40]!r} is not a time. Write it as 2025-03-20T14:30:00Z or +SECONDS.")
    return tag, tag_s, words[2:]


def order_in(words: Sequence[str]) -> Order:
    """For words with no time tag. Raises InputError."""
    if not words:
        raise InputError(f"give a command: {', '.join(KINDS)}.")
    name, rest = words[0].lower(), list(words[1:])
    if name not in KINDS:
        hint = did_you_mean(name[:40], [*KINDS, "at"]) or f" They are {', '.join(KINDS)}."
        raise InputError(f"there is no command {words[0][:40]!r}.{hint}")
    try:
        if name == "set":
            return Order(checked(_setting(rest)))
        return read_arguments(KINDS[name], _in_full(name, rest))
    except InputError as error:
        raise InputError(f"{name}: {error}") from None


def set_command(key: str, value: object) -> Set:
    text = as_toml(value)
    return Set(key, text if isinstance(value, str) else text.replace(" ", ""))


def _check_length(characters: int) -> None:
    if characters > _MAX_CHARACTERS:
        raise InputError(f"a command is at most {_MAX_CHARACTERS} characters long.")


def _in_full(name: str, rest: list[str]) -> list[str]:
    if name == "flip":
        return [_SIGNS.get(word, word) for word in rest]
    if name == "get" and rest:
        find(rest[0], flight_parameters())
    if name == "cancel":
        rest = ["--all" if word.lower() == "all" else word for word in rest]
        if not rest or ("--all" in rest and len(rest) > 1):
            raise InputError("write it as `cancel NUMBER` or `cancel all`.")
    return rest


def _setting(rest: list[str]) -> Set:
    parts = re.fullmatch(r"([^\s=]+)(?:\s*=\s*|\s+)([^\s=].*)", " ".join(rest).strip(), re.DOTALL)
    if parts is None:
        raise InputError("write it as `set KEY VALUE`.")
    parameter, text = find(parts[1], flight_parameters()), parts[2]
    if isinstance(parameter.default, tuple):
        text = re.sub(r"(?<=[^\s,\[])\s+(?=[^\s,\]])", ",", text)
    return set_command(parameter.key, parameter.parsed(text))
