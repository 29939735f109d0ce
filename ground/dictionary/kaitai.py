"""The telemetry as Kaitai Struct, from which stations such as SatNOGS make their decoders."""

import json
import re
from collections.abc import Iterator, Mapping

from flight.protocol.layout import Field, layout_of
from flight.protocol.telemetry import APIDS, COMPACT_APIDS, Beacon, Housekeeping

_TYPES = {"B": "u1", "H": "u2", "I": "u4", "Q": "u8", "f": "f4", "d": "f8"}
_FRAME = """\
seq:
  - {id: ax25, type: ax25_header, if: first_byte != 0, doc: There only if the satellite has a callsign.}
  - {id: apid, type: u2, doc: In telemetry the bits above the APID are all zero.}
  - {id: sequence_flags, type: b2}
  - {id: sequence, type: b14}
  - {id: data_length, type: u2, doc: One less than the bytes that follow.}
  - id: packet
    size: data_length - 1
    type:
      switch-on: apid
      cases:
CASES
  - {id: crc, type: u2, doc: CRC-16/CCITT-FALSE of the packet before it. It is not checked here.}
instances:
  first_byte: {pos: 0, type: u1}
types:
  callsign:
    seq:
      - {id: text, type: str, size-eos: true}
  ax25_address:
    seq:
      - {id: callsign, type: callsign, size: 6, process: ror(1)}
      - {id: flags, type: u1}
    instances:
      ssid: {value: (flags >> 1) & 15}
  ax25_header:
    seq:
      - {id: addresses, type: ax25_address, repeat: until, repeat-until: (_.flags & 1) == 1}
      - {id: control, type: u1}
      - {id: protocol, type: u1}"""


def kaitai_document() -> str:
    """It decodes one frame, without KISS. Kaitai allows only lower case in names."""
    kinds = {
        apid: (kind, apids is COMPACT_APIDS)
        for apids in (APIDS, COMPACT_APIDS)
        for kind, apid in apids.items()
    }
    names = {apid: _name(kind, compact) for apid, (kind, compact) in kinds.items()}
    charted = [
        column
        for kind in (Beacon, Housekeeping)
        for field in layout_of(kind).fields
        for column in field.columns
    ]
    lines = [
        "meta: {id: cubesat_acds, title: Attitude subsystem telemetry, endian: be, encoding: UTF-8}",
        "doc: |",
        *(f"  :field {name.lower()}: packet.{name.lower()}" for name in dict.fromkeys(charted)),
        _FRAME.replace("CASES", "\n".join(f"        {apid}: {name}" for apid, name in names.items())),
    ]
    for apid, (kind, compact) in kinds.items():
        lines += [
            f"  {names[apid]}:",
            f"    doc: {json.dumps((kind.__doc__ or '').splitlines()[0])}",
            "    seq:",
        ]
        lines += (
            f"      - {json.dumps(item)}"
            for field in layout_of(kind).fields
            for item in _items(field, compact)
        )
    return "\n".join(lines) + "\n"


def _name(kind: type, compact: bool) -> str:
    return re.sub(r"(?<=.)(?=[A-Z])", "_", kind.__name__).lower() + "_compact" * (compact and kind in APIDS)


def _items(field: Field, compact: bool) -> Iterator[Mapping[str, object]]:
    """Names stay numbers, which is what a dashboard's database takes."""
    doc = " ".join([field.meaning, *(f"{number}: {label}." for number, label in field.labels.items())])
    if not field.room:
        yield from (
            {"id": column.lower(), "type": _TYPES[field.code], "doc": doc} for column in field.columns
        )
        return
    text = {"type": "str" if compact else "strz"} if field.kind is str else {}
    if compact:
        yield {"id": f"len_{field.name}", "type": f"u{field.length_bytes}"}
    yield {"id": field.name, "size": f"len_{field.name}" if compact else field.room, **text, "doc": doc}
