"""What both forms of the dictionary read from a declaration, and the bytes that surround a message."""

import struct
from typing import Annotated, NamedTuple

from flight.protocol import envelope
from flight.protocol.layout import Field, Wire
from flight.protocol.names import Named
from flight.protocol.telemetry import APIDS, COMPACT_APIDS

# The first suffix that fits wins.
_UNITS = {
    "deg_s": "deg/s",
    "rad_s": "rad/s",
    "m_s": "m/s",
    "per_s": "1/s",
    "rev_day": "rev/day",
    "kg_m2": "kg m^2",
    "Am2": "A m^2",
    "Nm": "N m",
    "Nms": "N m s",
    "mj": "mJ",
    "mw": "mW",
    "percent": "%",
    "hours": "h",
    **{unit: unit for unit in "s ms days orbits deg rad mm m km nT T V A W rpm suns".split()},  # noqa: SIM905
}


class HeaderField(NamedTuple):
    name: str
    bits: int
    meaning: str


PRIMARY_HEADER = (
    HeaderField("version", 3, "Always 0."),
    HeaderField("type", 1, "0 for telemetry, 1 for a command."),
    HeaderField("secondary_header", 1, "Always 0: there is none."),
    HeaderField("apid", 11, "Which packet this is."),
    HeaderField("sequence_flags", 2, "Always 3: unsegmented."),
    HeaderField("sequence_count", 14, "Counts each APID's telemetry from boot. Ignored in a command."),
    HeaderField("length", 16, "The bytes after this header, CRC included, less one."),
)
CRC_MEANING = "CRC-16 of all the bytes before it: polynomial 0x1021, from 0xFFFF, not reflected."
SIGNATURE_MEANING = (
    f"The first {envelope.SIGNATURE_BYTES} bytes of HMAC-SHA-256, under the {envelope.KEY_BYTES}-byte key, "
    "of everything between the primary header and the signature."
)


class Tag(Named):
    NOW = envelope.NOW
    AT_UTC = envelope.AT_UTC
    AFTER_SECONDS = envelope.AFTER_SECONDS


class EnvelopeHeader(NamedTuple):
    session: Annotated[int, Wire("Q", "As the latest housekeeping or acknowledgement gave it.")]
    counter: Annotated[int, Wire("Q", "Above that of the last command accepted.")]
    tag: Annotated[Tag, Wire("B", "When to run the command.")] = Tag.NOW
    tag_s: Annotated[float, Wire("d", "Unix time for at_utc, or the delay for after_seconds.")] = 0.0


def packets() -> list[tuple[str, type, int, bool]]:
    """The name, message and APID of each telemetry packet, and whether it is compact."""
    padded = [(kind.__name__, kind, apid, False) for kind, apid in APIDS.items()]
    return padded + [
        (kind.__name__ + "Compact" * (kind in APIDS), kind, apid, True)
        for kind, apid in COMPACT_APIDS.items()
    ]


def unit_of(name: str) -> str:
    return next((unit for suffix, unit in _UNITS.items() if name.endswith(f"_{suffix}")), "")


def summary_of(kind: type) -> str:
    return " ".join((kind.__doc__ or "").split())


def meaning_of(member: Named) -> str:
    return getattr(member, "meaning", "")


def word_of(command: type) -> str:
    return command.__name__.lower()


def defaults_of(message_type: type) -> dict[str, object]:
    return getattr(message_type, "_field_defaults", {})


def element_bytes(field: Field) -> int:
    return struct.calcsize(f">{field.code}")


def is_signed(field: Field) -> bool:
    return field.code in "bhilq"


def spelled(value: object) -> str:
    """As XML and operators both write it."""
    if isinstance(value, Named):
        return value.label
    if isinstance(value, tuple):
        return " ".join(map(spelled, value))
    if isinstance(value, bytes):
        return value.hex()
    if isinstance(value, bool):
        return str(value).lower()
    return f"{value:.15g}" if isinstance(value, float) else str(value)
