"""A command's arguments as people type them, read by its declaration alone."""

import math
import struct
from collections import deque
from collections.abc import Sequence
from contextlib import suppress
from typing import Any, NamedTuple

from astro.timescales import parse_utc
from flight.protocol.layout import Field, layout_of
from userfiles import InputError, dashed, did_you_mean

__all__ = ["Order", "checked", "read_arguments", "read_utc", "usage"]


class Order(NamedTuple):
    command: Any
    now_fields: tuple[str, ...] = ()  # Written as `now`, and yet to be filled in.


def usage(kind: Any) -> str:
    parts = [kind.__name__.lower()]
    for field in layout_of(kind).fields:
        value = _placeholder(field)
        if field.kind is bool:
            parts.append(f"[--{dashed(field.name)}]")
        elif field.name in kind._field_defaults:
            parts.append(f"[--{dashed(field.name)} {'|'.join(field.labels.values()) or value}]")
        else:
            parts.append(value)
    return " ".join(parts)


def read_arguments(kind: Any, words: Sequence[str]) -> Order:
    """Raises InputError."""
    values: dict[str, object] = {}
    now_fields = []
    for field, texts in _assigned(kind, words).items():
        if field.name.endswith("utc_s") and texts[0].lower() == "now":
            now_fields.append(field.name)
            values[field.name] = field.low
        else:
            parts = tuple(_value(field, text) for text in texts)
            values[field.name] = parts if field.count else parts[0]
    return Order(checked(kind(**values)), tuple(now_fields))


def checked(command: Any) -> Any:
    """Raises InputError for what the satellite would refuse as out of range, or the packet would cut."""
    kind: type = type(command)
    layout = layout_of(kind)
    layout.check(command)
    for field, value in zip(layout.fields, command, strict=True):
        room = struct.calcsize(f">{field.code}")
        if field.kind is str and (size := len(value.encode(errors="replace"))) > room:
            raise InputError(f"{field.name} {value[:40]!r} takes {size} bytes, and only {room} fit.")
        if field.kind is int and not 0 <= value < 256**room:
            raise InputError(f"{field.name} is {value}, but must be from 0 to {256**room - 1}.")
    return command


def read_utc(text: str) -> float:
    """From ISO 8601 or Unix seconds."""
    try:
        return parse_utc(text)
    except InputError:
        with suppress(ValueError):
            if math.isfinite(float(text)):
                return float(text)
        raise


def _assigned(kind: Any, words: Sequence[str]) -> dict[Field, list[str]]:
    """Each field's own words: first by flag, then the rest in order."""
    fields, left = layout_of(kind).fields, deque(words)
    flags = {f"--{dashed(field.name)}": field for field in fields if field.name in kind._field_defaults}
    assigned: dict[Field, list[str]] = {}
    positional: deque[str] = deque()
    hint = f"Write it as `{usage(kind)}`."

    def take(field: Field, source: deque[str]) -> None:
        if len(source) < max(field.count, 1):
            raise InputError(f"{field.name} is missing{' a part' if source else ''}. {hint}")
        assigned[field] = [source.popleft() for _ in range(max(field.count, 1))]

    while left:
        word = left.popleft()
        if not word.startswith("--"):
            positional.append(word)
            continue
        flag, equals, attached = word.partition("=")
        field = flags.get(dashed(flag))
        if field is None:
            raise InputError(f"there is no option {flag[:40]!r}.{did_you_mean(flag[:40], flags)} {hint}")
        if field in assigned:
            raise InputError(f"{flag} is given twice.")
        if field.kind is bool:
            if equals:
                raise InputError(f"{flag} takes no value. {hint}")
            assigned[field] = [flag]
        else:
            left.extendleft([attached] if equals else [])
            take(field, left)
    for field in fields:
        wanted = positional or field.name not in kind._field_defaults
        if wanted and field not in assigned and field.kind is not bool:
            take(field, positional)
    if positional:
        raise InputError(f"{positional[0][:40]!r} is one word too many. {hint}")
    return assigned


def _value(field: Field, text: str) -> object:
    if field.kind is bool:
        return True
    if field.kind is str:
        return text
    if field.kind is bytes:
        with suppress(ValueError):
            if len(data := bytes.fromhex(text)) <= field.room:
                return data
        raise InputError(
            f"{field.name} is {text[:40]!r}, but must be up to {field.room} bytes in hexadecimal."
        )
    if field.labels:
        for number, label in field.labels.items():
            if text.lower() in (label, str(number)):
                return field.kind(number)
        labels = field.labels.values()
        hint = did_you_mean(text[:40], labels)
        raise InputError(f"{field.name} is {text[:40]!r}, but must be one of {', '.join(labels)}.{hint}")
    if field.name.endswith("utc_s"):
        return read_utc(text)
    try:
        return int(text) if field.kind is int else float(text)
    except ValueError:
        needed = "a whole number" if field.kind is int else "a number"
        raise InputError(f"{field.name} is {text[:40]!r}, but must be {needed}.") from None


def _placeholder(field: Field) -> str:
    return f"{field.name.upper()}({field.count})" if field.count else field.name.upper()
