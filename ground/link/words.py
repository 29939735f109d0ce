"""An operator's words and files, as requests."""

import textwrap
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any

from flight.commands.arguments import checked, usage
from flight.commands.words import KINDS, order_in, split_words, untagged
from flight.protocol.layout import Field, layout_of
from ground.link.request import Request
from ground.link.uploads import calibration_commands, elements_command
from userfiles import InputError, read_text

__all__ = ["command_help", "parse_words", "split_words"]

_MAX_FILE_BYTES, _MAX_COMMANDS = 1_000_000, 10_000
_SHORT_FORMS = {
    "at WHEN WORDS...": "Queue a command. WHEN is UTC, or +SECONDS from when it arrives.",
    "set KEY=VALUE": "A list may be given as separate words.",
    "flip CORE +|-": "Positive or negative.",
    "cancel all": "Empty the queue.",
    "elements FILE [--sat S]": "The latest set in a TLE or OMM file.",
    "calibration FILE": "The [calibration] table of a TOML file.",
}


def parse_words(words: Sequence[str], folder: Path | None = None) -> list[Request]:
    """The requests, to be sent in order; only a file can make several. Raises InputError.

    File names are relative to `folder`. Without one, no file is ever opened.
    """
    tag, tag_s, words = untagged(words)
    name, rest = words[0].lower() if words else "", list(words[1:])
    if name not in ("elements", "calibration") or len(rest) > 3:  # Fewer cannot be the numbers themselves.
        command, now_fields = order_in(words)
        return [Request(command, tag, tag_s, now_fields)]
    try:
        return [Request(checked(command), tag, tag_s) for command in _from_file(name, rest, folder)]
    except InputError as error:
        raise InputError(f"{name}: {error}") from None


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
    for kind in KINDS.values():
        lines += _wrapped(usage(kind), 2) + _wrapped(kind.__doc__, 6)
        for field in layout_of(kind).fields:
            lines += _wrapped(f"{field.name}: {field.meaning}{_allowed(field)}", 8)
    lines += ["", "short forms:", *(f"  {form:<25}{meaning}" for form, meaning in _SHORT_FORMS.items())]
    return "\n".join(lines)


def _from_file(name: str, rest: list[str], folder: Path | None) -> list[Any]:
    if folder is None:
        raise InputError(f"no file can be read from here. Write it as `{usage(KINDS[name])}`.")
    rest = [part for word in rest for part in (word.split("=", 1) if word.startswith("--sat=") else [word])]
    match name, rest:
        case "calibration", [file]:
            return calibration_commands(folder / file)
        case "elements", [file]:
            return [elements_command(folder / file, None)]
        case "elements", [file, "--sat", sat] | ["--sat", sat, file]:
            return [elements_command(folder / file, sat)]
    raise InputError(f"write it as `{next(form for form in _SHORT_FORMS if form.startswith(name))}`.")


def _allowed(field: Field) -> str:
    if field.name.endswith("utc_s"):
        return " ISO 8601, Unix seconds or `now`."
    if field.labels:
        return f" One of {', '.join(field.labels.values())}."
    return "" if field.low is None else f" From {field.low:g} to {field.high:g}."


def _wrapped(text: str, indent: int) -> list[str]:
    return textwrap.wrap(text, 100, initial_indent=" " * indent, subsequent_indent=" " * (indent + 2))
