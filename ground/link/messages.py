"""Downlinked bytes as messages, and messages as plain values."""

import math
from typing import Any

from flight.link.codec import Receiver, message_in
from flight.protocol.layout import layout_of
from flight.protocol.names import Fault, Outcome
from flight.protocol.telemetry import MORE_FAULTS, Acknowledgement, EventReport, MoreFaults, Receipt, Segment

__all__ = ["Decoder", "as_event", "as_json", "fault_names", "known", "printable"]


class Decoder:
    """Takes bytes split anywhere, in either format, and passes over whatever is not intact telemetry.

    A segment that completes nothing is given too, since it shows that the satellite is transmitting.
    """

    def __init__(self, callsign: str = "") -> None:
        self._receiver = Receiver(callsign)
        self._last: object = None

    def feed(self, data: bytes) -> list[Any]:
        messages = []
        for packet in self._receiver.feed(data):
            message = packet if isinstance(packet, Segment) else message_in(packet)
            if message and not (
                isinstance(message, Receipt) and packet == self._last
            ):  # Those come in copies.
                messages.append(message)
            self._last = packet
        return messages


def printable(text: str) -> str:
    """Anyone with a transmitter can write received text, so it must not reach a terminal as it is."""
    return "".join(character if character.isprintable() else "?" for character in text)


def as_event(message: object) -> tuple[float, str, str] | None:
    """The time, name and text of an event or an acknowledgement. Asking for the session is not news."""
    if isinstance(message, EventReport):
        return message.t_s, message.event.label, message.text
    if isinstance(message, Acknowledgement | Receipt) and message.outcome != Outcome.OLD_SESSION:
        return message.t_s, f"command_{'repeated' if message.repeat else message.outcome.label}", message.text
    return None


def as_json(message: Any) -> dict[str, Any]:
    """Names in place of their numbers, and None for what is not known."""
    kind: type = type(message)
    return {
        field.name: field.labels[value] if field.labels else known(value)
        for field, value in zip(layout_of(kind).fields, message, strict=True)
    }


def known(value: Any) -> Any:
    if isinstance(value, bytes):
        return value.hex()
    if isinstance(value, tuple):
        return [known(part) for part in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def fault_names(bits: int, more: MoreFaults | None = None) -> list[str]:
    """From the bits of housekeeping. Without `more`, the faults that it would name are `others`."""
    names = {fault.value: fault.label for fault in Fault}
    if more:
        bits = bits % 2**MORE_FAULTS | more.faults << MORE_FAULTS
    else:
        names[MORE_FAULTS] = "others"
    return [names.get(bit, f"bit_{bit}") for bit in range(bits.bit_length()) if bits >> bit & 1]
