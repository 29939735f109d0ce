"""Telemetry, kept compactly and read back as columns."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from flight.protocol.layout import layout_of
from flight.protocol.telemetry import APIDS
from ground.link.messages import Decoder

Columns = dict[str, NDArray[Any]]


class TelemetryLog:
    def __init__(self) -> None:
        self._decoder = Decoder()
        self._payloads = {kind: bytearray() for kind in APIDS}

    def feed(self, data: bytes) -> None:
        for message in self._decoder.feed(data):
            self.add(message)

    def add(self, message: tuple[Any, ...]) -> None:
        if (kind := type(message)) in APIDS:
            self._payloads[kind] += layout_of(kind).pack(message)

    def messages(self, kind: type) -> list[Any]:
        layout, data = layout_of(kind), bytes(self._payloads[kind])
        return [
            layout.unpack(data[start : start + layout.size]) for start in range(0, len(data), layout.size)
        ]

    def fields(self, kind: type) -> Columns:
        """One array for each field of a packet without text; a vector's has a column for each component."""
        declared = [(f.name, f">{f.code}", (f.count,) if f.count else ()) for f in layout_of(kind).fields]
        records = np.frombuffer(bytes(self._payloads[kind]), np.dtype(declared))
        return {name: records[name].astype(code[1:]) for name, code, _ in declared}

    def table(self, kind: type) -> Columns:
        """As `fields`, for people: one array for each column, and names in place of their numbers."""
        table: Columns = {}
        for field, values in zip(layout_of(kind).fields, self.fields(kind).values(), strict=True):
            if field.labels:
                table[field.name] = np.array(
                    [field.labels[number] for number in values.tolist()], dtype=object
                )
            else:
                table |= zip(field.columns, values.T if field.count else [values], strict=True)
        return table
