"""Downlinked bytes, kept compactly and read back as columns."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from flight.link.framing import Deframer
from flight.link.layout import layout_of
from flight.link.packets import unpack
from flight.link.telemetry import APIDS

Columns = dict[str, NDArray[Any]]


class TelemetryLog:
    def __init__(self) -> None:
        self._deframer = Deframer()
        self._payloads = {apid: bytearray() for apid in APIDS.values()}
        self._sizes = {apid: layout_of(kind).size for kind, apid in APIDS.items()}

    def feed(self, data: bytes) -> None:
        for packet in map(unpack, self._deframer.feed(data)):
            if packet and not packet.is_command and len(packet.payload) == self._sizes.get(packet.apid):
                self._payloads[packet.apid] += packet.payload

    def messages(self, kind: type) -> list[Any]:
        layout, data = layout_of(kind), bytes(self._payloads[APIDS[kind]])
        return [
            layout.unpack(data[start : start + layout.size]) for start in range(0, len(data), layout.size)
        ]

    def fields(self, kind: type) -> Columns:
        """One array for each field of a packet without text; a vector's has a column for each component."""
        declared = [(f.name, f">{f.code}", (f.count,) if f.count else ()) for f in layout_of(kind).fields]
        records = np.frombuffer(bytes(self._payloads[APIDS[kind]]), np.dtype(declared))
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
