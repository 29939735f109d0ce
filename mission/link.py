"""The radio link's table of a profile, which the satellite and the ground station must share."""

import re
from typing import Annotated

from mission.declare import Section, means, within
from userfiles import InputError

_SMALLEST_FRAME_BYTES, _AX25_FRAME_BYTES, _SLOWEST_BAUD = 128, 256, 300
_CALLSIGN = re.compile(r"[A-Z0-9]{1,6}(-(1[0-5]|[0-9]))?", re.ASCII | re.IGNORECASE)


class Link(Section):
    """Commands and telemetry. The defaults suit a cable; a radio needs its frame size and bit rate."""

    telemetry_every_cycles: Annotated[
        int, within(1, 10000, "Housekeeping and attitude go down once in this many cycles.")
    ] = 1
    tag_expiry_s: Annotated[float, within(10, 1e7, "A time-tagged command later than this is not run.")] = (
        600.0
    )
    max_frame_bytes: Annotated[
        int, within(0, 1000, "The radio's largest frame, from 128, with any AX.25 header. 0 for a cable.")
    ] = 0
    callsign: Annotated[str, means("The satellite's, such as `AB1CD-11`. With one, frames are AX.25.")] = ""
    station_callsign: Annotated[str, means("The ground station's, if it is not the satellite's.")] = ""
    air_baud: Annotated[
        int, within(0, 10_000_000, "Bits a second on the air, from 300. With 0, nothing is paced.")
    ] = 0
    half_duplex: Annotated[bool, means("The radio cannot hear while it transmits.")] = False
    key_up_s: Annotated[float, within(0, 2, "From keying the transmitter to the first frame (TXDELAY).")] = (
        0.3
    )
    tail_s: Annotated[float, within(0, 2, "From the last frame to releasing the transmitter (TXTAIL).")] = 0.1
    channel_wait_s: Annotated[
        float,
        within(0, 5, "A modem's mean wait once the channel is clear: SLOTTIME x 256 / (PERSIST + 1)."),
    ] = 0.4
    kiss_port: Annotated[
        int, within(0, 15, "The port of the satellite's modem to send on. All are heard.")
    ] = 0
    station_kiss_port: Annotated[int, within(0, 15, "The same for the ground station's modem.")] = 0
    beacon_s: Annotated[
        float,
        within(1, 86400, "The time between beacons; with `air_baud`, also housekeeping between passes."),
    ] = 60.0
    contact_s: Annotated[
        float, within(30, 1e7, "With `air_baud`: how long after a command the ground counts as in range.")
    ] = 600.0
    deploy_wait_s: Annotated[
        float, within(0, 1e6, "Nothing is transmitted for this long after the first boot, across resets.")
    ] = 0.0
    host_checksum: Annotated[
        bool, means("Refuse any line from the host that does not end in a checksum.")
    ] = False

    @property
    def frame_bytes(self) -> int:
        """0 where packets go whole and padded, as on a cable."""
        return self.max_frame_bytes or (_AX25_FRAME_BYTES if self.callsign else 0)

    @property
    def overhead_s(self) -> float:
        """What each transmission takes beside its frames."""
        return self.channel_wait_s + self.key_up_s + self.tail_s

    def check(self) -> None:
        if 0 < self.max_frame_bytes < _SMALLEST_FRAME_BYTES:
            raise InputError(
                f"link.max_frame_bytes must be at least {_SMALLEST_FRAME_BYTES}, or 0 for a cable."
            )
        if 0 < self.air_baud < _SLOWEST_BAUD:
            raise InputError(f"link.air_baud must be at least {_SLOWEST_BAUD}, or 0 for a cable.")
        if self.half_duplex and not self.air_baud:
            raise InputError(
                "link.half_duplex needs link.air_baud, to know when the transmitter has stopped."
            )
        for name in ("callsign", "station_callsign"):
            if (text := getattr(self, name)) and not _CALLSIGN.fullmatch(text):
                raise InputError(
                    f"link.{name} is {text[:20]!r}, but must be up to six letters and digits, "
                    "then perhaps a dash and a number up to 15, as in AB1CD-11."
                )
