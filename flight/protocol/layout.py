"""A message is a NamedTuple with `Wire` annotations. Its bytes and its docs follow from those."""

import struct
from functools import cache
from itertools import groupby
from operator import itemgetter
from typing import Any, NamedTuple, get_args, get_type_hints

from flight.protocol.names import Named
from userfiles import InputError

_SUFFIXES = {3: ("x", "y", "z"), 4: ("x", "y", "z", "w"), 6: ("px", "mx", "py", "my", "pz", "mz")}


class Wire(NamedTuple):
    code: str  # As the struct module has it, for one element; "64s" is text or data of up to 64 bytes.
    meaning: str
    low: float | None = None
    high: float | None = None
    numbered: bool = False  # Its elements are a series, and not the parts of a vector.


class Field(NamedTuple):
    name: str
    kind: Any
    count: int  # type: ignore[assignment]  # 0 for a scalar.
    code: str
    meaning: str
    low: float | None
    high: float | None
    numbered: bool

    @property
    def columns(self) -> tuple[str, ...]:
        if not self.count:
            return (self.name,)
        suffixes = (not self.numbered and _SUFFIXES.get(self.count)) or range(1, self.count + 1)
        return tuple(f"{self.name}_{suffix}" for suffix in suffixes)

    @property
    def room(self) -> int:
        """The most bytes of text or data; 0 for a number."""
        return int(self.code[:-1]) if self.code.endswith("s") else 0

    @property
    def length_bytes(self) -> int:
        """In the compact form, text and data follow their length."""
        return (self.room.bit_length() + 7) // 8

    @property
    def labels(self) -> dict[int, str]:
        named = isinstance(self.kind, type) and issubclass(self.kind, Named)
        return {member.value: member.label for member in self.kind} if named else {}


class Layout:
    """Big-endian. The padded form is of fixed size, and the compact form gives text only the bytes that it needs."""

    def __init__(self, message_type: type) -> None:
        self.message_type = message_type
        self.fields: list[Field] = []
        for name, annotation in get_type_hints(message_type, include_extras=True).items():
            kind, wire = get_args(annotation)
            self.fields.append(Field(name, kind, len(get_args(kind)), *wire))
        self._struct = struct.Struct(">" + "".join(field.code * max(field.count, 1) for field in self.fields))
        self.size = self._struct.size
        self._texts = [(place, field.room) for place, field in enumerate(self.fields) if field.kind is str]
        # Each vector, and each run of scalars between them, as a tuple.
        runs: list[int | slice] = []
        for is_vector, run in groupby(range(len(self.fields)), lambda place: self.fields[place].count > 0):
            places = [*run]
            runs += places if is_vector else [slice(places[0], places[-1] + 1)]
        self._runs = itemgetter(slice(0), *runs)
        self._packed: tuple[object, bytes] = (None, b"")

    def pack(self, message: tuple[Any, ...]) -> bytes:
        """Text that is too long is cut, between characters."""
        last, payload = self._packed  # The journal and the radio ask for the same one in turn.
        if message is not last:
            values = message
            for place, room in self._texts:
                values = (*values[:place], _fitted(values[place], room), *values[place + 1 :])
            self._packed = (message, payload := self._struct.pack(*sum(self._runs(values), ())))
        return payload

    def pack_compact(self, message: tuple[Any, ...]) -> bytes:
        parts = []
        for field, value in zip(self.fields, message, strict=True):
            if field.room:
                data = _fitted(value, field.room) if field.kind is str else value
                parts += [len(data).to_bytes(field.length_bytes), data]
            else:
                parts += [struct.pack(f">{field.code}", part) for part in (value if field.count else [value])]
        return b"".join(parts)

    def unpack(self, payload: bytes, compact: bool = False) -> Any:
        """Raises ValueError for the wrong size or an unknown name."""
        values, at = [], 0
        for field in self.fields:
            form = ">" + field.code * (field.count or 1)
            if compact and field.room:
                length = int.from_bytes(payload[at : at + field.length_bytes])
                form, at = f"{min(length, field.room)}s", at + field.length_bytes
            try:
                parts = struct.unpack_from(form, payload, at)
            except struct.error:
                raise ValueError(f"it ends within {field.name}") from None
            at += struct.calcsize(form)
            if field.kind is str:
                values.append((parts[0] if compact else parts[0].rstrip(b"\0")).decode(errors="replace"))
            else:
                values.append(parts if field.count else field.kind(parts[0]))
        if at != len(payload):
            raise ValueError(f"{len(payload)} bytes where {at} belong")
        return self.message_type(*values)

    def unpack_compact(self, payload: bytes) -> Any:
        return self.unpack(payload, compact=True)

    def check(self, message: Any) -> None:
        """Raises InputError for a number that is out of its declared range."""
        for field, value in zip(self.fields, message, strict=True):
            if field.low is None or field.high is None:
                continue
            if not all(field.low <= part <= field.high for part in (value if field.count else [value])):
                raise InputError(
                    f"{field.name} is {value}, but must be from {field.low:g} to {field.high:g}."
                )

    def describe(self, message: Any) -> str:
        pairs = zip(self.fields, message, strict=True)
        return " ".join(f"{field.name}={field.labels.get(value, value)}" for field, value in pairs)


def _fitted(text: str, room: int) -> bytes:
    return text.encode(errors="replace")[:room].decode(errors="ignore").encode()


@cache
def layout_of(message_type: type) -> Layout:
    return Layout(message_type)
