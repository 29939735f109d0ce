"""Turns an operator's words into requests. A new command needs nothing here: its declaration is enough."""

import math
import re
import shlex
import textwrap
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any

from flight.commands import COMMANDS
from flight.commands.parameters import Set
from flight.protocol.envelope import AFTER_SECONDS, AT_UTC
from flight.protocol.layout import Field, layout_of
from ground.link.arguments import checked, read_arguments, read_utc, usage
from ground.link.request import Request
from ground.link.uploads import calibration_commands, elements_command, set_command
from mission.parameters import find, flight_parameters
from userfiles import InputError, did_you_mean, read_text

__all__ = ["command_help", "parse_words", "split_words"]

_KINDS: dict[str, Any] = {kind.__name__.lower(): kind for kind in COMMANDS.values()}
_SIGNS = {"+": "positive", "+1": "positive", "-": "negative", "-1": "negative"}
_MAX_CHARACTERS, _MAX_FILE_BYTES, _MAX_COMMANDS = 4000, 1_000_000, 10_000
_SHORT_FORMS = {
    "at WHEN WORDS...": "Queue a command. WHEN is UTC, or +SECONDS from when it arrives.",
    "set KEY=VALUE": "A list may be given as separate words.",
    "flip CORE +|-": "Positive or negative.",
    "cancel all": "Empty the queue.",
    "elements FILE [--sat S]": "The latest set in a TLE or OMM file.",
    "calibration FILE": "The [calibration] table of a TOML file.",
}


def split_words(line: str) -> list[str]:
    """Quotes keep spaces, # starts a comment, and a backslash is only a backslash. Raises InputError."""
    _check_length(len(line))
    lexer = shlex.shlex(re.sub(r"[\s\u200b\ufeff]", " ", line), posix=True)
    lexer.whitespace_split, lexer.escape = True, ""
    try:
        return list(lexer)
    except ValueError:
        raise InputError("a quotation mark is not closed.") from None


def parse_words(words: Sequence[str], folder: Path | None = None) -> list[Request]:
    """The requests, to be sent in order; only a file can make several. Raises InputError.

    File names are relative to `folder`. Without one, no file is ever opened.
    """
    _check_length(sum(map(len, words)))
    if not words or words[0].lower() != "at":
        return _untagged(words, folder)
    if len(words) < 3 or words[2].lower() == "at":
        raise InputError("write it as `at WHEN WORDS...`, as in `at +600 mode polar`.")
    tag, tag_s = _time_tag(words[1])
    return [request._replace(tag=tag, tag_s=tag_s) for request in _untagged(words[2:], folder)]


def read_commands(
    path: Path, timing: Callable[[str], float] | None = None
) -> Iterator[tuple[float, Request, str]]:
    """Each command of a file, with its time and its FILE:LINE. Raises InputError.

    With `timing`, which reads it, the first word of a line is its time.
    """
    count = 0
    for number, line in enumerate(read_text(path, _MAX_FILE_BYTES).split("\n"), 1):
        where = f"{path}:{number}"
        try:
            if line.strip() and (words := split_words(line)):
                time_s = timing(words.pop(0)) if timing else 0.0
                requests = parse_words(words, path.parent)
                if (count := count + len(requests)) > _MAX_COMMANDS:
                    raise InputError(f"a file holds at most {_MAX_COMMANDS:,} commands.")
                yield from ((time_s, request, where) for request in requests)
        except InputError as error:
            raise InputError(f"{where}: {error}") from None


def command_help() -> str:
    lines = ["commands:"]
    for kind in _KINDS.values():
        lines += _wrapped(usage(kind), 2) + _wrapped(kind.__doc__, 6)
        for field in layout_of(kind).fields:
            lines += _wrapped(f"{field.name}: {field.meaning}{_allowed(field)}", 8)
    lines += ["", "short forms:", *(f"  {form:<25}{meaning}" for form, meaning in _SHORT_FORMS.items())]
    return "\n".join(lines)


def _check_length(characters: int) -> None:
    if characters > _MAX_CHARACTERS:
        raise InputError(f"a command is at most {_MAX_CHARACTERS} characters long.")


def _untagged(words: Sequence[str], folder: Path | None) -> list[Request]:
    if not words:
        raise InputError(f"give a command: {', '.join(_KINDS)}.")
    name, rest = words[0].lower(), list(words[1:])
    if name not in _KINDS:
        hint = did_you_mean(name[:40], [*_KINDS, "at"]) or f" They are {', '.join(_KINDS)}."
        raise InputError(f"there is no command {words[0][:40]!r}.{hint}")
    try:
        if name == "set":
            return [Request(checked(_setting(rest)))]
        if name in ("elements", "calibration") and len(rest) <= 3:  # Too few to be the numbers themselves.
            return [Request(checked(command)) for command in _from_file(name, rest, folder)]
        return [read_arguments(_KINDS[name], _in_full(name, rest))]
    except InputError as error:
        raise InputError(f"{name}: {error}") from None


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


def _from_file(name: str, rest: list[str], folder: Path | None) -> list[Any]:
    if folder is None:
        raise InputError(f"no file can be read from here. Write it as `{usage(_KINDS[name])}`.")
    rest = [part for word in rest for part in (word.split("=", 1) if word.startswith("--sat=") else [word])]
    match name, rest:
        case "calibration", [file]:
            return calibration_commands(folder / file)
        case "elements", [file]:
            return [elements_command(folder / file, None)]
        case "elements", [file, "--sat", sat] | ["--sat", sat, file]:
            return [elements_command(folder / file, sat)]
    raise InputError(f"write it as `{next(form for form in _SHORT_FORMS if form.startswith(name))}`.")


def _time_tag(when: str) -> tuple[int, float]:
    try:
        tag, tag_s = (AFTER_SECONDS, float(when[1:])) if when.startswith("+") else (AT_UTC, read_utc(when))
    except ValueError:
        tag, tag_s = AT_UTC, math.nan
    if not 0 <= tag_s < math.inf:
        raise InputError(f"at: {when[:40]!r} is not a time. Write it as 2025-03-20T14:30:00Z or +SECONDS.")
    return tag, tag_s


def _allowed(field: Field) -> str:
    if field.name.endswith("utc_s"):
        return " ISO 8601, Unix seconds or `now`."
    if field.labels:
        return f" One of {', '.join(field.labels.values())}."
    return "" if field.low is None else f" From {field.low:g} to {field.high:g}."


def _wrapped(text: str, indent: int) -> list[str]:
    return textwrap.wrap(text, 100, initial_indent=" " * indent, subsequent_indent=" " * (indent + 2))
